"""Dates and times as people and spreadsheets write them. Day or month first is never guessed."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

from station.core.errors import PicketError, shown
from station.tables.grid import Exact
from station.tables.numbers import BLANKS
from station.tables.table_reader import Row, Table
from station.tally.time.calendar import season_of

Order = Literal["mdy", "dmy", "ymd"]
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
"""For `find_table`."""
_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:n]: number for number, name in enumerate(_MONTHS.split(), 1) for n in range(3, 10)}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ ,]+)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|[-+]\d\d:?(?:\d\d)?)?$",
    re.ASCII,
)
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,](\d+))?", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30)


class When(NamedTuple):
    day: date
    time: time | None
    """It has a zone only if the file gives one. Midnight may be only a spreadsheet's habit."""


class _Parts(NamedTuple):
    year: int | None
    month: int
    day: int


def has_dates(keys: list[str]) -> bool:
    return "date" in keys or "day" in keys


def _clock(found: re.Match[str]) -> tuple[time, int]:
    """Return the time, and 1 if it is the 24:00 that belongs to the next day."""
    hour, minute, second = (int(found[n] or 0) for n in (1, 2, 3))
    if found[5]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (found[5] == "p")
    zone = UTC if found[6] else None
    if found[6] and found[6][0] in "+-":
        digits = found[6][1:].replace(":", "").ljust(4, "0")
        offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = timezone(-offset if found[6][0] == "-" else offset)
    is_next = (hour, minute, second) == (24, 0, 0)
    micro = int((found[4] or "0")[:6].ljust(6, "0"))
    return time(0 if is_next else hour, minute, second, micro, zone), is_next


def _split(text: str) -> tuple[str, time | None, int]:
    """Take a cell apart into its date's text, its time, and days to add."""
    text = text.casefold()
    if serial := _SERIAL.fullmatch(text):
        days, seconds = divmod(round(float(f"0.{serial[2] or 0}") * 86400), 86400)
        clock = time(seconds // 3600, seconds // 60 % 60, seconds % 60) if serial[2] else None
        return str(_SERIAL_ZERO + timedelta(days=int(serial[1]))), clock, days
    if found := _CLOCK.search(text):
        return text[: found.start()], *_clock(found)
    return text, None, 0


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if re.search(r"[^a-z0-9 ,./-]", text):
        raise ValueError
    return re.findall(r"[a-z]+|[0-9]+", text)


def _is_open(text: str, words: list[str]) -> bool:
    """Say whether its order is in question. Only day-first writers put dots between the parts."""
    numeric = len(words) in (2, 3) and all(word.isdecimal() for word in words)
    return numeric and len(words[0]) < 3 and not (text.count(".") == 2 and len(words[-1]) == 4)


def _year(word: str) -> int:
    if len(word) not in (2, 4):
        raise ValueError
    year, latest = int(word), datetime.now(UTC).year + 1
    return year if len(word) == 4 else latest - (latest - year) % 100


def _parts(words: list[str], order: Order) -> _Parts:
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) not in (2, 3):
        raise ValueError
    named = [word in _MONTH for word in words]
    if len(words) == 3 and (
        (len(words[0]) == 4 and not named[0])
        or (order == "ymd" and not any(named) and len(words[2]) < 3)
    ):
        year, month, day = words
    elif named[0] or (not named[1] and order != "dmy"):
        month, day, year = [*words, ""][:3]
    else:
        day, month, year = [*words, ""][:3]
    return _Parts(_year(year) if year else None, _MONTH.get(month) or int(month), int(day))


def is_season_heading(heading: str) -> bool:
    """Tell a column of seasons from one of calendar years."""
    return bool(re.search(r"(?i)season|run", heading))


def possible_days(text: str) -> set[date]:
    """Give what one date may mean, with the day or the month first. What is none gives nothing."""
    found = set()
    for order in ("mdy", "dmy"):
        with suppress(ValueError, OverflowError):
            head = _split(text)[0]
            words = _words(head)
            parts = _parts(words, order if _is_open(head, words) else "dmy")
            found.add(date(parts.year or 0, parts.month, parts.day))
    return found


def _distance(days: list[_Parts]) -> int:
    """Add up roughly how many days there are from each to the next."""
    places = [(each.year or 0) * 372 + each.month * 31 + each.day for each in days]
    return sum(abs(b - a) for a, b in pairwise(places))


