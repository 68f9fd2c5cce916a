"""A season cut into hours or days, each with its counts and how well they cover it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from station.journal import facts
from station.journal.facts import HOUR_MS
from station.tally.calendar import Calendar
from station.tally.coverage import Coverage
from station.tally.derived import Derived
from station.tally.seasons import Season
from station.tally.summary import CREW, Summary
from station.tally.wand import attach

STATUSES = ("complete", "partial", "not_observed")
_NEGLIGIBLE_MS = 18_000  # what rounds away in hours to two places, such as a quick restart
_EFFORT_KNOWN_SHARE = 0.95


@dataclass
class Period:
    day: date
    start_ms: int
    summary: Summary
    statuses: Counter[str] = field(default_factory=Counter)
    """How many of its days had each status."""

    @property
    def status(self) -> str:
        if len(self.statuses) > 1:
            return "partial"
        return next(iter(self.statuses), "not_observed")


def combine(periods: Iterable[Period]) -> Period:
    """Merge periods into one that starts when the first does."""
    whole = Period(date.min, 0, Summary())
    for period in periods:
        if not whole.statuses:
            whole.day, whole.start_ms = period.day, period.start_ms
        whole.summary.merge(period.summary)
        whole.statuses.update(period.statuses)
    return whole


def passages(summary: Summary) -> int:
    return sum(summary.under("lane").values())


class Stretch:
    """Some days of one season, read from the stored hours."""

    def __init__(
        self,
        derived: Derived,
        calendar: Calendar,
        setups: list[tuple[int, facts.Setup]],
        season: Season,
        bounds: tuple[int, int],
    ) -> None:
        self.season = season
        self._calendar = calendar
        self._bounds = bounds
        self._running = season.running
        # A season keeps the settings it ended with, so changing them next year leaves it be.
        then = [setup for time_ms, setup in setups if time_ms < season.bounds[1]]
        self.setup = then[-1] if then else setups[-1][1]
        # Spans and wand reads reach over from the hours on either side.
        stored = derived.hours(bounds[0] - 2 * HOUR_MS, bounds[1] + HOUR_MS)
        self._hours = {start: Summary.from_json(text) for start, text in stored.items()}
        everything = Summary()
        for hour in self._hours.values():
            for key, spans in hour.spans.items():
                everything.spans.setdefault(key, []).extend(spans)
            everything.reads += hour.reads
            everything.handled += hour.handled
            hour.spans, hour.reads, hour.handled = {}, [], []
        self._attach_reads(everything)
        self.operations = [
            (time_ms, operation)
            for time_ms, operation in derived.timed(facts.Operation, end_ms=season.bounds[1])
            if time_ms >= season.bounds[0] or (operation.end_ms or time_ms) > season.bounds[0]
        ]
        self.losses = [
            (time_ms, time_ms + loss.duration_ms) for time_ms, loss in derived.timed(facts.Loss)
        ]
        self._coverage = Coverage(
            self._running, self.setup, setups, self.operations, self.losses, everything.spans
        )

    def _attach_reads(self, everything: Summary) -> None:
        attached = attach(everything.reads, everything.handled, self.setup.wand_window_s)
        self.wanded = {fish.id: read.id for read, fish in attached.items()}
        for read in everything.reads:
            hour = self._hours[self._calendar.hour_start(read.time_ms)]
            hour.counts["wand_reads"] += 1
            if read not in attached:
                hour.reads.append(read)  # what is left in a period's `reads` is unclaimed
        for fish in attached.values():
            if fish.tags:
                counts = self._hours[self._calendar.hour_start(fish.time_ms)].counts
                counts.update(
                    f"marks|{key}|{fish.tags}" for key in ("scanned", "tagged", "by_wand")
                )

    def _period(self, day: date, start_ms: int, end_ms: int) -> Period:
        summary = Summary()
        for start in range(start_ms, end_ms, HOUR_MS):
            if start in self._hours:
                summary.merge(self._hours[start])
        counts = summary.counts
        counts.update(self._coverage.measure(start_ms, end_ms))
        source = self.setup.escapement
        if source == "counter":  # then the crew only samples, and their silence is not a zero
            del counts["ms|crew"]
        observed_ms = counts["ms|observed"] = counts[f"ms|{source}"]
        saw_fish = counts["entries"] if source == "crew" else passages(summary)
        if end_ms - start_ms - observed_ms < _NEGLIGIBLE_MS:
            status = "complete"
        else:
            status = "partial" if observed_ms or saw_fish else "not_observed"
        for key, stats in list(summary.stats.items()):
            if key.endswith(f"|{CREW}"):  # the crew's readings stand in where no probe has any
                summary.stats.setdefault(f"site|{key.split('|')[1]}", stats)
        return Period(day, start_ms, summary, Counter([status]))

    def day(self, day: date) -> Period:
        period = self._period(day, *self._calendar.day_bounds(day))
        counts = period.summary.counts
        fished_ms = sum(period.summary.under("ms", "fished").values())
        # A whole day's catch over part of its effort would be a silently inflated rate.
        if fished_ms and counts["ms|wheels_known"] >= _EFFORT_KNOWN_SHARE * counts["ms|wheels"]:
            counts["effort_ms"] = fished_ms
            for species, caught in period.summary.under("fish", "adult", "up").items():
                counts[f"effort_catch|{species}"] = caught
        return period

    def in_season(self, day: date) -> bool:
        return bool(self._running.length(*self._calendar.day_bounds(day)))

    def days(self) -> Iterator[Period]:
        """Yield the days that are in season or have anything stored."""
        days = {self._calendar.day(start) for start in self._hours if self._is_inside(start)}
        for start, end in self._running.within(*self._bounds):
            days.update(self._calendar.days(start, end))
        return (self.day(day) for day in sorted(days))

    def _is_inside(self, time_ms: int) -> bool:
        return self._bounds[0] <= time_ms < self._bounds[1]

    def hours(self, day: date) -> Iterator[Period]:
        """Yield the day's hours that are in season or have a count."""
        for start in range(*self._calendar.day_bounds(day), HOUR_MS):
            period = self._period(day, start, start + HOUR_MS)
            has_count = period.summary.counts["entries"] or passages(period.summary)
            if has_count or self._running.length(start, start + HOUR_MS):
                yield period
