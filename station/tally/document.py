"""The tally document. It depends on the journal alone, so the office's equals the station's."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Literal

from station.core.errors import RefusedError
from station.journal.store import Journal, journal_at
from station.tally.doubts import warnings
from station.tally.doubts.station_doubts import StationDoubts
from station.tally.figures import Json, figures
from station.tally.periods import STATUSES, DayCache, Period, Stretch, combine, hours_about
from station.tally.site_conditions import Conditions
from station.tally.store.derived_tables import Derived, OutOfDateError
from station.tally.store.ledger import read_as_current
from station.tally.time.calendar import YEARS, Calendar, stat_week, week_of
from station.tally.time.intervals import Interval
from station.tally.time.seasons import Season, seasons

By = Literal["hour", "day", "week"]


@dataclass(frozen=True)
class Query:
    season: int | None = None
    first: date | None = None
    last: date | None = None
    by: By = "day"

    def __post_init__(self) -> None:
        if self.season is not None and self.season not in YEARS:
            raise RefusedError(f"season must be a year from {YEARS[0]} to {YEARS[-1]}")
        if self.first and self.last and self.first > self.last:
            raise RefusedError(f"from ({self.first}) is after to ({self.last}); swap them")


class Tallies:
    """Reads one station's tallies from one snapshot of its journal."""

    def __init__(self, journal: Journal, cache: DayCache | None = None) -> None:
        read_as_current(journal)
        self.derived = Derived(journal)
        if journal.streams() and not self.derived.is_current():
            raise OutOfDateError
        if not (setups := self.derived.setups()):
            raise RefusedError("the journal has no records yet", status=404)
        self.setup = setups[-1][1]
        self.calendar = Calendar(self.setup.timezone, self.setup.season_starts)
        self._mishaps = StationDoubts(self.derived)
        self.seasons = seasons(self.derived, self.calendar, (e[:2] for e in self._mishaps.gaps))
        self._cache = cache or DayCache()
        self._conditions: dict[Interval, Conditions] = {}
        self._stretches: dict[date, Stretch] = {}

    def conditions(self, season: Season) -> Conditions:
        if season.bounds not in self._conditions:
            self._conditions[season.bounds] = Conditions(self.derived, season, self._mishaps)
        return self._conditions[season.bounds]

    def _stretch(self, conditions: Conditions, day: date) -> Stretch:
        stored = hours_about(self.derived, self.calendar.day_bounds(day))
        return Stretch(conditions, self.calendar, day, stored)

    def stretch_on(self, day: date) -> Stretch:
        """Read one day, once however many ask for it."""
        if day not in self._stretches:
            self._stretches[day] = self._stretch(self.conditions(self.season_on(day)), day)
        return self._stretches[day]

    def days_of(self, season: Season, query: Query) -> list[Period]:
        """List the days that are in season or have anything stored."""
        calendar, (start, end) = self.calendar, season.bounds
        start = max(start, calendar.day_start(query.first)) if query.first else start
        end = min(end, calendar.day_bounds(query.last)[1]) if query.last else end
        if start >= end:
            return []
        days = {day for part in season.days.within(start, end) for day in calendar.days(*part)}
        while (start := self.derived.next_hour(start)) < end:
            days.add(day := calendar.day(start))
            start = calendar.day_bounds(day)[1]
        conditions = self.conditions(season)
        return [
            self._stretches[day].whole()
            if day in self._stretches
            else self._cache.get(self.derived, conditions, calendar, day)
            for day in sorted(days)
        ]

    def season_on(self, day: date) -> Season:
        """Return the season that the day would belong to, though it may not have begun."""
        start_ms = self.calendar.day_start(day)
        found = (each for each in self.seasons if each.bounds[0] <= start_ms < each.bounds[1])
        return next(found, None) or self.season_named(self.calendar.season_of(day))

    def season_named(self, year: int) -> Season:
        """Return a year's season, though nothing may have happened in it."""
        found = (each for each in self.seasons if each.year == year)
        return next(found, Season(year, self.calendar.season_bounds(year)))

    def chosen(self, query: Query) -> list[Season]:
        if query.season is not None:
            return [season for season in self.seasons if season.year == query.season]
        if query.first or query.last:
            return self.seasons
        return ([season for season in self.seasons if season.last_count_ms] or self.seasons)[-1:]

    def inputs(self, season: Season) -> str:
        """Sum up all that a season's document is made from, far faster than making it."""
        start, end = season.bounds
        settled = replace(season, now_ms=min(season.now_ms, end), gear_out=None)
        conditions = self.conditions(season)
        notes = [
            *warnings.about_inheritance(self.derived, self.setup.name),
            *warnings.about_season(conditions, self.calendar),
            *warnings.about_new_year(season, self.seasons, self.calendar),
        ]
        found = hashlib.sha256(
            f"{settled} {bool(season.gear_out)} {conditions.fingerprint} {notes}".encode()
        )
        for start_ms, summary in sorted(hours_about(self.derived, (start, end)).items()):
            found.update(f"{start_ms}{summary}".encode())
        return found.hexdigest()[:24]

    def document(self, query: Query, *, with_periods: bool = True) -> Json:
        simulated = self.derived.journal.simulated
        notes = [warnings.SIMULATED] if simulated else []
        notes += warnings.about_inheritance(self.derived, self.setup.name)
        days: list[Period] = []
        periods: list[Json] = []
        described: list[Json] = []
        for season in self.chosen(query):
            if not (found := self.days_of(season, query)):
                continue
            conditions = self.conditions(season)
            notes += warnings.about_season(conditions, self.calendar)
            notes += warnings.about_new_year(season, self.seasons, self.calendar)
            notes += warnings.about_days(conditions, found)
            if listed := [day for day in found if day.is_listed]:
                days += listed
                periods += self._periods(conditions, listed, query.by) if with_periods else []
                described.append(self._describe(conditions))
        total = combine(days)
        notes += warnings.about_total(total, all(s["escapement_from"] == "crew" for s in described))
        if query.by == "hour" and total.summary.counts["imported|by_day"]:
            notes.append("Counts imported by the day are in the total, and in no hour.")
        if not days:
            years = ", ".join(str(season.year) for season in self.seasons) or "none"
            notes.append(f"No day of a season is in this range. Seasons on record: {years}.")
        return {
            "station": self.setup.name,
            "site": self.setup.site,
            "timezone": self.setup.timezone,
            "simulated": simulated,
            "by": query.by,
            "seasons": described,
            "periods": periods,
            "total": {"days": _days(total), **figures(total)},
            "warnings": list(dict.fromkeys(notes)),
        }

    def _describe(self, conditions: Conditions) -> Json:
        season = conditions.season
        return {
            "year": season.year,
            "start": self.calendar.iso(season.limits[0]),
            "end": self.calendar.iso(season.limits[1]) if season.is_over else None,
            "gear_in_recorded": season.gear_in,
            "escapement_from": conditions.setup.escapement,
        }

    def _periods(self, conditions: Conditions, days: list[Period], by: By) -> list[Json]:
        if by == "hour":
            stretches = (self._stretch(conditions, day.day) for day in days)
            return [self.hour_row(hour) for stretch in stretches for hour in stretch.hours()]
        if by == "day":
            return [row(day) for day in days]
        weeks = (list(week) for _, week in groupby(days, lambda each: week_of(each.day)))
        wholes = ((combine(week), week[-1].day) for week in weeks)
        return [row(whole, last_date=str(last), days=_days(whole)) for whole, last in wholes]

    def hour_row(self, hour: Period) -> Json:
        moment = self.calendar.moment(hour.start_ms)
        return row(hour, hour=moment.hour, time=self.calendar.iso(hour.start_ms))


@contextmanager
def station_tallies(database: Path, cache: DayCache | None = None) -> Iterator[Tallies]:
    with journal_at(database) as journal:
        yield Tallies(journal, cache)


def _days(period: Period) -> dict[str, int]:
    return {status: period.statuses[status] for status in STATUSES}


def row(period: Period, **more: object) -> Json:
    return {"date": str(period.day), "stat_week": stat_week(period.day), **more, **figures(period)}
