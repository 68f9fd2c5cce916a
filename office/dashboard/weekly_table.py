"""The figures for the weekly report: one statistical week at every station."""

from datetime import date
from statistics import mean
from typing import NamedTuple

from office.dashboard.season_summaries import DaySummary
from office.dashboard.station_status import StationStatus, StatusLine, station_statuses
from office.storage.database import OfficeDatabase
from station.journal.store import Journal
from station.tally.alert_history import alerts_between
from station.tally.results import Json
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.calendar import DAY, stat_week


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
        stops_early = not (self.days[-1] or self.standing.is_out_of_season)
        awaits_records = self.standing.to_come > 0 and not all(self.days)
        is_partial = any(day and day.status != "complete" for day in self.days)
        return stops_early or awaits_records or is_partial

    def average(self, key: str) -> float | None:
        values = [getattr(day, key) for day in self.days if day and getattr(day, key) is not None]
        return mean(values) if values else None


def _latest_day(office: OfficeDatabase, now_ms: int) -> date:
    """Return the latest day with data in a completed week or, if there is none, in any week."""
    found = station_statuses(office, now_ms)
    real = [status for status in found if not status.summary.simulated] or found
    today = date.fromtimestamp(now_ms / 1000)  # noqa: DTZ012
    yesterday = max((status.yesterday for status in real), default=today)
    saturday = yesterday - (yesterday.isoweekday() + 1) % 7 * DAY
    days = [day.date for status in real for day in status.days]
    return max((day for day in days if day <= saturday), default=max(days, default=saturday))


class Week:
    """The week that includes `day`. Stations in season with no data for it are in `unheard`."""

    def __init__(self, office: OfficeDatabase, now_ms: int, day: date | None) -> None:
        day = day or _latest_day(office, now_ms)
        self.number = stat_week(day)
        near = (day + offset * DAY for offset in range(-6, 7))
        self.dates = [d for d in near if d.year == day.year and stat_week(d) == self.number]
        self.first, self.last = self.dates[0], self.dates[-1]
        found = station_statuses(office, now_ms, self.last + DAY)
        self.entries: list[WeeklyStation] = []
        self.unheard: list[StationStatus] = []
        with office.reading() as conn:
            for status in found:
                by_date = {day.date: day for day in status.days}
                days = [by_date.get(date) for date in self.dates]
                if any(days):
                    calendar = status.calendar
                    bounds = (calendar.day_start(self.first), calendar.day_bounds(self.last)[1])
                    derived = DerivedTables(Journal(conn, status.station.id))
                    alerts = alerts_between(derived, calendar, *bounds)
                    rows = [_row(status.line(series), days) for series in status.all_series]
                    self.entries.append(WeeklyStation(status, days, rows, alerts))
                elif status.summary.problem or (status.season and not status.is_out_of_season):
                    self.unheard.append(status)


def _row(line: StatusLine, days: list[DaySummary | None]) -> WeeklyRow:
    by_day = [day.count(line.series) if day else None for day in days]
    counted = [count for count in by_day if count is not None]
    return WeeklyRow(line, by_day, sum(counted) if counted else None)
