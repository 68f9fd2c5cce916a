"""A clock set to a past season."""

import uuid
from collections.abc import Callable


class SimulatedTime:
    """A time source that booted at `start_ms`, and takes its uptime from a function."""

    def __init__(self, start_ms: int, uptime: Callable[[], float]) -> None:
        self.boot_id = str(uuid.uuid4())
        self._start_s = start_ms / 1000
        self._uptime = uptime

    def uptime(self) -> float:
        return self._uptime()

    def wall(self) -> float:
        return self._start_s + self._uptime()

    def synchronised(self) -> bool:
        return True
