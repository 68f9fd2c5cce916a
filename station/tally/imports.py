"""What was imported from files, laid over a day as it is read.

So no order of importing, logging and syncing can count a fish twice: the station's own count of a
day stands before any file's, and a later file's before an earlier's.
"""

from collections import Counter
from collections.abc import Iterable

from station.journal import facts
from station.journal.fields import HOUR_MS
from station.journal.imported import FIGURES, Counted, Sampled
from station.tally.derived import Derived
from station.tally.intervals import Interval
from station.tally.placing import Placed
from station.tally.summary import MICRO, MILLI, Stats, Summary

LANE = "imported"


def standing_imports(derived: Derived) -> list[tuple[Placed, facts.Import]]:
    """List those that are neither undone nor replaced, the latest first."""
    found = sorted(derived.between(facts.Import), key=lambda each: each.record.order, reverse=True)
    imports = [(each, each.fact) for each in found if isinstance(each.fact, facts.Import)]
    replaced = {uid for _, fact in imports for uid in fact.supersedes}
    return [(each, fact) for each, fact in imports if each.record.uid not in replaced]


def parts_of(derived: Derived, batch: str, bounds: Interval) -> list[tuple[int, facts.Imported]]:
    found = derived.labelled(f"imported:{batch}", *bounds)
    return [(each.time_ms, each.fact) for each in found if isinstance(each.fact, facts.Imported)]


def _stats(values: Iterable[float]) -> Stats:
    milli = [round(value * MILLI) for value in values]
    return Stats(len(milli), sum(milli), min(milli), max(milli))


class Overlay:
    """One day of every standing import."""

    def __init__(self, derived: Derived, imports: list[facts.Import], bounds: Interval) -> None:
        self._start_ms, self._length_ms = bounds[0], bounds[1] - bounds[0]
        self._fish: dict[str, list[Counted]] = {}
        self._blank: set[str] = set()
        self._counter: list[Counted] = []
        self._wheels: list[Counted] = []
        self._passages: set[tuple[int, str, str]] = set()
        self._logged: dict[tuple[str, str], dict[int, float]] = {}
        self._daily: dict[str, tuple[float, float, float]] = {}
        self.samples: dict[str, list[Sampled]] = {}
        self.comments: list[str] = []
        for each in imports:
            if any(start < bounds[1] and bounds[0] < end for start, end in each.spans):
                self._take([part for _, part in parts_of(derived, each.batch, bounds)])

    def _take(self, parts: list[facts.Imported]) -> None:
        """Take from one import what no later one has given."""
        rows = [row for part in parts for row in part.counts]
        for species in {name for row in rows for name in row.fish} - {*self._fish}:
            self._fish[species] = [row for row in rows if species in row.fish]
        self._blank.update(name for row in rows for name in row.blank)
        self._counter = self._counter or [row for row in rows if row.counter]
        self._wheels = self._wheels or [row for row in rows if row.wheels]
        samples = [fish for part in parts for fish in part.samples]
        for species in {fish.species for fish in samples} - {*self.samples}:
            self.samples[species] = [fish for fish in samples if fish.species == species]
        for part in parts:
            self._passages.update(part.passages)  # downloads overlap
            self._daily = {str(key): each for key, each in part.daily.items()} | self._daily
            for quantity, values in part.logged.items():
                key = (quantity, part.logger or LANE)
                self._logged[key] = dict(values) | self._logged.get(key, {})
            if part.comment and part.comment not in self.comments:
                self.comments.append(part.comment)

    def add_to(self, summary: Summary, start_ms: int, end_ms: int, own: Summary) -> None:
        """Add to a day or one of its hours. `own` is the whole day as the station logged it."""
        start, end = start_ms - self._start_ms, end_ms - self._start_ms
        is_day = end - start == self._length_ms

        def within(rows: list[Counted]) -> list[Counted]:
            return [r for r in rows if is_day or (r.at_ms is not None and start <= r.at_ms < end)]

        counts = summary.counts
        if self._fish and own.counts["entries"]:
            counts["imported|set_aside"] += is_day
        elif self._fish:
            self._add_fish(counts, {name: within(rows) for name, rows in self._fish.items()})
        if (self._counter or self._passages) and (own.under("lane") or own.counts["ms|counter"]):
            counts["imported|set_aside"] = is_day
        elif self._counter or self._passages:
            self._add_counter(counts, within(self._counter), start, end)
        for row in within(self._wheels) if not own.under("revolutions") else ():
            for name, (fished_ms, revolutions) in row.wheels.items():
                counts.update({f"ms|fished|{name}": fished_ms, f"turning_ms|{name}": fished_ms})
                counts[f"revolutions|{name}"] += round(revolutions * MICRO)
                counts["ms|wheels_known"] = counts["ms|wheels"]
        for fish in (each for its in self.samples.values() for each in its if is_day):
            if fish.adipose != "unknown" and fish.life_stage == "adult":
                counts[f"sample_marks|examined|{fish.species}"] += 1
                counts[f"sample_marks|clipped|{fish.species}"] += fish.adipose == "clipped"
        self._add_readings(summary, start, end, is_day)

    def _covered(self, row: Counted, given_ms: int | None) -> int:
        whole_ms = self._length_ms if row.at_ms is None else HOUR_MS
        return whole_ms if given_ms is None else min(given_ms, whole_ms)

    def _add_fish(self, counts: Counter[str], fish: dict[str, list[Counted]]) -> None:
        covered = []
        for species, rows in fish.items():
            for row in rows:
                for key, number in row.fish[species].items():
                    if number and key in FIGURES:
                        counts[f"{FIGURES[key]}|{species}"] += number
            if seen := [row for row in rows if {*row.fish[species]} != {"estimated"}]:
                covered.append(sum(self._covered(row, row.observed_ms) for row in seen))
                counts["imported|fish"] = 1
                counts["imported|by_day"] = seen[0].at_ms is None
            else:
                counts[f"not_counted|{species}"] = 1
        for species in self._blank - {*fish}:
            counts[f"not_counted|{species}"] = 1
        if not covered:
            for species in {*fish, *self._blank}:
                del counts[f"not_counted|{species}"]
        counts["ms|crew"] = min(covered, default=0)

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
