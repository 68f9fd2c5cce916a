"""Adds what was imported from files to a day, each time that the day is read.

This way no order of importing, logging and syncing can count a fish twice. For each series (such
as "coho" or "coho jacks") the station's own count is used first, and then the latest file's.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping

from drivers.core.observations import Direction
from station.journal import facts, imported_data
from station.journal.fields import HOUR_MS
from station.journal.imported_data import COUNTER_SERIES, ImportedCounts, is_estimate, is_of_fish
from station.journal.kinds.fish import mark_counts
from station.journal.sums import MICRO, MILLI, Stats, Sums
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.intervals import Interval, Intervals
from station.tally.time.record_times import Placed

LANE = "imported"
Series = Mapping[str, list[Interval]]
_Rows = list[tuple[ImportedCounts, dict[str, int]]]
"""Rows of counts, each with its figures for one series."""


def trimmed(fact: facts.Import, cuts: Series) -> facts.Import:
    """Return what is left of an import after `cuts` are replaced. It may have no series left."""
    left = {
        name: parts
        for name, spans in fact.series.items()
        if (parts := (Intervals(spans) - Intervals(cuts.get(name, []))).parts)
    }
    held = Intervals(span for spans in left.values() for span in spans)
    counts = [name for name in left if is_of_fish(name) or name == COUNTER_SERIES]
    counted = Intervals(span for name in counts for span in left[name])
    changes = {
        "series": left,
        "spans": [span for span in fact.spans if held.length(*span)],
        "counted": [span for span in fact.counted if counted.length(*span)],
    }
    return fact.model_copy(update=changes)


def current_imports(derived: DerivedTables) -> list[tuple[Placed, facts.Import]]:
    """List the imports that are in force, latest first, without the parts that were replaced."""
    found = sorted(derived.between(facts.Import), key=lambda each: each.record.order, reverse=True)
    imports = [(each, each.fact) for each in found if isinstance(each.fact, facts.Import)]
    replaced = {uid for _, fact in imports for uid in fact.supersedes}
    left = {each.record.uid: fact for each, fact in imports if each.record.uid not in replaced}
    for _, fact in imports:
        for uid in fact.trims.keys() & left.keys():
            left[uid] = trimmed(left[uid], fact.trims[uid])
    current = ((placed, left.get(placed.record.uid)) for placed, _ in imports)
    return [(placed, fact) for placed, fact in current if fact and fact.series]


def _held(fact: facts.Import, bounds: Interval) -> set[str]:
    """Name the series that an import has in this time."""
    # Go by the middle of a day, which is still in that day if the time zone is corrected.
    margin = (bounds[1] - bounds[0]) // 2 if bounds[1] - bounds[0] <= 25 * HOUR_MS else 0
    first, last = bounds[0] + margin, bounds[1] - margin
    return {
        name
        for name, spans in fact.series.items()
        if any(start <= last and first < end for start, end in spans)
    }


def fish_series(imports: Iterable[facts.Import], bounds: Interval) -> set[str]:
    """Name the series of fish that any of the imports has in a season."""
    inner = (bounds[0] + 12 * HOUR_MS, bounds[1] - 12 * HOUR_MS)
    return {name for each in imports for name in _held(each, inner) if is_of_fish(name)}


def parts_of(
    derived: DerivedTables, batch: str, bounds: Interval
) -> list[tuple[int, facts.Imported]]:
    found = derived.labelled(f"imported:{batch}", *bounds)
    return [(each.time_ms, each.fact) for each in found if isinstance(each.fact, facts.Imported)]


def _add_doubts(sums: Sums, rows: Iterable[ImportedCounts]) -> None:
    for doubt in {doubt for row in rows for doubt in row.doubts}:
        if doubt == "clock_doubtful":
            sums.doubtful_clock += 1
        else:
            sums.doubts[doubt] += 1


def _add_figure(sums: Sums, series: str, figure: str, number: int) -> None:
    species = series.partition(" ")[0]
    if figure in imported_data.FISH_FIGURES:
        stage, movement = imported_data.FISH_FIGURES[figure]
        sums.fish[stage, movement, species] += number
    elif figure in imported_data.MARK_FIGURES:
        sums.marks[figure, species] += number
    elif figure == "carcasses":
        sums.carcasses[species] += number
    elif figure == "recaptures":
        sums.recaptures[species] += number
    elif figure == "estimated":
        sums.estimated[species] += number
    elif figure in imported_data.ESTIMATES:
        sums.estimated[series] += number


class ImportOverlay:
    """One day of all the imports that are in force."""

    def __init__(
        self,
        derived: DerivedTables,
        imports: list[facts.Import],
        bounds: Interval,
        expected: Collection[str] = (),
        unstored: Mapping[str, list[facts.Imported]] | None = None,
    ) -> None:
        """`expected` are the season's series. `unstored` previews an import that is not stored."""
        self._start_ms, self._length_ms = bounds[0], bounds[1] - bounds[0]
        self._fish: dict[str, _Rows] = {}
        self.sources: dict[str, facts.Import] = {}
        """Which import each series comes from."""
        self._blank: set[str] = set()
        self._absent = {*expected}
        """The season's series for which no file was counting on this day."""
        self._counter: list[ImportedCounts] = []
        self._wheels: list[ImportedCounts] = []
        self._passages: set[tuple[int, str, Direction]] = set()
        self._logged: dict[tuple[str, str], dict[int, float]] = {}
        self._daily: dict[str, tuple[float, float, float]] = {}
        self.samples: dict[str, list[imported_data.ImportedFish]] = {}
        self.comments: list[str] = []
        for each in imports:
            if any(start < bounds[1] and bounds[0] < end for start, end in each.spans):
                parts = (unstored or {}).get(each.batch)
                if parts is None:
                    parts = [part for _, part in parts_of(derived, each.batch, bounds)]
                self._take(each, parts, _held(each, bounds))

    def _take_fish(self, fact: facts.Import, rows: list[ImportedCounts], held: set[str]) -> None:
        found: dict[str, _Rows] = {}
        for row in rows:
            by_series: dict[str, dict[str, int]] = {}
            for species, figures in row.fish.items():
                for figure, number in figures.items():
                    series = imported_data.series_of(species, figure)
                    by_series.setdefault(series, {})[figure] = number
            for series, figures in by_series.items():
                found.setdefault(series, []).append((row, figures))
        for name in (found.keys() & held) - self._fish.keys():
            self._fish[name], self.sources[name] = found[name], fact
        self._blank.update(name for row in rows for name in row.blank if name in held)
        # A table with a row for each species leaves out those that did not come.
        given = (figure for row in rows for figures in row.fish.values() for figure in figures)
        if not all(map(is_estimate, given)):
            self._absent -= held

    def _take(self, fact: facts.Import, parts: list[facts.Imported], held: set[str]) -> None:
        """Take from one import whatever no later import has already given."""
        rows = [row for part in parts for row in part.counts]
        self._take_fish(fact, rows, held)
        self._wheels = self._wheels or [row for row in rows if row.wheels]
        if COUNTER_SERIES in held:
            self._counter = self._counter or [row for row in rows if row.counter]
            self._passages.update(each for part in parts for each in part.passages)  # they overlap
        wanted = held - self.samples.keys()
        for part in parts:
            for fish in part.samples:
                if (name := imported_data.sample_series(fish.species, fish.life_stage)) in wanted:
                    self.samples.setdefault(name, []).append(fish)
            daily = {str(key): each for key, each in part.daily.items() if key in held}
            self._daily = daily | self._daily
            for quantity, values in part.logged.items():
                if f"{quantity} {part.logger}" in held:
                    key = (quantity, part.logger or LANE)
                    self._logged[key] = dict(values) | self._logged.get(key, {})
            if part.comment and part.comment not in self.comments:
                self.comments.append(part.comment)

    def add_to(self, summary: Sums, start_ms: int, end_ms: int, own: Sums) -> None:
        """Add to a day or one of its hours. `own` is the whole day as the station logged it."""
        start, end = start_ms - self._start_ms, end_ms - self._start_ms
        is_day = end - start == self._length_ms

        def is_within(row: ImportedCounts) -> bool:
            return is_day or (row.at_ms is not None and start <= row.at_ms < end)

        has_counter = self._counter or self._passages
        has_own_counter = own.passages or own.counter_ms
        if is_day and ((self._fish and own.entries) or (has_counter and has_own_counter)):
            summary.imports_set_aside = 1
        if self._fish and not own.entries:
            self._add_fish(summary, is_within)
        if has_counter and not has_own_counter:
            self._add_counter(summary, list(filter(is_within, self._counter)), start, end)
        if not own.micro_revolutions:
            self._add_wheels(summary, filter(is_within, self._wheels))
        if is_day:
            self._add_samples(summary)
        self._add_readings(summary, start, end, is_day)

    def _add_wheels(self, sums: Sums, rows: Iterable[ImportedCounts]) -> None:
        for row in rows:
            for name, (fished_ms, revolutions) in row.wheels.items():
                sums.fished_ms[name] += fished_ms
                sums.turning_ms[name] += fished_ms
                sums.micro_revolutions[name] += round(revolutions * MICRO)
                sums.wheels_known_ms = sums.wheels_ms

    def _add_samples(self, sums: Sums) -> None:
        for fish in (fish for sample in self.samples.values() for fish in sample):
            if fish.life_stage == "adult" and not fish.recapture:
                for count in mark_counts(fish.adipose, fish.cwt):
                    sums.sample_marks[count, fish.species] += 1

    def _covered(self, row: ImportedCounts, given_ms: int | None) -> int:
        whole_ms = self._length_ms if row.at_ms is None else HOUR_MS
        return whole_ms if given_ms is None else min(given_ms, whole_ms)

    def _add_fish(self, sums: Sums, is_within: Callable[[ImportedCounts], bool]) -> None:
        covered: dict[str, int] = {}
        used: list[ImportedCounts] = []
        for series, all_rows in self._fish.items():
            rows = [(row, figures) for row, figures in all_rows if is_within(row)]
            for row, figures in rows:
                used.append(row)
                for figure, number in figures.items():
                    if number:
                        _add_figure(sums, series, figure, number)
            if seen := [row for row, figures in rows if not all(map(is_estimate, figures))]:
                covered[series] = sum(self._covered(row, row.observed_ms) for row in seen)
                sums.imported_fish = 1
                if seen[0].at_ms is None:
                    sums.imported_by_day = 1
        if covered:
            sums.not_counted.update(dict.fromkeys(self._not_counted(covered.keys()), 1))
        of_adults = [time_ms for series, time_ms in covered.items() if " " not in series]
        sums.crew_ms = min(of_adults or covered.values(), default=0)
        _add_doubts(sums, used)

    def _not_counted(self, seen: Collection[str]) -> Iterable[str]:
        """Name the species that were not counted on a day when others were.

        A species was not counted if its count of adults is missing. On a day with no adult counts,
        it was not counted if it has no figure at all, and is missing one that other species have.
        """
        counted, _, figures = map(set, zip(*(name.partition(" ") for name in seen), strict=True))
        for name in {*self._fish, *self._blank, *self._absent}.difference(seen):
            species, _, figure = name.partition(" ")
            if not figure or (figure in figures and species not in counted and "" not in figures):
                yield species

    def _add_counter(self, sums: Sums, rows: list[ImportedCounts], start: int, end: int) -> None:
        passages = Counter[tuple[Direction, str]]()
        for row in rows:
            up, down, watched_ms = row.counter or (0, 0, 0)
            passages["up", LANE] += up
            passages["down", LANE] += down
            sums.counter_ms += self._covered(row, watched_ms)
        if not passages.total():
            passages.update((way, lane) for at, lane, way in self._passages if start <= at < end)
        for key, number in passages.items():
            if number:
                sums.passages[key] += number
        _add_doubts(sums, rows)

    def _add_readings(self, sums: Sums, start: int, end: int, is_day: bool) -> None:
        site: dict[str, Stats] = {}
        for (quantity, logger), values in self._logged.items():
            if found := [value for at, value in values.items() if start <= at < end]:
                stats = sums.probe_readings.setdefault((quantity, logger), Stats.of(*found))
                site[quantity] = stats.merged(site.get(quantity))
        if is_day:
            for quantity, daily in self._daily.items():
                low, mean, high = (round(value * MILLI) for value in daily)
                site.setdefault(quantity, Stats(1, mean, low, high))
        sums.site_readings = site | sums.site_readings
