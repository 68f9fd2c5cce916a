"""Wraps hardware, and copies the traffic between a driver and its device to a listener."""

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
    """Returns one line at a time, so that the driver's result is shown right after each line."""

    def __init__(self, port: Port, now: Callable[[], float], listener: Listener) -> None:
        self._port = port
        self._now = now
        self._listener = listener
        self._unread = b""

    def read(self, timeout_s: float) -> bytes:
        data = self._unread or self._port.read(timeout_s)
        line = _FIRST_LINE.findall(data)[0]
        self._unread = data[len(line) :]
        self._copy_received(line)
        return bytes(line)

    def _copy_received(self, data: bytes) -> None:
        if data:
            self._listener(Traffic(self._now(), "in", data))

    def write(self, data: bytes) -> None:
        self._listener(Traffic(self._now(), "out", data))
        self._port.write(data)

    def discard(self) -> None:
        self._copy_received(self._unread)
        self._unread = b""
        self._port.discard()

    def close(self) -> None:
        self._port.close()
        self._copy_received(self._unread)


class _TappedInputs:
    def __init__(self, inputs: Inputs, now: float, listener: Listener) -> None:
        self._inputs = inputs
        self._listener = listener
        self.initial = inputs.initial
        for pin, high in self.initial.items():
            listener(Level(now, pin, high))

    def take(self) -> tuple[list[Edge], float]:
        edges, complete_until = self._inputs.take()
        for edge in edges:
            self._listener(Level(*edge))
        return edges, complete_until

    def close(self) -> None:
        self._inputs.close()


class Tap:
    """`Hardware` that calls `tell` with every byte sent or received and every change of a pin."""

    def __init__(self, hardware: Hardware, tell: Listener) -> None:
        self.folder = hardware.folder
        self._hardware = hardware
        self._listener = tell

    def now(self) -> float:
        return self._hardware.now()

    def sleep(self, seconds: float) -> None:
        self._hardware.sleep(seconds)

    def port(self, settings: SerialSettings) -> Port:
        return _TappedPort(self._hardware.port(settings), self.now, self._listener)

    def inputs(self, pins: list[int], pull: Pull) -> Inputs:
        return _TappedInputs(self._hardware.inputs(pins, pull), self.now(), self._listener)

    def read_file(self, path: Path, limit: int) -> bytes:
        data = self._hardware.read_file(path, limit)
        self._listener(Traffic(self.now(), "in", data))
        return data
