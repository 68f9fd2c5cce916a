"""Hours, days, statistical weeks and seasons in the station's zone. Times are milliseconds, UTC."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from station.core.errors import quoted
from station.journal.fields import HOUR_MS

YEARS = range(1900, 2200)
DAY = timedelta(days=1)
Week = tuple[int, int]
"""A year and a statistical week. With the year, weeks sort correctly across New Year."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MS = timedelta(milliseconds=1)


def stat_week(day: date) -> int:
    """Week 1 runs from 1 January to the first Saturday; later weeks are Sunday to Saturday."""
    new_year = date(day.year, 1, 1)
    return ((day - new_year).days + new_year.isoweekday() % 7) // 7 + 1


def week_of(day: date) -> Week:
    return day.year, stat_week(day)


def _month_and_day(season_starts: str | None) -> tuple[int, int]:
    return (int(season_starts[:2]), int(season_starts[3:])) if season_starts else (1, 1)


def season_of(day: date, season_starts: str | None) -> int:
    """Name the season that a day is in, by the year in which that season begins.

    All code asks this function, and never uses a day's year as its season.
    """
    has_begun = (day.month, day.day) >= _month_and_day(season_starts)
    return day.year if has_begun else day.year - 1


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date like 2026-09-04") from None
    if day.year not in YEARS:
        raise ValueError(f"the year of {day} is not from {YEARS[0]} to {YEARS[-1]}")
    return day


def to_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // _MS


class Calendar:
    def __init__(self, timezone: str, season_starts: str | None = None) -> None:
        self.season_starts = season_starts
        self.zone = ZoneInfo(timezone)
        offset = self.zone.utcoffset(datetime(2025, 7, 1)) or timedelta()  # noqa: DTZ001
        self.phase_ms = offset // _MS % HOUR_MS
        """How far its hours are from UTC's: half an hour in Newfoundland, and usually zero."""

    def moment(self, time_ms: int) -> datetime:
        return (_EPOCH + time_ms * _MS).astimezone(self.zone)

    def iso(self, time_ms: int) -> str:
        return self.moment(time_ms).isoformat(timespec="seconds")

    def minute(self, time_ms: int) -> str:
        """Write a time for a person to read."""
        return f"{self.moment(time_ms):%Y-%m-%d %H:%M}"

    def hour_start(self, time_ms: int) -> int:
        return time_ms - (time_ms + self.phase_ms) % HOUR_MS

    def day(self, time_ms: int) -> date:
        return self.moment(self.hour_start(time_ms)).date()

    def day_start(self, day: date) -> int:
        """Return the start of the day's first hour, so that every hour is in exactly one day."""
        return self.hour_start(to_ms(datetime.combine(day, time(), self.zone)) + HOUR_MS - 1)

    def day_bounds(self, day: date) -> tuple[int, int]:
        return self.day_start(day), self.day_start(day + DAY)

    def year_bounds(self, year: int) -> tuple[int, int]:
        return self.day_start(date(year, 1, 1)), self.day_start(date(year + 1, 1, 1))

    def season_of(self, day: date) -> int:
        return season_of(day, self.season_starts)

    def season_bounds(self, year: int) -> tuple[int, int]:
        month_day = _month_and_day(self.season_starts)
        return self.day_start(date(year, *month_day)), self.day_start(date(year + 1, *month_day))

    def days(self, start_ms: int, end_ms: int) -> Iterator[date]:
        """Yield each day that has some of the time from `start_ms` up to `end_ms`."""
        day, last = self.day(start_ms), self.day(max(start_ms, end_ms - 1))
        while day <= last:
            yield day
            day += DAY
