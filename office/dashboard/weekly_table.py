"""One statistical week at every station."""

from datetime import date, timedelta
from statistics import mean
from typing import NamedTuple

from office.dashboard.season_summaries import DaySummary
from office.dashboard.station_status import StationStatus, StatusLine, standings
from office.storage.database import OfficeDatabase
from station.journal.store import Journal
from station.tally.alert_history import alerts_between
from station.tally.figures import Json
from station.tally.store.derived_tables import Derived
from station.tally.time.calendar import stat_week

_DAY = timedelta(days=1)


class WeeklyRow(NamedTuple):
    line: StatusLine
    by_day: list[int | None]
    total: int | None


class WeeklyStation(NamedTuple):
    standing: StationStatus
    days: list[DaySummary | None]
    rows: list[WeeklyRow]
    alerts: list[Json]

    @property
    def has_gaps(self) -> bool:
        standing = self.standing
        is_cut_short = not (self.days[-1] or standing.is_out_of_season) or bool(
            standing.to_come and not all(self.days)
        )
        return is_cut_short or any(day and day.status != "complete" for day in self.days)

    def average(self, key: str) -> float | None:
        values = [getattr(day, key) for day in self.days if day and getattr(day, key) is not None]
        return mean(values) if values else None


def _latest_day(office: OfficeDatabase, now_ms: int) -> date:
    """Choose the last whole week or, when every season is over, the last with any days."""
    found = standings(office, now_ms)
    real = [each for each in found if not each.summary.simulated] or found
    yesterday = max((each.yesterday for each in real), default=date.fromtimestamp(now_ms / 1000))  # noqa: DTZ012
    saturday = yesterday - (yesterday.isoweekday() + 1) % 7 * _DAY
    days = [day.date for each in real for day in each.days]
    return max((day for day in days if day <= saturday), default=max(days, default=saturday))


class Week:
    def __init__(self, office: OfficeDatabase, now_ms: int, day: date | None) -> None:
        day = day or _latest_day(office, now_ms)
        self.number = stat_week(day)
        near = (day + offset * _DAY for offset in range(-6, 7))
        self.dates = [
            each for each in near if (each.year, stat_week(each)) == (day.year, self.number)
        ]
        self.first, self.last = self.dates[0], self.dates[-1]
        found = standings(office, now_ms, self.last + _DAY)
        self.entries: list[WeeklyStation] = []
        self.unheard: list[StationStatus] = []
        with office.reading() as conn:
            for each in found:
                by_date = {day.date: day for day in each.days}
                if not any(days := [by_date.get(date) for date in self.dates]):
                    is_awaited = each.summary.problem or (each.season and not each.is_out_of_season)
                    self.unheard += [each] * bool(is_awaited)
                    continue
                calendar, derived = each.calendar, Derived(Journal(conn, each.station.id))
                bounds = (calendar.day_start(self.first), calendar.day_bounds(self.last)[1])
                rows = [_row(each.line(series), days) for series in each.all_series]
                self.entries.append(
                    WeeklyStation(each, days, rows, alerts_between(derived, calendar, *bounds))
                )


def _row(line: StatusLine, days: list[DaySummary | None]) -> WeeklyRow:
    by_day = [day.count(line.series) if day else None for day in days]
    counted = [count for count in by_day if count is not None]
    return WeeklyRow(line, by_day, sum(counted) if counted else None)
