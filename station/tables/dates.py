"""Reading a table's dates and times. It never guesses whether the day or the month is first."""

import re
from contextlib import suppress
from datetime import date, time, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple, get_args

from station.core.errors import PicketError, quoted
from station.tables import date_text
from station.tables.date_text import DateParts, is_ambiguous, parse_date, split_time
from station.tables.date_text import Order as Order
from station.tables.grid import WorkbookValue
from station.tables.numbers import BLANKS
from station.tables.table_reader import Row, Table
from station.tally.time.calendar import season_of

ORDERS: tuple[Order, ...] = get_args(Order)
SPELLINGS = {
    "date": [
        *("count date", "countdate", "sample date", "catch date", "survey date", "passage date"),
        *("date time", "datetime", "timestamp", "date and time"),
    ],
    "year": ["yr", "run year", "sample year", "season"],
    "month": ["mo", "mon"],
    "time": ["time of day", "start time"],
    "hour": ["hr", "hour of day"],
}
"""Other headings for these columns, to pass to `find_table`."""
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


class When(NamedTuple):
    day: date
    time: time | None
    """It has a zone only if the file gives one. Spreadsheets often add midnight to a plain date."""


def has_dates(keys: list[str]) -> bool:
    return "date" in keys or "day" in keys


def is_season_heading(heading: str) -> bool:
    """Say whether a column of years holds seasons rather than calendar years."""
    return bool(re.search(r"(?i)season|run", heading))


def possible_days(text: str) -> set[date]:
    """Return the days that the text may mean, with day or month first. There may be none."""
    found = set()
    for order in ("mdy", "dmy"):
        with suppress(ValueError, OverflowError):
            written, _, _ = split_time(text)
            parts = parse_date(written, order if is_ambiguous(written) else "dmy")
            found.add(date(parts.year or 0, parts.month, parts.day))
    return found


def _distance(days: list[DateParts]) -> int:
    """Add up roughly how many days there are from each date to the next."""
    ordinals = [(year or 0) * 372 + month * 31 + day for year, month, day in days]
    return sum(abs(b - a) for a, b in pairwise(ordinals))


def _crosses_new_year(before: tuple[int, int], after: tuple[int, int]) -> bool:
    """Say whether the second month and day comes soon after the first, in the next year."""
    (month, day), (next_month, next_day) = before, after
    return (next_month + 12 - month) * 31 + next_day - day <= 45