def _crosses_new_year(before: tuple[int, int], after: tuple[int, int]) -> bool:
    return (after[0] + 12 - before[0]) * 31 + after[1] - before[1] <= 45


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
        self._is_split = "date" not in columns and "month" in columns
        self.key = "date" if "date" in columns else "day"
        wanted = (
            self.key,
            "month" * self._is_split,
            "year",
            "time" if "time" in columns else "hour",
        )
        self.keys = [key for key in wanted if key in columns]
        """The columns that it reads."""
        table.check_once(self.keys)
        self.order: Order | None = None
        """Which came first, if that was ever in question."""
        self.has_years = True
        """Whether the rows say their own year, as far as they have been read."""
        self.notes: list[str] = []
        self.if_blank = ""
        """A cure to name for a row with no date."""
        self._parts_of = lru_cache(maxsize=4096)(self._read_parts)

    @cached_property
    def _found_order(self) -> Order:
        found: dict[tuple[int, ...], Row] = {}
        seen, is_short = set(), False
        for row in self._table:
            with suppress(ValueError):
                if (text := _split(row.cells[self.key])[0]) not in seen:
                    seen.add(text)
                    if _is_open(text, words := _words(text)):
                        found.setdefault(tuple(map(int, words)), row)
                        is_short |= len(words) == 3 and len(words[2]) < 3
        fits = {
            "mdy": all(each[0] <= 12 for each in found),
            "dmy": all(each[1] <= 12 for each in found),
        }
        firsts, lasts = ({each[n] for each in found} for n in (0, -1))
        # With a two-digit year, the part that changes most is unlikely to be it.
        fits["ymd"] = is_short and fits["dmy"] and len(lasts) > len(firsts) and max(lasts) <= 31
        orders = [order for order in ORDERS if fits[order]]
        if orders == ["mdy", "dmy"] and all(each[0] == each[1] for each in found):
            return "mdy"
        if len(orders) == 1 and orders != ["ymd"]:
            return orders[0]
        row = next(row for each, row in found.items() if each[0] != each[1] or len(orders) != 2)
        why = (
            "its dates are not all in one order"
            if not orders
            else (
                f"nothing in the file shows whether {shown(row.cells[self.key])} has the"
                " day, the month or the year first"
            )
        )
        raise self._table.fault(
            row, self.key, f"{why}; give --date-order {' or '.join(orders or ORDERS)}"
        )

    def _read_parts(self, text: str) -> _Parts:
        order: Order = "dmy"
        if _is_open(text, words := _words(text)):
            order = self.order = self._given_order or self._found_order
        return _parts(words, order)

    @cached_property
    def _is_half_swapped(self) -> bool:
        """A month-first spreadsheet turns 10/07 into 7 October, and leaves 13/07 as text."""
        stored, swapped, texts = list[_Parts](), list[_Parts](), 0
        for row in self._table:
            with suppress(ValueError):
                head = _split(text := row.cells[self.key])[0]
                if isinstance(text, Exact) and _ISO.match(text):
                    if (parts := self._parts_of(head)).day > 12:
                        return False
                    stored.append(parts)
                    swapped.append(_Parts(parts.year, parts.day, parts.month))
                elif not isinstance(text, Exact):
                    stored.append(parts := self._parts_of(head))
                    swapped.append(parts)
                    texts += parts.day > 12 and _is_open(head, _words(head))
        if 2 * _distance(swapped) >= _distance(stored):
            return False
        was, meant = next((a, b) for a, b in zip(stored, swapped, strict=True) if a != b)
        example = " for ".join(f"{e.year}-{e.month:02}-{e.day:02}" for e in (was, meant))
        if texts:
            self.notes.append(
                "The spreadsheet had swapped the day and month of the dates that it took for"
                f" dates, as {example}. They were swapped back, to fit those it left as text."
            )
        elif len({*stored}) > 2 and len({each.day for each in stored}) == 1:
            self.notes.append(
                f"The dates are months apart. Has the spreadsheet put {example}? If so, mend them."
            )
        return bool(texts)

    @cached_property
    def _year_starts(self) -> tuple[int, int]:
        """Give the month and day before which a date with no year is in the next."""
        days: list[tuple[int, int]] = []
        for row in self._table:
            with suppress(PicketError):
                if [day := self._read(row)[0][1:]] != days[-1:]:
                    days.append(day)
        for ordered in (days, days[::-1]):
            if any(_crosses_new_year(a, b) for a, b in pairwise(ordered)):
                start, months = ordered[0], {month for month, _ in days}
                while len(months) < 12 and start[0] - 1 in months:
                    start = (start[0] - 1, 1)
                if len(months) < 12:
                    start = (start[0], 1)
                if len(months) == 12 and any(a < start <= b for a, b in pairwise(ordered)):
                    raise PicketError(
                        f"{self._table.name}: its dates have no year, and go round the calendar"
                        " more than once; add a year column"
                    )
                if min(days) < start:
                    self.notes.append(
                        "The dates run past 31 December. The year given is taken for the one in"
                        " which they begin, and those from January on are in the next."
                    )
                return start
        return (1, 1)

    def _read(self, row: Row) -> tuple[_Parts, time | None, int]:
        if not (text := row.cells[self.key]):
            raise self._table.fault(
                row, self.key, f"needs a date, such as 2026-09-04{self.if_blank}"
            )
        try:
            if self._is_split:
                month = row.cells["month"].casefold().rstrip(".")
                number = _MONTH.get(month) or self._table.count(row, "month")
                return _Parts(None, number, self._table.count(row, "day")), None, 0
            head, clock, days = _split(text)
            parts = self._parts_of(head)
            if isinstance(text, Exact) and _ISO.match(text) and self._is_half_swapped:
                parts = _Parts(parts.year, parts.day, parts.month)
            return parts, clock, days
        except ValueError:
            what = "needs a date" if text.casefold() in BLANKS else f"{shown(text)} is not a date"
            raise self._table.fault(row, self.key, f"{what}, such as 2026-09-04") from None

    def _date(self, row: Row, year: int, parts: _Parts) -> date:
        try:
            if not 1900 < year < 2200:
                raise self._table.fault(row, self.key, f"the year {year} is out of range")
            return date(year, parts.month, parts.day)
        except (ValueError, OverflowError):
            what = f"there is no day {parts.day} of month {parts.month} in {year}"
            raise self._table.fault(row, self.key, what) from None

    def in_calendar(self, row: Row) -> date:
        """Give only the row's month and day, in a leap year so that any is a date."""
        return self._date(row, 2000, self._read(row)[0])

    def in_year(self, row: Row, year: int) -> date:
        """Give the row's month and day in this year, for a table with a column for each year."""
        parts = self._read(row)[0]
        return self._date(row, year + (parts[1:] < self._year_starts), parts)

    def _time_of(self, row: Row, key: str) -> tuple[time | None, int]:
        text = re.sub(r"^(\d+)[.,]0$", r"\1", row.cells[key].casefold())
        if text in BLANKS:
            return None, 0
        if text.isascii() and text.isdecimal():  # an hour, or 0930
            text = f"{text}:00" if len(text) <= 2 else f"{text[:-2]}:{text[-2:]}"
        with suppress(ValueError):
            if found := _CLOCK.search(text):
                return _clock(found)
        raise self._table.fault(row, key, f"{shown(row.cells[key])} is not a time, such as 14:30")

    def _year_in(self, season: int, parts: _Parts) -> int:
        """Give the year of a month and day in a season."""
        if not self._season_starts:
            return season + (parts[1:] < self._year_starts)
        with suppress(ValueError):  # what is no date is refused later
            return season + 2000 - season_of(date(2000, *parts[1:]), self._season_starts)
        return season

    def when(self, row: Row) -> When:
        parts, clock, days = self._read(row)
        stated = self._table.optional(row, "year", whole=True)
        if stated is not None and stated < 100:
            stated = _year(f"{stated:02}")
        if stated is not None and self._has_seasons and self._season_starts:
            stated = self._year_in(int(stated), parts)
        years = {int(each) for each in (parts.year, stated) if each is not None}
        if not years and self._year:
            years, self.has_years = {self._year + (parts[1:] < self._year_starts)}, False
        elif not years and self._season:
            years, self.has_years = {self._year_in(self._season, parts)}, False
        if len(years) != 1:
            listed = " and ".join(map(str, sorted(years)))
            what = f"its year is given as both {listed}" if years else "it has no year; give --year"
            raise self._table.fault(row, self.key, what)
        if (key := self.keys[-1]) in ("time", "hour"):
            clock, days = self._time_of(row, key)
        return When(self._date(row, years.pop(), parts) + timedelta(days=days), clock)

    def day(self, row: Row) -> date:
        return self.when(row).day
