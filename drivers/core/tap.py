"""Hardware that tells a listener about all that passes between a driver and its device."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from drivers.core.hardware import Edge, Hardware, Inputs, Port
from drivers.core.settings import Pull, SerialSettings

_FIRST_LINE = re.compile(rb"[^\r\n]*[\r\n]*")


class Traffic(NamedTuple):
    at: float
    way: Literal["in", "out"]
    data: bytes


class Level(NamedTuple):
    at: float
    pin: int
    high: bool


Listener = Callable[[Traffic | Level], None]


class _TappedPort:
    """Hands over a line at a time, so that what the driver makes of each comes right after it."""

    def __init__(self, port: Port, now: Callable[[], float], tell: Listener) -> None:
        self._port, self._now, self._tell = port, now, tell
        self._unread = b""

    def read(self, timeout_s: float) -> bytes:
        data = self._unread or self._port.read(timeout_s)
        line = _FIRST_LINE.findall(data)[0]
        self._unread = data[len(line) :]
        self._heard(line)
        return bytes(line)

    def _heard(self, data: bytes) -> None:
        if data:
            self._tell(Traffic(self._now(), "in", data))

    def write(self, data: bytes) -> None:
        self._tell(Traffic(self._now(), "out", data))
        self._port.write(data)

    def discard(self) -> None:
        self._heard(self._unread)
        self._unread = b""
        self._port.discard()

    def close(self) -> None:
        self._port.close()
        self._heard(self._unread)


class _TappedInputs:
    def __init__(self, inputs: Inputs, now: float, tell: Listener) -> None:
        self._inputs, self._tell = inputs, tell
        self.initial = inputs.initial
        for pin, high in self.initial.items():
            tell(Level(now, pin, high))

    def take(self) -> tuple[list[Edge], float]:
        edges, complete_until = self._inputs.take()
        for edge in edges:
            self._tell(Level(*edge))
        return edges, complete_until

    def close(self) -> None:
        self._inputs.close()


class Tap:
    def __init__(self, hardware: Hardware, tell: Listener) -> None:
        self.folder = hardware.folder
        self._hardware = hardware
        self._tell = tell

    def now(self) -> float:
        return self._hardware.now()

    def sleep(self, seconds: float) -> None:
        self._hardware.sleep(seconds)

    def port(self, settings: SerialSettings) -> Port:
        return _TappedPort(self._hardware.port(settings), self.now, self._tell)

    def inputs(self, pins: list[int], pull: Pull) -> Inputs:
        return _TappedInputs(self._hardware.inputs(pins, pull), self.now(), self._tell)

    def read_file(self, path: Path, limit: int) -> bytes:
        data = self._hardware.read_file(path, limit)
        self._tell(Traffic(self.now(), "in", data))
        return data
