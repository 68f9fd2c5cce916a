"""What was imported from files, laid over a day as it is read.

So no order of importing, logging and syncing can count a fish twice: the station's own count of a
day stands before any file's, and a later file's before an earlier's, series by series.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from station.journal import facts
from station.journal.fields import HOUR_MS
from station.journal.imported_data import (
    COUNTER_SERIES,
    ESTIMATES,
    FIGURES,
    Counted,
    ImportedFish,
    is_estimate,
    is_of_fish,
    sample_series,
    series_of,
)
from station.tally.store.derived_tables import Derived
from station.tally.store.sums import MICRO, MILLI, Stats, Summary
from station.tally.time.intervals import Interval, Intervals
from station.tally.time.record_times import Placed

LANE = "imported"


Series = Mapping[str, list[Interval]]
_Rows = list[tuple[Counted, dict[str, int]]]
"""Each with its figures of one series."""


def trimmed(fact: facts.Import, cuts: Series) -> facts.Import:
    """Give what is left of an import when these are replaced. It may have no series."""
    left = {
        name: parts
        for name, spans in fact.series.items()
        if (parts := (Intervals(spans) - Intervals(cuts.get(name, []))).parts)
    }
    held = Intervals(span for spans in left.values() for span in spans)
    counted = Intervals(
        span
        for name, spans in left.items()
        if is_of_fish(name) or name == COUNTER_SERIES
        for span in spans
    )
    return fact.model_copy(
        update={
            "series": left,
            "spans": [span for span in fact.spans if held.length(*span)],
            "counted": [span for span in fact.counted if counted.length(*span)],
        }
    )


def standing_imports(derived: Derived) -> list[tuple[Placed, facts.Import]]:
    """List what is neither undone nor replaced of each, the latest first."""
    found = sorted(derived.between(facts.Import), key=lambda each: each.record.order, reverse=True)
    imports = [(each, each.fact) for each in found if isinstance(each.fact, facts.Import)]
    replaced = {uid for _, fact in imports for uid in fact.supersedes}
    left = {each.record.uid: fact for each, fact in imports if each.record.uid not in replaced}
    for _, fact in imports:
        for uid in fact.trims.keys() & left.keys():
            left[uid] = trimmed(left[uid], fact.trims[uid])
    return [(each, its) for each, _ in imports if (its := left.get(each.record.uid)) and its.series]


def _held(fact: facts.Import, bounds: Interval) -> set[str]:
    # By the middle of a day, which stays in it though the station's zone be corrected.
    margin = (bounds[1] - bounds[0]) // 2 if bounds[1] - bounds[0] <= 25 * HOUR_MS else 0
    first, last = bounds[0] + margin, bounds[1] - margin
    return {
        name
        for name, spans in fact.series.items()
        if any(start <= last and first < end for start, end in spans)
    }


def fish_series(imports: Iterable[facts.Import], bounds: Interval) -> set[str]:
    """Name what any of them counts in a season."""
    inner = (bounds[0] + 12 * HOUR_MS, bounds[1] - 12 * HOUR_MS)
    return {name for each in imports for name in _held(each, inner) if is_of_fish(name)}


def parts_of(derived: Derived, batch: str, bounds: Interval) -> list[tuple[int, facts.Imported]]:
    found = derived.labelled(f"imported:{batch}", *bounds)
    return [(each.time_ms, each.fact) for each in found if isinstance(each.fact, facts.Imported)]


def _stats(values: Iterable[float]) -> Stats:
    milli = [round(value * MILLI) for value in values]
    return Stats(len(milli), sum(milli), min(milli), max(milli))


def _add_doubts(counts: Counter[str], rows: Iterable[Counted]) -> None:
    for doubt in {each for row in rows for each in row.doubts}:
        counts["doubtful_clock" if doubt == "clock_doubtful" else f"doubt|{doubt}"] += 1


class Overlay:
    """One day of every standing import."""

    def __init__(
        self,
        derived: Derived,
        imports: list[facts.Import],
        bounds: Interval,
        expected: Collection[str] = (),
        unstored: Mapping[str, list[facts.Imported]] | None = None,
    ) -> None:
        """`expected` are the season's series. `unstored` has the day's parts of a batch to come."""
        self._start_ms, self._length_ms = bounds[0], bounds[1] - bounds[0]
        self._fish: dict[str, _Rows] = {}
        self.sources: dict[str, facts.Import] = {}
        """Whose count of each series stands."""
        self._blank: set[str] = set()
        self._absent = {*expected}
        """No file that has these was counting on this day."""
        self._counter: list[Counted] = []
        self._wheels: list[Counted] = []
        self._passages: set[tuple[int, str, str]] = set()
        self._logged: dict[tuple[str, str], dict[int, float]] = {}
        self._daily: dict[str, tuple[float, float, float]] = {}
        self.samples: dict[str, list[ImportedFish]] = {}
        self.comments: list[str] = []
        for each in imports:
            if any(start < bounds[1] and bounds[0] < end for start, end in each.spans):
                parts = (unstored or {}).get(each.batch)
                if parts is None:
                    parts = [part for _, part in parts_of(derived, each.batch, bounds)]
                self._take(each, parts, _held(each, bounds))

    def _take_fish(self, fact: facts.Import, rows: list[Counted], held: set[str]) -> None:
        found: dict[str, _Rows] = {}
        is_counting = False
        for row in rows:
            for species, figures in row.fish.items():
                for figure, number in figures.items():
                    its = found.setdefault(series_of(species, figure), [])
                    if not its or its[-1][0] is not row:
                        its.append((row, {}))
                    its[-1][1][figure] = number
                    is_counting = is_counting or not is_estimate(figure)
        for name in (found.keys() & held) - self._fish.keys():
            self._fish[name], self.sources[name] = found[name], fact
        self._blank.update(name for row in rows for name in row.blank if name in held)
        if is_counting:  # a table with a row for each species has none for what did not come
            self._absent -= held

    def _take(self, fact: facts.Import, parts: list[facts.Imported], held: set[str]) -> None:
        """Take from one import what no later one has given."""
        rows = [row for part in parts for row in part.counts]
        self._take_fish(fact, rows, held)
        self._wheels = self._wheels or [row for row in rows if row.wheels]
        if COUNTER_SERIES in held:
            self._counter = self._counter or [row for row in rows if row.counter]
            self._passages.update(each for part in parts for each in part.passages)  # they overlap
        wanted = held - self.samples.keys()
        for part in parts:
            for fish in part.samples:
                if (name := sample_series(fish.species, fish.life_stage)) in wanted:
                    self.samples.setdefault(name, []).append(fish)
            daily = {str(key): each for key, each in part.daily.items() if key in held}
            self._daily = daily | self._daily
            for quantity, values in part.logged.items():
                if f"{quantity} {part.logger}" in held:
                    key = (quantity, part.logger or LANE)
                    self._logged[key] = dict(values) | self._logged.get(key, {})
            if part.comment and part.comment not in self.comments:
                self.comments.append(part.comment)

    def add_to(self, summary: Summary, start_ms: int, end_ms: int, own: Summary) -> None:
        """Add to a day or one of its hours. `own` is the whole day as the station logged it."""
        start, end = start_ms - self._start_ms, end_ms - self._start_ms
        is_day = end - start == self._length_ms

        def is_within(row: Counted) -> bool:
            return is_day or (row.at_ms is not None and start <= row.at_ms < end)

        def within(rows: list[Counted]) -> list[Counted]:
            return [row for row in rows if is_within(row)]

        counts = summary.counts
        if self._fish and own.counts["entries"]:
            counts["imported|set_aside"] += is_day
        elif self._fish:
            found = {
                name: [e for e in rows if is_within(e[0])] for name, rows in self._fish.items()
            }
            self._add_fish(counts, found)
            _add_doubts(counts, (row for rows in found.values() for row, _ in rows))
        if (self._counter or self._passages) and (own.under("lane") or own.counts["ms|counter"]):
            counts["imported|set_aside"] = is_day
        elif self._counter or self._passages:
            self._add_counter(counts, within(self._counter), start, end)
            _add_doubts(counts, within(self._counter))
        for row in within(self._wheels) if not own.under("revolutions") else ():
            for name, (fished_ms, revolutions) in row.wheels.items():
                counts.update({f"ms|fished|{name}": fished_ms, f"turning_ms|{name}": fished_ms})
                counts[f"revolutions|{name}"] += round(revolutions * MICRO)
                counts["ms|wheels_known"] = counts["ms|wheels"]
        for fish in (each for its in self.samples.values() for each in its if is_day):
            if fish.adipose != "unknown" and fish.life_stage == "adult" and not fish.recapture:
                counts[f"sample_marks|examined|{fish.species}"] += 1
                counts[f"sample_marks|clipped|{fish.species}"] += fish.adipose == "clipped"
                if fish.adipose == "clipped" and fish.cwt:
                    counts[f"sample_marks|scanned|{fish.species}"] += 1
                    counts[f"sample_marks|tagged|{fish.species}"] += fish.cwt == "detected"
        self._add_readings(summary, start, end, is_day)

    def _covered(self, row: Counted, given_ms: int | None) -> int:
        whole_ms = self._length_ms if row.at_ms is None else HOUR_MS
        return whole_ms if given_ms is None else min(given_ms, whole_ms)

    def _add_fish(self, counts: Counter[str], fish: dict[str, _Rows]) -> None:
        covered: dict[str, int] = {}
        for name, rows in fish.items():
            species = name.partition(" ")[0]
            for _, figures in rows:
                for key, number in figures.items():
                    if number and key in FIGURES:
                        counts[f"{FIGURES[key]}|{species}"] += number
                    elif number and key in ESTIMATES:
                        counts[f"estimated|{name}"] += number
            if seen := [row for row, figures in rows if not all(map(is_estimate, figures))]:
                covered[name] = sum(self._covered(row, row.observed_ms) for row in seen)
                counts["imported|fish"] = 1
                counts["imported|by_day"] |= seen[0].at_ms is None
        for species in self._not_counted(covered.keys()) if covered else ():
            counts[f"not_counted|{species}"] = 1
        of_adults = [time_ms for name, time_ms in covered.items() if " " not in name]
        counts["ms|crew"] = min(of_adults or covered.values(), default=0)

    def _not_counted(self, seen: Collection[str]) -> Iterable[str]:
        """Name each species that lacks its adults' count or, with no count at all, one that
        other species have."""
        species, _, figures = map(set, zip(*(name.partition(" ") for name in seen), strict=True))
        for name in {*self._fish, *self._blank, *self._absent}.difference(seen):
            whose, _, figure = name.partition(" ")
            if not figure or (figure in figures and whose not in species and "" not in figures):
                yield whose

    def _add_counter(self, counts: Counter[str], rows: list[Counted], start: int, end: int) -> None:
        ways = Counter[str]()
        for row in rows:
            up, down, watched_ms = row.counter or (0, 0, 0)
            ways.update({f"lane|up|{LANE}": up, f"lane|down|{LANE}": down})
            counts["ms|counter"] += self._covered(row, watched_ms)
        if self._passages and not +ways:
            ways.update(
                f"lane|{way}|{lane}" for at, lane, way in self._passages if start <= at < end
            )
        counts.update(+ways)

    def _add_readings(self, summary: Summary, start: int, end: int, is_day: bool) -> None:
        site: dict[str, Stats] = {}
        for (quantity, logger), values in self._logged.items():
            if found := [value for at, value in values.items() if start <= at < end]:
                stats = summary.stats.setdefault(f"probe|{quantity}|{logger}", _stats(found))
                site[quantity] = stats.merged(site.get(quantity))
        for quantity, daily in self._daily.items() if is_day else ():
            low, mean, high = (round(value * MILLI) for value in daily)
            site.setdefault(quantity, Stats(1, mean, low, high))
        for quantity, stats in site.items():
            summary.stats.setdefault(f"site|{quantity}", stats)
