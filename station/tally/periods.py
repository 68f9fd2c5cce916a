"""A season cut into hours or days, each with its counts and how well they cover it."""

import sys
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from station.journal.fields import HOUR_MS
from station.tally.coverage import Coverage
from station.tally.site_conditions import Conditions
from station.tally.store.derived_tables import Derived, OutOfDateError
from station.tally.store.sums import CREW, Summary
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import Interval, Intervals
from station.tally.wand_matching import attach

STATUSES = ("complete", "partial", "not_observed")
_NEGLIGIBLE_MS = 18_000  # what rounds away in hours to two places, such as a quick restart
_EFFORT_KNOWN_SHARE = 0.95
_DOUBTS_OF_DATE = ("counter_clock_ahead", "tablet_clock_ahead", "sent_late")
_CACHED_DAYS = 400  # this season, and an earlier one that is being looked at


@dataclass
class Period:
    day: date
    start_ms: int
    summary: Summary
    statuses: Counter[str] = field(default_factory=Counter)
    """How many of its days had each status."""
    in_season: bool = True

    @property
    def status(self) -> str:
        if len(self.statuses) > 1:
            return "partial"
        return next(iter(self.statuses), "not_observed")

    @property
    def entries(self) -> int:
        return self.summary.counts["entries"]

    @property
    def passages(self) -> int:
        return sum(self.summary.under("lane").values())

    @property
    def is_listed(self) -> bool:
        """A count is never left out, whatever the gear records or the clock say."""
        return bool(self.in_season or self.entries or self.passages)


def combine(periods: Iterable[Period]) -> Period:
    """Merge periods into one that starts when the first does."""
    whole = Period(date.min, 0, Summary())
    for period in periods:
        if not whole.statuses:
            whole.day, whole.start_ms = period.day, period.start_ms
        whole.summary.merge(period.summary)
        whole.statuses.update(period.statuses)
    return whole


def hours_about(derived: Derived, bounds: Interval) -> dict[int, str]:
    """Read the stored hours that bear on a day: spans and wand reads reach over its ends."""
    return derived.hours(bounds[0] - 2 * HOUR_MS, bounds[1] + HOUR_MS)


