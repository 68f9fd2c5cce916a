"""Simulated hardware in memory. Its clock moves only when the caller sets it, so nothing waits."""

from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path

from drivers.core.hardware import DeviceError, Edge, Hardware, Inputs, Port
from drivers.core.settings import Pull, SerialSettings

Respond = Callable[[bytes], bytes]
"""A simulator's answer to the bytes that a driver sent."""


class MemoryPort:
    def __init__(self, respond: Respond | None = None) -> None:
        self._respond = respond
        self._unread = b""

    def send(self, data: bytes) -> None:
        """Send bytes from the device."""
        self._unread += data

    def read(self, timeout_s: float) -> bytes:
        data, self._unread = self._unread, b""
        return data

    def write(self, data: bytes) -> None:
        if self._respond:
            self.send(self._respond(data))

    def discard(self) -> None:
        self._unread = b""

    def close(self) -> None:
        """There is nothing to release."""


class MemoryInputs:
    def __init__(self, bench: "Bench", pins: list[int], pull: Pull) -> None:
        self.initial = dict.fromkeys(pins, pull == "up")
        self.coming: list[Edge] = []
        self._bench = bench

    def take(self) -> tuple[list[Edge], float]:
        now = self._bench.time
        due = bisect_right(self.coming, now, key=lambda edge: edge[0])  # by time
        edges = self.coming[:due]
        del self.coming[:due]
        return edges, now

    def close(self) -> None:
        """There is nothing to release."""


class Bench(Hardware):
    def __init__(self, folder: Path = Path()) -> None:
        self.folder = folder
        self.time = 0.0
        self._ports: dict[str, MemoryPort] = {}
        self._inputs: dict[int, MemoryInputs] = {}

    def plug(self, port: str, respond: Respond | None = None) -> MemoryPort:
        self._ports[port] = MemoryPort(respond)
        return self._ports[port]

    def schedule(self, edges: list[Edge]) -> None:
        """Queue edges, in order of time, for one device that is already open."""
        if edges:
            _, pin, _ = edges[0]
            self._inputs[pin].coming += edges

    def now(self) -> float:
        return self.time

    def sleep(self, seconds: float) -> None:
        """Return at once. The caller moves the clock by setting `time`."""

    def port(self, settings: SerialSettings) -> Port:
        if settings.port not in self._ports:
            raise DeviceError(f"nothing is plugged in at {settings.port}")
        return self._ports[settings.port]

    def inputs(self, pins: list[int], pull: Pull) -> Inputs:
        inputs = MemoryInputs(self, pins, pull)
        self._inputs.update(dict.fromkeys(pins, inputs))
        return inputs
