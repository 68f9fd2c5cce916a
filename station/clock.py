"""The station's idea of the time, and whether to believe it.

A Pi with no clock resumes from the last time it saved, which is wrong but plausible. So each record
keeps the time since boot beside the wall time, and is re-dated when the true time is learned.
"""

import ctypes
import sys
import threading
import time
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from station.journal.facts import TrueTime
from station.journal.fields import CLOCK_SLACK_MS, DAY_MS
from station.journal.records import Draft, Stamp
from station.tally.time.clock_repair import (
    CLOSE_ENOUGH_MS,
    LEADER,
    NTP,
    OFFICE,
    RTC,
    TABLET,
    Claim,
    claim_of,
    judge,
)

Trust = Literal["auto", "always", "never"]
_STEP_MS = 2000  # a smaller difference from the system's clock is jitter
_LEAP_MS = 30 * 60_000  # under the hour by which a tablet in the wrong zone may be out
_RESUMED_MS = 2 * 3_600_000  # an idle station's last record can be an hour before it stopped
_MAX_TABLET_CLAIMS = 100  # in one boot
_MAX_CARRY_MS = 366 * DAY_MS
_TIME_ERROR = 5


class TimeSource(Protocol):
    boot_id: str

    def uptime(self) -> float: ...

    def wall(self) -> float: ...

    def synchronised(self) -> bool: ...


class SystemTime:
    def __init__(self) -> None:
        self._libc = ctypes.CDLL(None) if sys.platform == "linux" else None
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
        zeroed_timex = ctypes.create_string_buffer(512)  # no mode bits, so it only reads
        return bool(self._libc and 0 <= self._libc.adjtimex(zeroed_timex) < _TIME_ERROR)


class ClockState(NamedTuple):
    boot_ms: int
    source: str | None = None
    """Who gave the time, if anyone has."""
    disputed: bool = False

    @property
    def is_own(self) -> bool:
        """Say whether it is the Pi's own clock, vouched for by a time server or the settings."""
        return self.source in (NTP, RTC)


class Clock:
    def __init__(self, source: TimeSource, trust: Trust = "auto") -> None:
        self.source = source
        self.trust = trust
        self.boot_id = source.boot_id
        """As the journal has it, which the writer settles."""
        self._system_ms = self._system_boot_ms()
        self.belief = ClockState(self._system_ms)  # one value, so other threads see it whole
        self._claims: list[Claim] = []
        self._last_ms = self._last_sure_ms = 0
        self._lock = threading.Lock()

    def _system_boot_ms(self) -> int:
        return round((self.source.wall() - self.source.uptime()) * 1000)

    @property
    def trusted(self) -> bool:
        return bool(self.belief.source) and not self.belief.disputed

    def stamp(self, at: float | None = None) -> Stamp:
        """Date a time since boot, or this moment."""
        belief = self.belief
        uptime_ms = round((self.source.uptime() if at is None else at) * 1000)
        return Stamp(belief.boot_ms + uptime_ms, uptime_ms, belief.is_own)

    def resume(self, journaled: Sequence[Claim], last_ms: int, last_sure_ms: int) -> list[Draft]:
        """Take up what this boot has been told, or failing that go on from the last record.

        Return the records of what the clock knows and the journal does not.
        """
        with self._lock:
            self._last_ms, self._last_sure_ms = last_ms, last_sure_ms
            self._claims = [*journaled, *(each for each in self._claims if each not in journaled)]
            self._judge()
        self.poll()
        with self._lock:
            behind_ms = last_ms - self.stamp().wall_ms
            if not self.belief.source and 0 < behind_ms < _MAX_CARRY_MS:
                self.belief = ClockState(self.belief.boot_ms + behind_ms)
            return [Draft(*claim) for claim in self._claims[len(journaled) :]]

    def _judge(self) -> None:
        claims = [c for c in self._claims if self.trust != "never" or c.fact.source == LEADER]
        if not (time := judge(claims)):
            self.belief = ClockState(self.belief.boot_ms)
            return
        belief = ClockState(time.start_ms, time.source, time.disputed)
        if belief.is_own:  # follow it as it is steered or set
            own = [each for each in claims if each.fact.source == time.source]
            belief = belief._replace(boot_ms=own[-1].start_ms)
        self.belief = belief

    def _hear(self, fact: TrueTime, stamp: Stamp, within_ms: int) -> Draft | None:
        """Weigh a claim and return its record, unless that clock last said much the same.

        A time server and the office say it again after the crew leader, who may have slipped.
        """
        claim, is_authority = claim_of(fact, stamp), fact.source in (NTP, OFFICE)
        said = [
            each
            for each in self._claims
            if each.clock == claim.clock or (is_authority and each.fact.source == LEADER)
        ]
        if said and abs(said[-1].start_ms - claim.start_ms) <= within_ms:
            return None
        self._claims.append(claim)
        self._judge()
        return Draft(fact, stamp)

    def poll(self) -> Draft | None:
        """Look at the system's clock. If that is news of the true time, return the record of it."""
        # Ask before reading: the other way round, a step in between would be vouched for unseen.
        is_steered = self.trust != "never" and self.source.synchronised()
        boot_ms, uptime_ms = self._system_boot_ms(), round(self.source.uptime() * 1000)
        with self._lock:
            was_set = abs(boot_ms - self._system_ms) > _STEP_MS
            self._system_ms = boot_ms
            if was_set and not self.belief.source:
                self.belief = ClockState(boot_ms)
            stamp = Stamp(boot_ms + uptime_ms, uptime_ms, trusted=True)
            if is_steered:
                return self._hear(TrueTime(source=NTP), stamp, _STEP_MS)
            if self.trust == "always" and self.belief.source != NTP:
                is_behind = stamp.wall_ms < self._last_sure_ms - CLOCK_SLACK_MS
                has_resumed = boot_ms < self._last_ms + _RESUMED_MS
                fact = TrueTime(source=RTC, behind=is_behind, resumed=has_resumed)
                return self._hear(fact, stamp._replace(trusted=not is_behind), _STEP_MS)
        return None

    def offer(self, source: str, by: str | None, time_ms: int, uptime_ms: int) -> Draft | None:
        """Hear the time from a tablet or the office. If that is news, return the record of it.

        A tablet is heard though the time be sure, since that shows whether its clock is right.
        """
        fact = TrueTime(source=source, by=by)
        with self._lock:
            if self.trust == "never" or (source == OFFICE and self.belief.source == NTP):
                return None
            if source == TABLET:
                if len(self._claims) >= _MAX_TABLET_CLAIMS:
                    return None
                own_ms, sure_ms = self._system_ms + uptime_ms, self._last_sure_ms
                is_behind = time_ms < max(own_ms, sure_ms) - CLOCK_SLACK_MS
                is_leap = time_ms > max(own_ms, sure_ms + uptime_ms) + _LEAP_MS
                fact = TrueTime(source=source, by=by, behind=is_behind, leap=is_leap)
            return self._hear(fact, Stamp(time_ms, uptime_ms, trusted=False), CLOSE_ENOUGH_MS)

    def correct(self, boot: str, start_ms: int, by: str | None) -> Draft:
        """Take the crew leader's word for when this boot or an earlier one began."""
        fact = TrueTime(source=LEADER, by=by, boot=boot, start_ms=start_ms)
        if boot == self.boot_id:
            with self._lock:
                self._claims.append(claim_of(fact, self.stamp()))
                self._judge()
        return Draft(fact, self.stamp())


def system_ms() -> int:
    """Give the machine's own time, for the office and for commands."""
    return time.time_ns() // 1_000_000
