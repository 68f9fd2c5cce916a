"""The station's idea of the time, and whether to believe it.

A Pi with no clock resumes from the last time it saved, which is wrong but plausible. So each record
keeps the time since boot beside the wall time, and is re-dated when the true time is learned.
"""

import ctypes
import sys
import time
import uuid
from pathlib import Path
from typing import Literal, Protocol

from station.journal.records import Stamp

Trust = Literal["auto", "always", "never"]
_STEP_MS = 2000  # a smaller difference from the system's clock is jitter
_TIME_ERROR = 5


class TimeSource(Protocol):
    boot_id: str

    def uptime(self) -> float: ...

    def wall(self) -> float: ...

    def synchronised(self) -> bool: ...


class SystemTime:
    def __init__(self) -> None:
        try:
            self.boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:  # not Linux: each run is its own boot, which is safe
            self.boot_id = str(uuid.uuid4())

    def uptime(self) -> float:
        return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))

    def wall(self) -> float:
        return time.time()

    def synchronised(self) -> bool:
        """Ask the kernel whether NTP, or GPS through chrony, is steering the clock."""
        if sys.platform != "linux":
            return False
        zeroed_timex = ctypes.create_string_buffer(512)  # no mode bits, so it only reads
        return bool(0 <= ctypes.CDLL(None).adjtimex(zeroed_timex) < _TIME_ERROR)


class Clock:
    def __init__(self, source: TimeSource, trust: Trust = "auto") -> None:
        self.source = source
        self._trust = trust
        self._state = (self._system_boot_ms(), False)  # one value, so other threads see it whole

    def _system_boot_ms(self) -> int:
        return round((self.source.wall() - self.source.uptime()) * 1000)

    @property
    def trusted(self) -> bool:
        return self._state[1]

    def stamp(self, at: float | None = None) -> Stamp:
        """Date a time since boot, or this moment."""
        boot_ms, trusted = self._state
        uptime_ms = round((self.source.uptime() if at is None else at) * 1000)
        return Stamp(boot_ms + uptime_ms, uptime_ms, trusted)

    def resume(self, boot_ms: int) -> None:
        """Take up a true time that an earlier run learned in this same boot."""
        if self._trust != "never":
            self._state = (boot_ms, True)

    def poll(self) -> str | None:
        """Look at the system's clock. If that taught the true time, say who vouched for it."""
        # Ask before reading: the other way round, a step in between would be vouched for unseen.
        vouched = self._trust == "always" or (self._trust == "auto" and self.source.synchronised())
        boot_ms = self._system_boot_ms()
        stepped = abs(boot_ms - self._state[0]) > _STEP_MS
        if vouched and (stepped or not self.trusted):
            self._state = (boot_ms, True)
            return "settings" if self._trust == "always" else "ntp"
        if stepped and not self.trusted:
            self._state = (boot_ms, False)
        return None