class Stretch:
    """One day, read from the stored hours. It comes out the same whatever range it is part of."""

    def __init__(
        self, conditions: Conditions, calendar: Calendar, day: date, stored: dict[int, str]
    ) -> None:
        self.conditions = conditions
        self.setup = conditions.setup
        self._calendar = calendar
        self._day = day
        self._bounds = calendar.day_bounds(day)
        self._in_season = conditions.season.days
        try:
            self._hours = {start: Summary.from_json(text) for start, text in stored.items()}
        except (ValueError, TypeError, AttributeError):
            raise OutOfDateError from None
        everything = Summary()
        for hour in self._hours.values():
            for key, spans in hour.spans.items():
                everything.spans.setdefault(key, []).extend(spans)
            everything.reads += hour.reads
            everything.handled += hour.handled
            hour.spans, hour.reads, hour.handled = {}, [], []
        self._attach_reads(everything)
        self._set_aside_false_passages()
        self._coverage = Coverage(self.conditions, everything.spans)
        self.overlay = conditions.overlay(self._bounds)
        self._own = self._logged(*self._bounds) if conditions.imports else None

    def _hour_at(self, time_ms: int) -> Summary:
        return self._hours[self._calendar.hour_start(time_ms)]

    def _attach_reads(self, everything: Summary) -> None:
        attached = attach(everything.reads, everything.handled, self.setup.wand_window_s)
        self.wanded = {fish.id: read.id for read, fish in attached.items()}
        for read in everything.reads:
            hour = self._hour_at(read.time_ms)
            hour.counts["wand_reads"] += 1
            if read not in attached:
                hour.reads.append(read)  # what is left in a period's `reads` is unclaimed
        for fish in attached.values():
            if fish.marks:
                keys = (
                    f"{fish.marks}|{key}|{fish.species}" for key in ("scanned", "tagged", "by_wand")
                )
                self._hour_at(fish.time_ms).counts.update(keys)

    def _set_aside_false_passages(self) -> None:
        for start in range(*self._bounds, HOUR_MS):
            if (hour := self._hours.get(start)) and hour.under("lane"):
                for reason, group, number in self.conditions.set_aside(start, start + HOUR_MS):
                    (false := Summary()).add_passages(group, number)
                    hour.counts -= false.counts
                    hour.counts[f"set_aside|{reason}"] += group.fish * number

    def _logged(self, start_ms: int, end_ms: int) -> Summary:
        """Sum up what the station itself logged."""
        summary = Summary()
        for start in range(start_ms, end_ms, HOUR_MS):
            if start in self._hours:
                summary.merge(self._hours[start])
        summary.counts.update(self._coverage.measure(start_ms, end_ms))
        if self.setup.escapement == "counter":  # the crew only samples, so silence is not a zero
            del summary.counts["ms|crew"]
        for key, stats in list(summary.stats.items()):
            if key.endswith(f"|{CREW}"):  # the crew's readings stand in where no probe has any
                summary.stats.setdefault(f"site|{key.split('|')[1]}", stats)
        return summary

    def _period(self, start_ms: int, end_ms: int) -> Period:
        summary, season = self._logged(start_ms, end_ms), self.conditions.season
        period = Period(
            self._day, start_ms, summary, in_season=bool(self._in_season.length(start_ms, end_ms))
        )
        counts, source = summary.counts, self.setup.escapement
        if self._own:
            is_only_a_guess = not (season.gear_in or self._own.counts["entries"])
            if is_only_a_guess and Intervals(season.imported).length(start_ms, end_ms):
                del counts["ms|crew"]  # a file's blank day is no zero for lying between two counts
            self.overlay.add_to(summary, start_ms, end_ms, self._own)
            if counts["imported|fish"] and not (counts["ms|counter"] or period.passages):
                source = "crew"  # the years before there was a counter
        observed_ms = counts["ms|observed"] = counts[f"ms|{source}"]
        saw_fish = (
            period.entries or counts["imported|fish"] if source == "crew" else period.passages
        )
        if any(counts[f"doubt|{each}"] for each in _DOUBTS_OF_DATE) or any(
            each[0] < end_ms and start_ms < each[1] for each in self.conditions.misdatings
        ):
            counts["doubtful_clock"] += 1
        if any(each[0] < end_ms and start_ms < each[1] for each in self.conditions.rivalries):
            counts["doubt|two_cards"] += 1
        if end_ms - start_ms - observed_ms < _NEGLIGIBLE_MS and not summary.under("not_counted"):
            period.statuses["complete"] = 1
        else:
            period.statuses["partial" if observed_ms or saw_fish else "not_observed"] = 1
        return period

    def whole(self) -> Period:
        period = self._period(*self._bounds)
        counts = period.summary.counts
        fished_ms = sum(period.summary.under("ms", "fished").values())
        # A whole day's catch over part of its effort would be a silently inflated rate.
        if fished_ms and counts["ms|wheels_known"] >= _EFFORT_KNOWN_SHARE * counts["ms|wheels"]:
            counts["effort_ms"] = fished_ms
            for species, caught in period.summary.under("fish", "adult", "up").items():
                counts[f"effort_catch|{species}"] = caught
        return period

    def hours(self) -> Iterator[Period]:
        hours = (self._period(start, start + HOUR_MS) for start in range(*self._bounds, HOUR_MS))
        return (hour for hour in hours if hour.is_listed)


class DayCache:
    """Remembers whole days by all that went into them, so it is never told of a change.

    A day is worked out from the very values that it is remembered by, so none can be forgotten.
    """

    def __init__(self) -> None:
        self._days: dict[date, tuple[object, Period]] = {}
        self._lock = threading.Lock()

    def get(
        self, derived: Derived, conditions: Conditions, calendar: Calendar, day: date
    ) -> Period:
        bounds = calendar.day_bounds(day)
        stored, conditions = hours_about(derived, bounds), conditions.on(bounds)
        inputs = (hash(frozenset(stored.items())), conditions.fingerprint, conditions.season)
        with self._lock:
            known = self._days.pop(day, None)
            if known is None or known[0] != inputs:
                known = (inputs, period := Stretch(conditions, calendar, day, stored).whole())
                counts = period.summary.counts.items()  # every day has much the same keys
                period.summary.counts = Counter({sys.intern(key): n for key, n in counts})
            self._days[day] = known
            if len(self._days) > _CACHED_DAYS:
                del self._days[next(iter(self._days))]
        return known[1]
