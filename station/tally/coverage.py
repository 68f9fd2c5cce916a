"""How much of any stretch of a season each count covers. Not observed is not zero."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from station.journal import facts
from station.tally.intervals import FOREVER, Interval, Intervals

_ANY_WHEEL = ""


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


class Coverage:
    def __init__(
        self,
        running: Intervals,
        setup: facts.Setup,
        setups: list[tuple[int, facts.Setup]],
        operations: Iterable[tuple[int, facts.Operation]],
        losses: Iterable[Interval],
        spans: Mapping[str, list[Interval]],
    ) -> None:
        self._eras = _eras(setups)
        self._setup = setup
        listed = [
            (each.what, each.device, (time_ms, FOREVER if each.end_ms is None else each.end_ms))
            for time_ms, each in operations
        ]

        def during(*whats: str, device: str = _ANY_WHEEL) -> Intervals:
            return Intervals(
                span for what, on, span in listed if what in whats and on in (None, device)
            )

        tight = running - during("pickets_pulled", "breach")
        lost = Intervals(losses)

        def sensed(kind: type[facts.Span], device: str) -> Intervals:
            return Intervals(spans.get(f"{kind.kind}|{device}", [])) - during(
                "sensor_fault", device=device
            )

        self._watched = {
            # No fish passes a closed weir, so a counter that is off meanwhile misses none.
            name: ((sensed(facts.Watched, name) - lost) | during("closed")) & tight
            for name in {name for era in self._eras for name in era.counters}
        }
        self._fishing, self._turning, self._known = {}, {}, {}
        for name in {_ANY_WHEEL, *(name for era in self._eras for name in era.wheels)}:
            halted = during("wheel_stopped", device=name)
            turning = sensed(facts.Turning, name) - halted
            stopped = (sensed(facts.Stopped, name) - turning) | halted
            # A wheel not seen to stop is taken to fish: the crew's count goes on without the Pi.
            self._fishing[name] = tight - (stopped if setup.site == "fish-wheel" else halted)
            self._turning[name] = turning & tight
            self._known[name] = running - (tight - (turning | stopped))
        self._running = running

    def measure(self, start_ms: int, end_ms: int) -> Counter[str]:
        """Return milliseconds, keyed as a summary's counts. Lanes and wheels are averaged."""
        found: Counter[str] = Counter()
        for era in self._eras:
            start, end = max(start_ms, era.start), min(end_ms, era.end)
            if start >= end:
                continue
            wheels = era.wheels or self._setup.wheels or [_ANY_WHEEL]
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
