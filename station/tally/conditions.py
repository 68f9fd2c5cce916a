"""How the site stood through a season: its settings, and what the crew said of the gear."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

from station.journal import facts
from station.journal.fields import DAY_MS
from station.tally.derived import Derived
from station.tally.imports import Overlay, fish_series, standing_imports
from station.tally.intervals import FOREVER, Interval, Intervals
from station.tally.missing import NEW_CARD, missing
from station.tally.placing import Placed
from station.tally.seasons import Season

ANY_DEVICE = ""


class Conditions:
    def __init__(self, derived: Derived, season: Season) -> None:
        self._derived = derived
        self.season = season
        start, end = season.bounds
        history = derived.setups()
        self.setups = [(placed.time_ms, setup) for placed, setup in history]
        # A season keeps the settings it was closed with, so preparing for the next leaves it be.
        closed_by = season.gear_out
        then = [
            setup
            for placed, setup in history
            if (placed.record.order < closed_by.order if closed_by else placed.time_ms < end)
        ]
        self.setup = then[-1] if then else history[-1][1]
        self.operations = [
            (time_ms, operation)
            for time_ms, operation in derived.timed(facts.Operation, end_ms=end)
            if time_ms >= start or (operation.end_ms or time_ms) > start
        ]
        losses = (
            (time_ms, time_ms + loss.duration_ms)
            for time_ms, loss in derived.timed(facts.Loss, start - 366 * DAY_MS, end)
        )
        self.losses = Intervals(Intervals(losses).within(start, end))
        self.closed = Intervals(map(self._until_a_passage, self.during("closed").parts))
        self.imports = [
            each
            for _, each in standing_imports(derived)
            if Intervals(each.spans).length(start, end)
        ]
        # A new card for a new season leaves a gap all winter, which is nobody's concern.
        self.missing = [
            gap
            for gap in missing(derived)
            if (season.extent if gap.cause == NEW_CARD else Intervals([season.bounds])).length(
                *gap[:2]
            )
        ]

    @cached_property
    def _imported_series(self) -> set[str]:
        return fish_series(self.imports, self.season.bounds)

    def overlay(self, bounds: Interval) -> Overlay:
        return Overlay(self._derived, self.imports, bounds, self._imported_series)

    @cached_property
    def fingerprint(self) -> str:
        """Change whenever anything here does, but for the season's own extent."""
        spans = (
            self.losses.parts,
            self.closed.parts,
            self.missing,
            [(each.batch, each.series) for each in self.imports],
        )
        text = repr((self.setups, self.setup, self.operations, spans))
        return hashlib.sha256(text.encode()).hexdigest()

    def during(self, *whats: str, device: str = ANY_DEVICE) -> Intervals:
        """Find when any of these operations held, for the whole site or for this device."""
        return Intervals(
            (time_ms, FOREVER if each.end_ms is None else each.end_ms)
            for time_ms, each in self.operations
            if each.what in whats and each.device in (None, device)
        )

    def _until_a_passage(self, closure: Interval) -> Interval:
        """Cut a closure short where a fish shows that the weir was open."""
        passed = self._derived.first_and_last([facts.Passage], *closure)
        return (closure[0], passed[0]) if passed else closure

    def false_passages(self, start_ms: int, end_ms: int) -> Iterator[tuple[str, Placed]]:
        """Yield the passages that are not to be counted, each with the reason."""
        extent = self.season.extent
        for part in (Intervals([(start_ms, end_ms)]) - extent).parts:
            yield from (("gear_out", each) for each in self._derived.between(facts.Passage, *part))
        faults = {
            device: self.during("sensor_fault", device=device)
            for device in {ANY_DEVICE, *(each.device or ANY_DEVICE for _, each in self.operations)}
        }
        any_fault = Intervals(part for each in faults.values() for part in each.parts)
        for part in (any_fault & extent).within(start_ms, end_ms):
            for each in self._derived.between(facts.Passage, *part):
                fault = faults.get(getattr(each.fact, "device", ANY_DEVICE), faults[ANY_DEVICE])
                if fault.length(each.time_ms, each.time_ms + 1):
                    yield "sensor_fault", each