class Dates:
    """Reads a row's date from `date`, or `month` and `day`, with any `year`, `time` or `hour`."""

    def __init__(
        self,
        table: Table,
        order: Order | None = None,
        year: int | None = None,
        *,
        season: int | None = None,
        season_starts: str | None = None,
    ) -> None:
        """Dates with no year begin in `year`, or else are in `season`."""
        self._table, self._given_order, self._year = table, order, year
        self._season, self._season_starts = season, season_starts
        columns = table.columns
        self._has_seasons = is_season_heading(columns.get("year", ""))
        self._has_month_column = "date" not in columns and "month" in columns
        self.key = "date" if "date" in columns else "day"
        wanted = ["day", "month"] if self._has_month_column else [self.key]
        wanted += ["year", "time" if "time" in columns else "hour"]
        self.keys = [key for key in wanted if key in columns]
        """The columns that it reads."""
        table.check_once(self.keys)
        self.order: Order | None = None
        """The order that was used, if any date so far was ambiguous."""
        self.has_years = True
        """Whether every row so far has given its own year."""
        self.notes: list[str] = []
        self.if_blank = ""
        """Advice to add to the message about a row with no date."""
        self._parts_of = lru_cache(maxsize=4096)(self._read_parts)

    @cached_property
    def _found_order(self) -> Order:
        """Find the one order that fits all the ambiguous dates, or ask for --date-order."""
        rows: dict[tuple[int, ...], Row] = {}  # by the date's numbers, as they were written
        seen: set[str] = set()
        has_short_years = False
        for row in self._table:
            with suppress(ValueError):
                text, _, _ = split_time(row.cells[self.key])
                if text not in seen and is_ambiguous(text):
                    words = date_text.date_words(text)
                    rows.setdefault(tuple(map(int, words)), row)
                    has_short_years |= len(words) == 3 and len(words[2]) < 3
                seen.add(text)
        firsts, seconds, lasts = ({numbers[n] for numbers in rows} for n in (0, 1, -1))
        fits = {"mdy": max(firsts, default=0) <= 12, "dmy": max(seconds, default=0) <= 12}
        # A two-digit year is unlikely to be the part that changes most.
        day_may_be_last = has_short_years and len(lasts) > len(firsts) and max(lasts) <= 31
        fits["ymd"] = fits["dmy"] and day_may_be_last
        orders = [order for order in ORDERS if fits[order]]
        unequal = [row for (first, second, *_), row in rows.items() if first != second]
        if orders == ["mdy", "dmy"] and not unequal:
            return "mdy"
        if len(orders) == 1:
            return orders[0]
        row = unequal[0] if len(orders) == 2 else next(iter(rows.values()))
        why = "the dates are not all in one order"
        if orders:
            example = quoted(row.cells[self.key])
            why = f"nothing in the file shows whether {example} has the day, month or year first"
        cure = f"give --date-order {' or '.join(orders or ORDERS)}"
        raise self._table.fault(row, self.key, f"{why}; {cure}")

    def _read_parts(self, text: str) -> DateParts:
        if not is_ambiguous(text):
            return parse_date(text)
        self.order = self._given_order or self._found_order
        return parse_date(text, self.order)

    @cached_property
    def _is_half_swapped(self) -> bool:
        """Say whether a month-first spreadsheet misread dates that were typed day first.

        It turns 10/07 into 7 October, but leaves 13/07 as text.
        """
        stored, swapped = list[DateParts](), list[DateParts]()
        has_text_dates = False
        for row in self._table:
            with suppress(ValueError):
                cell = row.cells[self.key]
                text, _, _ = split_time(cell)
                is_text = not isinstance(cell, WorkbookValue)
                if is_text or _ISO.match(cell):
                    parts = self._parts_of(text)
                    if parts.day > 12 and not is_text:
                        return False
                    stored.append(parts)
                    swapped.append(parts if is_text else parts.swapped())
                    has_text_dates |= parts.day > 12 and is_ambiguous(text)
        if 2 * _distance(swapped) >= _distance(stored):
            return False
        pair = next((a, b) for a, b in zip(stored, swapped, strict=True) if a != b)
        example = " for ".join(f"{year}-{month:02}-{day:02}" for year, month, day in pair)
        if has_text_dates:
            self.notes.append(
                f"The spreadsheet had swapped the day and month of some dates, writing {example}."
                " They were swapped back to match the dates that it left as text."
            )
        elif len({*stored}) > 2 and len({parts.day for parts in stored}) == 1:
            self.notes.append(
                f"The dates are months apart. If the spreadsheet wrote {example}, correct them."
            )
        return has_text_dates

    @cached_property
    def _year_starts(self) -> tuple[int, int]:
        """The month and day that dates with no year start from. Earlier ones are a year later."""
        days: list[tuple[int, int]] = []
        for row in self._table:
            with suppress(PicketError):
                parts, _, _ = self._read(row)
                if not days or parts.month_day != days[-1]:
                    days.append(parts.month_day)
        months = {month for month, _ in days}
        for ordered in (days, days[::-1]):
            if any(_crosses_new_year(a, b) for a, b in pairwise(ordered)):
                start = ordered[0]
                if len(months) < 12:
                    month, _ = start
                    while month - 1 in months:
                        month -= 1
                    start = (month, 1)
                elif len(months) == 12 and any(a < start <= b for a, b in pairwise(ordered)):
                    raise PicketError(
                        f"{self._table.name}: the dates have no year, and cover more than twelve"
                        " months; add a year column"
                    )
                if min(days) < start:
                    self.notes.append(
                        "The dates run past 31 December. The first dates were put in the year that"
                        " was given, and those from January on in the next year."
                    )
                return start
        return (1, 1)

    def _read(self, row: Row) -> tuple[DateParts, time | None, int]:
        """Return the row's date as it was written, any time in the same cell, and days to add."""
        table, cell = self._table, row.cells[self.key]
        if not cell:
            raise table.fault(row, self.key, f"needs a date, such as 2026-09-04{self.if_blank}")
        try:
            if self._has_month_column:
                name = row.cells["month"].casefold().rstrip(".")
                month = date_text.MONTHS.get(name) or table.count(row, "month")
                return DateParts(None, month, table.count(row, "day")), None, 0
            text, clock, days = split_time(cell)
            parts = self._parts_of(text)
            if isinstance(cell, WorkbookValue) and _ISO.match(cell) and self._is_half_swapped:
                parts = parts.swapped()
            return parts, clock, days
        except ValueError:
            what = "needs a date" if cell.casefold() in BLANKS else f"{quoted(cell)} is not a date"
            raise table.fault(row, self.key, f"{what}, such as 2026-09-04") from None

    def _date(self, row: Row, year: int, parts: DateParts) -> date:
        if not 1900 < year < 2200:
            raise self._table.fault(row, self.key, f"the year {year} is not from 1901 to 2199")
        try:
            return date(year, parts.month, parts.day)
        except (ValueError, OverflowError):
            what = f"there is no day {parts.day} of month {parts.month} in {year}"
            raise self._table.fault(row, self.key, what) from None

    def in_calendar(self, row: Row) -> date:
        """Return the row's month and day in a leap year, so that 29 February is valid."""
        parts, _, _ = self._read(row)
        return self._date(row, 2000, parts)

    def in_year(self, row: Row, year: int) -> date:
        """Return the row's date in this year's run, for a table with a column for each year."""
        parts, _, _ = self._read(row)
        return self._date(row, self._year_from(year, parts), parts)

    def _time_of(self, row: Row, key: str) -> tuple[time | None, int]:
        text = re.sub(r"^(\d+)[.,]0$", r"\1", row.cells[key].casefold())
        if text in BLANKS:
            return None, 0
        if text.isascii() and text.isdecimal():  # an hour, or 0930
            text = f"{text}:00" if len(text) <= 2 else f"{text[:-2]}:{text[-2:]}"
        with suppress(ValueError):
            return date_text.parse_time(text)
        raise self._table.fault(row, key, f"{quoted(row.cells[key])} is not a time, such as 14:30")

    def _year_from(self, first_year: int, parts: DateParts) -> int:
        """Return the year of a month and day, if the table's dates begin in `first_year`."""
        return first_year + 1 if parts.month_day < self._year_starts else first_year

    def _year_in(self, season: int, parts: DateParts) -> int:
        """Return the calendar year of a month and day in a season."""
        if not self._season_starts:
            return self._year_from(season, parts)
        with suppress(ValueError):  # a day that does not exist is refused later
            return season + 2000 - season_of(date(2000, *parts.month_day), self._season_starts)
        return season

    def when(self, row: Row) -> When:
        parts, clock, days = self._read(row)
        stated = self._table.optional(row, "year", whole=True)
        if stated is not None and stated < 100:
            stated = date_text.parse_year(f"{stated:02}")
        if stated is not None and self._has_seasons and self._season_starts:
            stated = self._year_in(int(stated), parts)
        years = {int(year) for year in (parts.year, stated) if year is not None}
        if len(years) > 1:
            what = f"the year is given as both {min(years)} and {max(years)}; correct one"
            raise self._table.fault(row, self.key, what)
        self.has_years &= bool(years)
        if years:
            year = years.pop()
        elif self._year:
            year = self._year_from(self._year, parts)
        elif self._season:
            year = self._year_in(self._season, parts)
        else:
            raise self._table.fault(row, self.key, "it has no year; give --year")
        if (key := self.keys[-1]) in ("time", "hour"):
            clock, days = self._time_of(row, key)
        return When(self._date(row, year, parts) + timedelta(days=days), clock)

    def day(self, row: Row) -> date:
        return self.when(row).day
