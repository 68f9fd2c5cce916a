"""Builds a tally. It depends only on the journal, so the office gets the same as the station."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import groupby
from pathlib import Path

from station.core.errors import RefusedError
from station.journal.store import Journal, journal_at
from station.tally.doubts import warnings
from station.tally.doubts.station_doubts import StationDoubts
from station.tally.figures import figures_for
from station.tally.periods import STATUSES, DayCache, DayReader, Period, combine, hours_around
from station.tally.results import By as By
from station.tally.results import Json, PeriodStatus, PeriodTally, SeasonDates, Tally, TotalTally
from station.tally.site_conditions import Conditions
from station.tally.store.derived_tables import DerivedTables, OutOfDateError
from station.tally.store.updater import read_as_current
from station.tally.time.calendar import YEARS, Calendar, stat_week, week_of
from station.tally.time.intervals import Interval
from station.tally.time.seasons import Season, seasons


@dataclass(frozen=True)
class Query:
    """Which days to tally. With no season or dates, it is the latest season that has a count."""

    season: int | None = None
    first: date | None = None
    last: date | None = None
    by: By = "day"

    def __post_init__(self) -> None:
        if self.season is not None and self.season not in YEARS:
            raise RefusedError(f"season must be a year from {YEARS[0]} to {YEARS[-1]}")
        if self.first and self.last and self.first > self.last:
            raise RefusedError(f"from ({self.first}) is after to ({self.last}); swap them")

    def includes(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)

    def narrow(self, bounds: Interval, calendar: Calendar) -> Interval:
        """Cut a stretch of time down to the days that are asked for."""
        start, end = bounds
        if self.first:
            start = max(start, calendar.day_start(self.first))
        if self.last:
            end = min(end, calendar.day_bounds(self.last)[1])
        return start, end


class Tallies:
    """Reads one station's tallies from one snapshot of its journal."""

    def __init__(self, journal: Journal, cache: DayCache | None = None) -> None:
        read_as_current(journal)
        self.derived = DerivedTables(journal)
        if journal.streams() and not self.derived.is_current():
            raise OutOfDateError
        if not (setups := self.derived.setups()):
            raise RefusedError("the journal has no records yet", status=404)
        self.setup = setups[-1][1]
        self.calendar = Calendar(self.setup.timezone, self.setup.season_starts)
        self._doubts = StationDoubts(self.derived)
        unseen = [(gap.start_ms, gap.end_ms) for gap in self._doubts.gaps]
        self.seasons = seasons(self.derived, self.calendar, unseen)
        self._cache = cache or DayCache()
        self._conditions: dict[Interval, Conditions] = {}
        self._readers: dict[date, DayReader] = {}

    def conditions(self, season: Season) -> Conditions:
        if season.bounds not in self._conditions:
            self._conditions[season.bounds] = Conditions(self.derived, season, self._doubts)
        return self._conditions[season.bounds]

    def _read(self, conditions: Conditions, day: date) -> DayReader:
        stored = hours_around(self.derived, self.calendar.day_bounds(day))
        return DayReader(conditions, self.calendar, day, stored)

    def stretch_on(self, day: date) -> DayReader:
        """Read one day. Several parts of a page ask for the same day, so it is read only once."""
        if day not in self._readers:
            self._readers[day] = self._read(self.conditions(self.season_on(day)), day)
        return self._readers[day]

    def days_of(self, season: Season, query: Query) -> list[Period]:
        """List the days that are in season or have anything stored."""
        calendar = self.calendar
        start, end = query.narrow(season.bounds, calendar)
        if start >= end:
            return []
        days = {day for part in season.days.within(start, end) for day in calendar.days(*part)}
        while (start := self.derived.next_hour(start)) < end:
            days.add(day := calendar.day(start))
            start = calendar.day_bounds(day)[1]
        conditions = self.conditions(season)
        return [
            self._readers[day].whole()
            if day in self._readers
            else self._cache.get(self.derived, conditions, calendar, day)
            for day in sorted(days)
        ]

    def season_on(self, day: date) -> Season:
        """Return the season that the day belongs to, even if that season has not begun."""
        start_ms = self.calendar.day_start(day)
        found = (each for each in self.seasons if each.bounds[0] <= start_ms < each.bounds[1])
        return next(found, None) or self.season_named(self.calendar.season_of(day))

    def season_named(self, year: int) -> Season:
        """Return a year's season, even if nothing happened in it."""
        found = (each for each in self.seasons if each.year == year)
        return next(found, Season(year, self.calendar.season_bounds(year)))

    def chosen(self, query: Query) -> list[Season]:
        if query.season is not None:
            return [season for season in self.seasons if season.year == query.season]
        if query.first or query.last:
            return self.seasons
        return ([season for season in self.seasons if season.last_count_ms] or self.seasons)[-1:]

    def inputs(self, season: Season) -> str:
        """Return a digest of everything that a season's tally depends on. This is quick."""
        settled = replace(season, now_ms=min(season.now_ms, season.bounds[1]), gear_out=None)
        conditions = self.conditions(season)
        notes = warnings.about_inheritance(self.derived, self.setup.name)
        notes += warnings.about_season(conditions, self.calendar)
        notes += warnings.about_new_year(season, self.seasons, self.calendar)
        described = f"{settled} {bool(season.gear_out)} {conditions.fingerprint} {notes}"
        found = hashlib.sha256(described.encode())
        for start_ms, summary in sorted(hours_around(self.derived, season.bounds).items()):
            found.update(f"{start_ms}{summary}".encode())
        return found.hexdigest()[:24]

    def tally(self, query: Query, *, with_periods: bool = True) -> Tally:
        simulated = self.derived.journal.simulated
        notes = [warnings.SIMULATED] if simulated else []
        notes += warnings.about_inheritance(self.derived, self.setup.name)
        days: list[Period] = []
        periods: list[PeriodTally] = []
        dates: list[SeasonDates] = []
        for season in self.chosen(query):
            if not (found := self.days_of(season, query)):
                continue
            conditions = self.conditions(season)
            notes += warnings.about_season(conditions, self.calendar)
            notes += warnings.about_new_year(season, self.seasons, self.calendar)
            notes += warnings.about_days(conditions, found)
            if listed := [day for day in found if day.is_listed]:
                days += listed
                dates.append(self._season_dates(conditions))
                if with_periods:
                    periods += self._periods(conditions, listed, query.by)
        total = combine(days)
        notes += warnings.about_total(total, all(each.escapement_from == "crew" for each in dates))
        if query.by == "hour" and total.summary.imported_by_day:
            notes.append("Counts imported by the day are in the total, and in no hour.")
        if not days:
            years = ", ".join(str(season.year) for season in self.seasons) or "none"
            notes.append(f"No day of a season is in this range. Seasons on record: {years}.")
        return Tally(
            station=self.setup.name,
            site=self.setup.site,
            timezone=self.setup.timezone,
            simulated=simulated,
            by=query.by,
            seasons=dates,
            periods=periods,
            total=TotalTally(days=_statuses(total), **vars(figures_for(total))),
            warnings=list(dict.fromkeys(notes)),
        )

    def document(self, query: Query, *, with_periods: bool = True) -> Json:
        """Return the same tally as JSON."""
        tally = self.tally(query, with_periods=with_periods)
        document = replace(tally, periods=[]).as_json()
        while tally.periods:  # one at a time, so that a Pi never holds a season of hours twice
            document["periods"].append(tally.periods.pop(0).as_json())
        return document

    def _time(self, time_ms: int) -> datetime:
        return self.calendar.moment(time_ms).replace(microsecond=0)

    def _season_dates(self, conditions: Conditions) -> SeasonDates:
        season = conditions.season
        start_ms, end_ms = season.limits
        return SeasonDates(
            year=season.year,
            start=self._time(start_ms),
            end=self._time(end_ms) if season.is_over else None,
            gear_in_recorded=season.gear_in,
            escapement_from=conditions.setup.escapement,
        )

    def _periods(self, conditions: Conditions, days: list[Period], by: By) -> list[PeriodTally]:
        if by == "hour":
            readers = (self._read(conditions, day.day) for day in days)
            return [self.hour_tally(hour) for reader in readers for hour in reader.hours()]
        if by == "day":
            return [day_tally(day) for day in days]
        return [_week_tally(list(week)) for _, week in groupby(days, lambda day: week_of(day.day))]

    def hour_tally(self, hour: Period) -> PeriodTally:
        time = self._time(hour.start_ms)
        return replace(day_tally(hour), hour=time.hour, time=time)

    def hour_row(self, hour: Period) -> Json:
        return self.hour_tally(hour).as_json()


@contextmanager
def station_tallies(database: Path, cache: DayCache | None = None) -> Iterator[Tallies]:
    with journal_at(database) as journal:
        yield Tallies(journal, cache)


def _statuses(period: Period) -> dict[PeriodStatus, int]:
    return {status: period.statuses[status] for status in STATUSES}


def day_tally(period: Period) -> PeriodTally:
    figures = vars(figures_for(period))
    return PeriodTally(date=period.day, stat_week=stat_week(period.day), **figures)


def _week_tally(days: list[Period]) -> PeriodTally:
    week = combine(days)
    return replace(day_tally(week), last_date=days[-1].day, days=_statuses(week))


def row(period: Period, **more: object) -> Json:
    return day_tally(period).as_json() | more
