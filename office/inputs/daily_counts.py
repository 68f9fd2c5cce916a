"""Daily counts: a row for each date, or a row for each day and a column for each year."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

from office.estimators.passage.daily_counts import DailyCount
from station.core.errors import PicketError, quoted
from station.tables import dates
from station.tables.dates import Dates, Order
from station.tables.table_reader import Row, Table, find_table, key_of

_SPELLINGS = {
    **dates.SPELLINGS,
    "hours_observed": ["hours counted", "hours fished", "hours"],
    "share_observed": ["share of day", "fraction observed", "proportion observed"],
}
_YEAR = re.compile(r"(?:19|20)\d\d")
_CUMULATIVE = re.compile(r"(?:^|_)(?:cum|to_date|running)")
_NOT_FISH = re.compile(
    r"(?:^|_)(?:date|day|month|year|time|hours?|minutes|week|observed|temp\w*|air|stage|depth"
    r"|comments?|notes?|id|index)(?:_|$)"
)
_LONGEST_DAY_HOURS = 25


def has_several_columns(keys: list[str]) -> bool:
    return len([key for key in keys if key]) > 1


def _is_header(keys: list[str]) -> bool:
    return dates.has_dates(keys) and has_several_columns(keys)


def count_columns(table: Table, rows: Sequence[Row], chosen: Sequence[str]) -> list[str]:
    """Find the keys of the chosen columns, or the one column that could be a count."""
    keys = list(dict.fromkeys(map(key_of, chosen)))
    likely = [
        key
        for key in table.columns
        if not (_NOT_FISH.search(key) or _CUMULATIVE.search(key))
        and any(row.cells[key][:1].isdigit() for row in rows)
    ]
    names = ", ".join(quoted(table.columns[key]) for key in likely or table.columns)
    for key in keys:
        if key not in table.columns:
            raise PicketError(f"{table.name} has no column {quoted(key)}; it has {names}")
        if _CUMULATIVE.search(key):
            raise PicketError(f"{table.name}: {quoted(key)} is a running total; choose the counts")
    if not keys and len(likely) != 1:
        raise PicketError(f"{table.name}: choose the count with --column, from {names}")
    table.check_once(keys or likely)
    return keys or likely


def fish_in(table: Table, row: Row, keys: Sequence[str]) -> float | None:
    """Add up a row's counts. Return `None` if all are blank."""
    counts = {key: table.optional(row, key) for key in keys}
    given = [count for count in counts.values() if count is not None]
    if given and len(given) < len(keys):
        blank = next(key for key in keys if counts[key] is None)
        raise table.fault(row, blank, "is blank, so the row cannot be added up; write 0 for none")
    return sum(given) if given else None


def _observed(table: Table, row: Row, fish: float | None) -> float:
    """Return the share of the day that was observed."""
    for key, whole, most in (("share_observed", 1, 1), ("hours_observed", 24, _LONGEST_DAY_HOURS)):
        if (value := table.optional(row, key)) is not None:
            if value > most:
                raise table.fault(row, key, f"{value:g} is more than a whole day, which is {whole}")
            return min(value / whole, 1)
    return 0.0 if fish is None else 1.0


def _first_month(months: Collection[int]) -> int:
    """Return the month in which seasons start: January, unless the run crosses New Year."""
    absent = [month for month in range(1, 13) if month not in months]
    return absent[-1] + 1 if absent and 1 in months and 12 in months else 1


def _by_date(
    table: Table, rows: Sequence[Row], keys: Sequence[str], order: Order | None, year: int | None
) -> Iterator[tuple[int, Row, DailyCount]]:
    reader = Dates(table, order)
    try:
        reader.day(rows[0])
    except PicketError:  # use `year` only if the dates have none; other errors are raised below
        reader = Dates(table, order, year)
    days = [reader.day(row) for row in rows]
    first_month = _first_month({day.month for day in days})
    for row, day in zip(rows, days, strict=True):
        fish = fish_in(table, row, keys)
        count = DailyCount(day, fish, _observed(table, row, fish))
        season = day.year - 1 if day.month < first_month else day.year
        yield season, row, count


def _by_year(
    table: Table, rows: Sequence[Row], keys: Sequence[str], order: Order | None
) -> Iterator[tuple[int, Row, DailyCount]]:
    reader = Dates(table, order)
    days = list(map(reader.in_calendar, rows))
    first_month = _first_month({day.month for day in days})
    for key in keys:
        for row, day in zip(rows, days, strict=True):
            fish = table.optional(row, key)
            year = int(key) + 1 if day.month < first_month else int(key)
            try:
                count = DailyCount(day.replace(year=year), fish, 0.0 if fish is None else 1.0)
            except ValueError:
                if fish:
                    raise table.fault(row, key, f"{year} has no 29 February") from None
            else:
                yield int(key), row, count


def _matching(table: Table, where: Mapping[str, str]) -> list[Row]:
    rows = list(table)
    for heading, value in where.items():
        if (key := key_of(heading)) not in table.columns:
            raise PicketError(f"{table.name} has no column {quoted(heading)}")
        rows = [row for row in rows if row.cells[key].casefold() == value.strip().casefold()]
        if not rows:
            raise PicketError(f"{table.name} has no row whose {quoted(heading)} is {quoted(value)}")
    table.check_has_rows()
    return rows


def read_daily_counts(
    path: Path,
    columns: Sequence[str] = (),
    *,
    where: Mapping[str, str] | None = None,
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> dict[int, list[DailyCount]]:
    """Return the seasons by first year. `columns` are added up. `year` is for dates with none."""
    table = find_table(path, _is_header, "date and a count", _SPELLINGS, sheet)
    rows = _matching(table, where or {})
    years = list(filter(_YEAR.fullmatch, table.columns))
    table.check_once([*years, "hours_observed", "share_observed"])
    if years and all(map(_YEAR.fullmatch, columns)):
        found = _by_year(table, rows, count_columns(table, rows, columns or years), date_order)
    else:
        found = _by_date(table, rows, count_columns(table, rows, columns), date_order, year)
    seasons: dict[int, list[DailyCount]] = defaultdict(list)
    lines: dict[date, int] = {}
    for season, row, count in found:
        if lines.setdefault(count.date, row.line) != row.line:
            cure = "keep one row for a day, or choose rows with --where COLUMN=VALUE"
            what = f"{count.date} is also in row {lines[count.date]}; {cure}"
            raise table.fault(row, Dates(table).key, what)
        seasons[season].append(count)
    return {year: sorted(days, key=lambda day: day.date) for year, days in sorted(seasons.items())}
