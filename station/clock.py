"""The station's clock: what time it is, where that time came from, and whether to trust it.

A Pi with no real-time clock resumes from the last time it saved, which is wrong but plausible. So
each record keeps the time since boot beside the wall time, and is re-dated when the true time is
learned. The rules for choosing between sources are in `station.tally.time.clock_repair`.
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
    decide_boot_time,
)

Trust = Literal["auto", "always", "never"]
_STEP_MS = 2000  # a smaller difference from the system's clock is jitter
_LEAP_MS = 30 * 60_000  # less than the one-hour error of a tablet set to the wrong zone
_RESUMED_MS = 2 * 3_600_000  # an idle station's last record can be an hour before it stopped
_MAX_TABLET_CLAIMS = 100  # in one boot
_MAX_CARRY_MS = 366 * DAY_MS
_TIME_ERROR = 5  # what adjtimex returns when the clock is not synchronised


class TimeSource(Protocol):
    """A machine's raw clocks, in seconds. Tests and demos supply simulated ones."""

    boot_id: str

    def uptime(self) -> float: ...

    def wall(self) -> float: ...

    def synchronised(self) -> bool: ...


class SystemTime:
    """This machine's real clocks."""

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
    """When this boot began, according to the best source so far."""

    boot_ms: int
    source: str | None = None
    """Where the time came from, or None if nothing has confirmed it."""
    disputed: bool = False

    @property
    def is_own(self) -> bool:
        """Whether the time is the Pi's own, confirmed by a time server or by the settings."""
        return self.source in (NTP, RTC)


class Clock:
    """Dates records, and collects reports of the true time. Any thread may use it."""

    def __init__(self, source: TimeSource, trust: Trust = "auto") -> None:
        self.source = source
        self.trust = trust
        self.boot_id = source.boot_id
        """This boot's id in the journal. The writer sets it when it opens a stream."""
        self._system_ms = self._system_boot_ms()
        self.belief = ClockState(self._system_ms)  # one value, so that updates are atomic
        self._claims: list[Claim] = []
        self._last_ms = self._last_sure_ms = 0
        self._lock = threading.Lock()

    def _system_boot_ms(self) -> int:
        return round((self.source.wall() - self.source.uptime()) * 1000)

    @property
    def trusted(self) -> bool:
        return bool(self.belief.source) and not self.belief.disputed

    def stamp(self, at: float | None = None) -> Stamp:
        """Return the timestamp for `at` seconds since boot, or for now."""
        belief = self.belief
        uptime_ms = round((self.source.uptime() if at is None else at) * 1000)
        return Stamp(belief.boot_ms + uptime_ms, uptime_ms, belief.is_own)

    def resume(self, journaled: Sequence[Claim], last_ms: int, last_sure_ms: int) -> list[Draft]:
        """Load this boot's time reports from the journal, and return records of any new ones.

        If nothing has confirmed the time, the clock continues from the last record's time,
        `last_ms`. `last_sure_ms` is the time of the last record whose date is not in doubt.
        """
        with self._lock:
            self._last_ms, self._last_sure_ms = last_ms, last_sure_ms
            self._claims = [*journaled, *(c for c in self._claims if c not in journaled)]
            self._judge()
        self.poll()
        with self._lock:
            behind_ms = last_ms - self.stamp().wall_ms
            if not self.belief.source and 0 < behind_ms < _MAX_CARRY_MS:
                self.belief = ClockState(self.belief.boot_ms + behind_ms)
            return [Draft(*claim) for claim in self._claims[len(journaled) :]]

    def _judge(self) -> None:
        claims = [c for c in self._claims if self.trust != "never" or c.fact.source == LEADER]
        if not (time := decide_boot_time(claims)):
            self.belief = ClockState(self.belief.boot_ms)
            return
        belief = ClockState(time.start_ms, time.source, time.disputed)
        if belief.is_own:  # follow the Pi's clock when it is adjusted or set
            own = [claim for claim in claims if claim.fact.source == time.source]
            belief = belief._replace(boot_ms=own[-1].start_ms)
        self.belief = belief

    def _add_claim(self, fact: TrueTime, stamp: Stamp, within_ms: int) -> Draft | None:
        """Add a time report and return its record, unless it repeats that clock's last report.

        A time server or the office does repeat itself after a report from the crew leader, who may
        have made a mistake.
        """
        claim = claim_of(fact, stamp)
        is_authority = fact.source in (NTP, OFFICE)
        earlier = [
            other
            for other in self._claims
            if other.clock == claim.clock or (is_authority and other.fact.source == LEADER)
        ]
        if earlier and abs(earlier[-1].start_ms - claim.start_ms) <= within_ms:
            return None
        self._claims.append(claim)
        self._judge()
        return Draft(fact, stamp)

    def poll(self) -> Draft | None:
        """Read the system's clock. Return a record if it says something new about the true time."""
        # Check this first. Otherwise a time read just before NTP steps the clock would be trusted.
        is_steered = self.trust != "never" and self.source.synchronised()
        boot_ms = self._system_boot_ms()
        uptime_ms = round(self.source.uptime() * 1000)
        with self._lock:
            was_set = abs(boot_ms - self._system_ms) > _STEP_MS
            self._system_ms = boot_ms
            if was_set and not self.belief.source:
                self.belief = ClockState(boot_ms)
            stamp = Stamp(boot_ms + uptime_ms, uptime_ms, trusted=True)
            if is_steered:
                return self._add_claim(TrueTime(source=NTP), stamp, _STEP_MS)
            if self.trust == "always" and self.belief.source != NTP:
                is_behind = stamp.wall_ms < self._last_sure_ms - CLOCK_SLACK_MS
                has_resumed = boot_ms < self._last_ms + _RESUMED_MS
                fact = TrueTime(source=RTC, behind=is_behind, resumed=has_resumed)
                return self._add_claim(fact, stamp._replace(trusted=not is_behind), _STEP_MS)
        return None

    def offer(self, source: str, by: str | None, time_ms: int, uptime_ms: int) -> Draft | None:
        """Take a time report from a tablet or the office. Return its record if it is new.

        A tablet's report is kept even when the time is already certain, because it shows whether
        that tablet's clock is right.
        """
        fact = TrueTime(source=source, by=by)
        with self._lock:
            if self.trust == "never" or (source == OFFICE and self.belief.source == NTP):
                return None
            if source == TABLET:
                if len(self._claims) >= _MAX_TABLET_CLAIMS:
                    return None
                own_ms = self._system_ms + uptime_ms
                is_behind = time_ms < max(own_ms, self._last_sure_ms) - CLOCK_SLACK_MS
                is_leap = time_ms > max(own_ms, self._last_sure_ms + uptime_ms) + _LEAP_MS
                fact = TrueTime(source=source, by=by, behind=is_behind, leap=is_leap)
            return self._add_claim(fact, Stamp(time_ms, uptime_ms, trusted=False), CLOSE_ENOUGH_MS)

    def correct(self, boot: str, start_ms: int, by: str | None) -> Draft:
        """Accept the crew leader's statement of when this boot or an earlier one began."""
        fact = TrueTime(source=LEADER, by=by, boot=boot, start_ms=start_ms)
        if boot == self.boot_id:
            with self._lock:
                self._claims.append(claim_of(fact, self.stamp()))
                self._judge()
        return Draft(fact, self.stamp())


def system_ms() -> int:
    """Return the machine's own time, for the office and for commands."""
    return time.time_ns() // 1_000_000
