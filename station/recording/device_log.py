"""Turns one device's observations into dated records."""

import logging
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable

from drivers.core import observations as seen
from station.clock import Clock
from station.core.rate_limit import RateLimit
from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS, DAY_MS
from station.journal.records import Draft
from station.tally.time.calendar import Calendar, to_ms
from station.tally.time.clock_repair import NTP
from station.tally.time.record_times import CAME_LATE, FUTURE_DATE

log = logging.getLogger(__name__)

BURST = 20
ONE_MORE_EVERY_S = 60.0
"""How fast unreadable lines and changes of health are kept, so that noise cannot fill the disk."""
_STORED_EVENTS = uuid.UUID("6f1d7c0e-52b4-4c0b-9a53-0c2f8f5e7a41")
_MAX_TEXT = 500
_OLD_NEWS_MS = DAY_MS
_BACKDATED_MS = 30 * _OLD_NEWS_MS
_Chatter = facts.DeviceHealth | facts.UnparsedLine


def _storable(text: str) -> str:
    return text[:_MAX_TEXT].encode(errors="replace").decode()


class DeviceLog:
    """`report` raises on nonsense, so that it fails the driver and never reaches the writer."""

    def __init__(
        self, name: str, clock: Clock, calendar: Calendar, write: Callable[[Draft], None]
    ) -> None:
        self.name = name
        self.health = self._driver_health = seen.Health(clock.source.uptime(), "starting")
        self._clock = clock
        self._calendar = calendar
        self._write = write
        self._lock = threading.Lock()
        self._allowances: defaultdict[str, RateLimit] = defaultdict(
            lambda: RateLimit(BURST, ONE_MORE_EVERY_S)
        )
        self._held: dict[str, tuple[float, _Chatter]] = {}
        self._clock_doubt = ""

    def report(self, event: seen.Observation) -> None:
        at = event.until if isinstance(event, seen.Rotation | seen.Watched) else event.at
        if not -1 <= at <= self._clock.source.uptime() + 1:
            raise ValueError(f"the driver dated an observation {at}, not by hardware.now()")
        fields = {
            key: _storable(value) if isinstance(value, str) else value
            for key, value in vars(event).items()
        }
        fields["device"], uid = self.name, None
        fact: facts.Fact
        match event:
            case seen.Rotation() | seen.Watched():
                fields["duration_ms"] = round(at * 1000) - round(event.at * 1000)
                is_turning = isinstance(event, seen.Rotation) and event.passes
                idle = facts.WatchedSpan if isinstance(event, seen.Watched) else facts.Stopped
                fact = (facts.Turning if is_turning else idle).model_validate(fields)
            case seen.Passage() | seen.NoFish():
                if lane := fields.get("lane"):
                    fields["lane"] = lane.replace("|", "/")[:40]
                if event.stored:
                    fields |= self._dated(event.stored, at)
                    uid = str(uuid.uuid5(_STORED_EVENTS, f"{self.name}|{event.stored.key}"))
                kind = (
                    facts.CounterPassage if isinstance(event, seen.Passage) else facts.CounterEvent
                )
                fact = kind.model_validate(fields)
            case seen.WandRead():
                fact, uid = facts.WandDetection(**fields), str(uuid.uuid4())  # so it can be voided
            case seen.Reading():
                fact = facts.Probe(**fields)
            case seen.Unparsed():
                return self._hold(at, facts.UnparsedLine(**fields))
            case seen.Health():
                self._driver_health = seen.Health(at, fields["state"], fields["detail"])
                return self._update_health(at)
        stamp, remark = self._clock.stamp(at), None
        if isinstance(fact, facts.CounterPassage) and fact.time_ms is not None:
            # If the counter's clock is slow, its day has a fish too many and today lacks one. A
            # station clock that may be behind can hide that, so tallies judge it afterwards.
            late_ms, day = stamp.wall_ms - fact.time_ms, self._calendar.day
            is_late = late_ms > CLOCK_SLACK_MS and day(fact.time_ms) != day(stamp.wall_ms)
            if is_late or (fact.flag == FUTURE_DATE and self._clock.belief.source != NTP):
                is_recent = late_ms <= _BACKDATED_MS
                remark = facts.Backdated(device=self.name, recent=is_recent, dated_ms=fact.time_ms)
                if is_late and is_recent:
                    fact = fact.model_copy(update={"flag": CAME_LATE})
        return self._write(Draft(fact, stamp, uid, remark=remark))

    def _dated(self, stored: seen.Stored, at: float) -> dict[str, object]:
        """Date an event by the counter's own clock. Tallies move one that is surely ahead."""
        time_ms = to_ms(stored.time.replace(tzinfo=stored.time.tzinfo or self._calendar.zone))
        stamp = self._clock.stamp(at)
        is_ahead = time_ms > stamp.wall_ms + CLOCK_SLACK_MS
        # A counter whose clock was reset puts its fish in another year, and leaves zeros in this.
        is_behind = time_ms < stamp.wall_ms - _OLD_NEWS_MS
        side = "in the future" if is_ahead else "over a day ago" if is_behind else ""
        self._clock_doubt = side and f"its latest record is dated {side}; check its clock"
        self._update_health(at)
        return {"time_ms": time_ms, "flag": FUTURE_DATE if is_ahead else None}

    def _update_health(self, at: float) -> None:
        state, detail = self._driver_health.state, self._driver_health.detail
        if state == "ok" and self._clock_doubt:
            state, detail = "doubtful", self._clock_doubt
        if (state, detail) != (self.health.state, self.health.detail):
            self.health = seen.Health(at, state, detail)
            self._hold(at, facts.DeviceHealth(device=self.name, state=state, detail=detail))

    def _hold(self, at: float, fact: _Chatter) -> None:
        """Keep the latest until there is allowance for it, counting the lines passed over."""
        with self._lock:
            _, earlier = self._held.get(fact.kind, (0, None))
            if isinstance(earlier, facts.UnparsedLine):
                fact = fact.model_copy(update={"lines": earlier.lines + 1})
            self._held[fact.kind] = (at, fact)
        self.release()

    def release(self, *, everything: bool = False) -> None:
        """Write what was held back, as far as the allowance goes. Call this now and then."""
        with self._lock:
            for kind, (at, fact) in list(self._held.items()):
                if everything or self._allowances[kind].take(self._clock.source.uptime()):
                    del self._held[kind]
                    self._write(Draft(fact, self._clock.stamp(at)))
                    log.info("%s: %s", self.name, _worded(fact))


def _worded(fact: _Chatter) -> str:
    if isinstance(fact, facts.UnparsedLine):
        return f"cannot read {fact.text[:60]!r}: {fact.reason}"
    return f"{fact.state}: {fact.detail}" if fact.detail else fact.state
