"""How much of any stretch of a season each count covers. Not observed is not zero."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from station.journal import facts
from station.tally.site_conditions import ANY_DEVICE, Conditions
from station.tally.time.intervals import FOREVER, Interval, Intervals

_RESTART_MS = 10 * 60_000


class _Era(NamedTuple):
    """A time in which the station had one set of devices."""

    start: int
    end: int
    counters: list[str]
    wheels: list[str]


def _eras(setups: list[tuple[int, facts.Setup]]) -> list[_Era]:
    eras: list[_Era] = []
    end = FOREVER
    for index, (time_ms, setup) in reversed(list(enumerate(setups))):
        start = min(time_ms, end) if index else -FOREVER  # the clock may have gone back
        eras.append(_Era(start, end, setup.counters, setup.wheels))
        end = start
    return eras


def _through_restarts(stopped: Intervals) -> Intervals:
    """Take a wheel that was stopped on both sides of a short blind spell as stopped during it."""
    spells = ((before[1], after[0]) for before, after in pairwise(stopped.parts))
    return stopped | Intervals((start, end) for start, end in spells if end - start < _RESTART_MS)


class Coverage:
    def __init__(self, conditions: Conditions, spans: Mapping[str, list[Interval]]) -> None:
        self._eras = _eras(conditions.setups)
        self._setup = conditions.setup
        self._running = running = conditions.season.running
        tight = running - conditions.during("pickets_pulled", "breach")
        missing = Intervals((gap.start_ms, gap.end_ms) for gap in conditions.missing)
        tight -= missing

        def sensed(kind: type[facts.Fact], device: str) -> Intervals:
            found = Intervals(spans.get(f"{kind.kind}|{device}", []))
            return found - conditions.during("sensor_fault", device=device)

        self._watched = {}
        for name in {name for era in self._eras for name in era.counters}:
            watched = (
                sensed(facts.WatchedSpan, name) - sensed(facts.Backdated, name) - conditions.losses
            )
            # No fish passes a closed weir, so a counter that is off meanwhile misses none.
            self._watched[name] = (watched | conditions.closed) & tight
        self._fishing, self._turning, self._known = {}, {}, {}
        for name in {ANY_DEVICE, *(name for era in self._eras for name in era.wheels)}:
            halted = conditions.during("wheel_stopped", device=name)
            turning = sensed(facts.Turning, name) - halted
            stopped = (_through_restarts(sensed(facts.Stopped, name)) - turning) | halted
            # A wheel not seen to stop is taken to fish: the crew's count goes on without the Pi.
            self._fishing[name] = tight - (stopped if self._setup.site == "fish-wheel" else halted)
            self._turning[name] = turning & tight
            self._known[name] = running - (tight - (turning | stopped)) - missing

    def measure(self, start_ms: int, end_ms: int) -> Counter[str]:
        """Return milliseconds, keyed as a summary's counts. Lanes and wheels are averaged."""
        found: Counter[str] = Counter()
        for era in self._eras:
            start, end = max(start_ms, era.start), min(end_ms, era.end)
            if start >= end:
                continue
            wheels = era.wheels or self._setup.wheels or [ANY_DEVICE]
            fishing = sum(self._fishing[name].length(start, end) for name in wheels)
            found["ms|crew"] += fishing // len(wheels)
            if era.counters:
                watched = sum(self._watched[name].length(start, end) for name in era.counters)
                found["ms|counter"] += watched // len(era.counters)
            for name in wheels:
                found["ms|wheels"] += self._running.length(start, end)
                if known := self._known[name].length(start, end):
                    found["ms|wheels_known"] += known
                    if name:
                        found[f"ms|fished|{name}"] += self._turning[name].length(start, end)
        return found
