"""Everything besides its counts that affects a season's tally: settings, operations and doubts."""

import hashlib
from collections.abc import Iterator
from copy import copy

from station.journal import facts
from station.journal.fields import DAY_MS, HOUR_MS
from station.tally.doubts.lost_records import CHANGES_OF_CARD
from station.tally.doubts.station_doubts import StationDoubts
from station.tally.import_overlay import ImportOverlay, current_imports, fish_series
from station.tally.store.derived_tables import DerivedTables
from station.tally.store.passage_groups import PassageGroup
from station.tally.time.intervals import FOREVER, Interval, Intervals, overlapping
from station.tally.time.record_times import Placed, ended_at
from station.tally.time.seasons import Season

ANY_DEVICE = ""


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()


def _operations(derived: DerivedTables) -> Iterator[tuple[int, facts.Operation]]:
    for placed in derived.between(facts.Operation):
        if isinstance(operation := placed.fact, facts.Operation):
            end_ms = ended_at(derived.journal, placed.record, derived.boot_times())
            yield placed.time_ms, operation.model_copy(update={"end_ms": end_ms})


class Conditions:
    def __init__(
        self, derived: DerivedTables, season: Season, doubts: StationDoubts | None = None
    ) -> None:
        self._derived = derived
        self.season = season
        doubts = doubts or StationDoubts(derived)
        start, end = season.bounds
        history = derived.setups()
        self.setups = [(placed.time_ms, setup) for placed, setup in history]
        # A season keeps the settings it ended with, so preparing for the next does not change it.
        closed_by = season.gear_out
        then = [
            setup
            for placed, setup in history
            if (placed.record.order < closed_by.order if closed_by else placed.time_ms < end)
        ]
        self.setup = then[-1] if then else history[-1][1]
        imports = (each for _, each in current_imports(derived))
        self.imports = [each for each in imports if Intervals(each.spans).length(start, end)]
        self._imported_series = fish_series(self.imports, season.bounds)
        batches = [(each.batch, each.series) for each in self.imports]
        self._of_every_day = _digest(self.setups, self.setup, batches)

        # An operation with no end carries into the next season only if the run does.
        since = season.run_start_ms if season.run_start_ms is not None else start
        self.operations = [
            (time_ms, operation)
            for time_ms, operation in _operations(derived)
            if time_ms < end
            and (time_ms >= since if operation.end_ms is None else operation.end_ms > start)
        ]
        recorded = derived.timed(facts.Loss, start - 366 * DAY_MS, end)
        losses = Intervals((time_ms, time_ms + loss.duration_ms) for time_ms, loss in recorded)
        self.losses = Intervals(losses.within(start, end))
        self.closed = Intervals(map(self._until_a_passage, self.during("closed").parts))
        # A new card for a new season leaves a gap all winter, which does not matter.
        self.missing = []
        for gap in doubts.gaps:
            matters = season.extent if gap.cause in CHANGES_OF_CARD else Intervals([season.bounds])
            if matters.length(gap.start_ms, gap.end_ms):
                self.missing.append(gap)
        self.clock_doubts = overlapping(doubts.clock_doubts, start, end)
        self.card_overlaps = overlapping(doubts.card_overlaps, start, end)

    def on(self, bounds: Interval) -> "Conditions":
        """Return only what affects one day, so that a change to another day makes no difference."""
        start, end = bounds[0] - 2 * HOUR_MS, bounds[1] + HOUR_MS  # as far as its spans reach
        day = copy(self)
        day.season = self.season.within(bounds)
        day.operations = [
            (time_ms, each)
            for time_ms, each in self.operations
            if time_ms < end and (each.end_ms is None or each.end_ms > start)
        ]
        day.losses = Intervals(self.losses.within(*bounds))
        day.closed = Intervals(self.closed.within(*bounds))
        day.missing = overlapping(self.missing, start, end)
        day.clock_doubts = overlapping(self.clock_doubts, start, end)
        day.card_overlaps = overlapping(self.card_overlaps, start, end)
        return day

    @property
    def fingerprint(self) -> str:
        """A digest of all these conditions except the season's own dates."""
        spans = (self.losses.parts, self.closed.parts, self.missing, self.card_overlaps)
        clock_doubts = [(doubt.start_ms, doubt.end_ms) for doubt in self.clock_doubts]
        return _digest(self._of_every_day, self.operations, spans, clock_doubts)

    def overlay(self, bounds: Interval) -> ImportOverlay:
        return ImportOverlay(self._derived, self.imports, bounds, self._imported_series)

    def during(self, *whats: str, device: str = ANY_DEVICE) -> Intervals:
        """Find when any of these operations was in effect, at the site or on this device."""
        return Intervals(
            (time_ms, FOREVER if each.end_ms is None else each.end_ms)
            for time_ms, each in self.operations
            if each.what in whats and each.device in (None, device)
        )

    def _until_a_passage(self, closure: Interval) -> Interval:
        """Cut a closure short where a fish shows that the weir was open."""
        passed = self._derived.first_and_last([facts.CounterPassage], *closure)
        return (closure[0], passed[0]) if passed else closure

    def _not_counting(self, start_ms: int, end_ms: int) -> Iterator[tuple[str, str, Interval]]:
        """Yield the times whose passages are not to be counted: why, of which device, and when."""
        asked = Intervals([(start_ms, end_ms)])
        extent = self.season.extent & asked
        everywhere = self.during("sensor_fault") & extent
        yield from (("gear_out", ANY_DEVICE, part) for part in (asked - extent).parts)
        yield from (("sensor_fault", ANY_DEVICE, part) for part in everywhere.parts)
        for device in {each.device for _, each in self.operations if each.device}:
            alone = (self.during("sensor_fault", device=device) & extent) - everywhere
            yield from (("sensor_fault", device, part) for part in alone.parts)

    def set_aside(self, start_ms: int, end_ms: int) -> Iterator[tuple[str, PassageGroup, int]]:
        """Count the passages that are not fish, group by group, each with the reason."""
        for reason, device, part in self._not_counting(start_ms, end_ms):
            for group, number in self._derived.passages(*part):
                if device in (ANY_DEVICE, group.device):
                    yield reason, group, number

    def false_passages(self, start_ms: int, end_ms: int) -> Iterator[tuple[str, Placed]]:
        """Yield those same passages one by one, which is far slower."""
        for reason, device, part in self._not_counting(start_ms, end_ms):
            for each in self._derived.between(facts.CounterPassage, *part):
                if device in (ANY_DEVICE, getattr(each.fact, "device", ANY_DEVICE)):
                    yield reason, each
