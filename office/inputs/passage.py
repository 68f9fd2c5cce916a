"""Tables for estimating passage: past years, timed counts, surveys and checks of a counter."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from office.estimators.passage.apportionment import CountedStratum
from office.estimators.passage.detection import Check
from office.estimators.passage.historical_timing import CompleteYear
from office.estimators.passage.survey_expansion import Survey
from office.estimators.passage.timed_counts import TimedCount
from office.inputs.daily_counts import count_columns, fish_in, has_several_columns
from office.inputs.input_values import InputValues
from station.core.errors import PicketError, quoted
from station.settings.model import SPECIES
from station.tables import dates
from station.tables.dates import Dates, Order
from station.tables.numbers import BLANKS
from station.tables.table_reader import Row, Table, find_table, key_of, read_table

_YEAR = {"year": dates.SPELLINGS["year"]}
_NOT_A_STREAM = re.compile(
    r"total_.*|(?:.*_)?(?:year|total|sum|index|mean|average|comments?|notes?)"
)
_NICKNAMES = {"chinook": "king", "sockeye": "red", "coho": "silver", "pink": "humpy", "chum": "dog"}


def _years(table: Table, rows: Sequence[Row]) -> list[int]:
    """Return each row's year, and refuse a year that has two rows."""
    lines: dict[int, int] = {}
    for row in rows:
        if (line := lines.setdefault(table.count(row, "year"), row.line)) != row.line:
            raise table.fault(row, "year", f"this year is also in row {line}")
    return list(lines)


def _is_stream(rows: Sequence[Row], key: str) -> bool:
    cells = [row.cells[key] for row in rows if row.cells[key].casefold() not in BLANKS]
    is_text = bool(cells) and all(cell[0].isalpha() for cell in cells)
    return not (is_text or _NOT_A_STREAM.fullmatch(key))


def read_complete_years(path: Path, sheet: str | None = None) -> InputValues[list[CompleteYear]]:
    """The gap's column is `in_gap`, or the one whose heading starts with "passed"."""
    spellings = {"in_gap": ["gap", "during gap"], "run": ["escapement", "total", "total count"]}

    def gap_keys(keys: Collection[str]) -> list[str]:
        return [key for key in keys if key == "in_gap" or key.startswith("passed")]

    def is_header(keys: list[str]) -> bool:
        return "run" in keys and len(gap_keys(keys)) == 1

    table = find_table(path, is_header, "escapement and one in_gap", spellings | _YEAR, sheet)
    spellings["in_gap"] += gap_keys(table.columns)
    table = read_table(path, ["in_gap", "run"], ["year"], spellings | _YEAR, sheet)
    rows = list(table)
    if "year" in table.columns:
        _years(table, rows)
    years = [CompleteYear(table.number(row, "in_gap"), table.number(row, "run")) for row in rows]
    return InputValues(years, table, rows)


def read_timed_counts(
    path: Path,
    columns: Sequence[str] = (),
    *,
    minutes: float | None = None,
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> InputValues[list[TimedCount]]:
    """With dates, rows are put in order, and an hour that has no row was not counted."""
    spellings = {**dates.SPELLINGS, "minutes": ["minutes counted", "min", "mins", "duration"]}

    def is_header(keys: list[str]) -> bool:
        return ("hour" in keys or "time" in keys) and has_several_columns(keys)

    table = find_table(path, is_header, "hour and a count", spellings, sheet)
    table.check_once(["minutes"])
    rows = table.all_rows()
    keys = count_columns(table, rows, columns)
    if (minutes is None) == ("minutes" not in table.columns):
        raise PicketError(f"{table.name}: give either a minutes column or --minutes")

    def count(row: Row) -> TimedCount:
        fish = fish_in(table, row, keys)
        if fish is None:
            return TimedCount(None, 0)
        return TimedCount(fish, minutes or table.number(row, "minutes"))

    if not dates.has_dates(list(table.columns)):
        return InputValues(list(map(count, rows)), table, rows)
    reader = Dates(table, date_order, year)
    hours: dict[datetime, Row] = {}
    for row in rows:
        day, clock = reader.when(row)
        if clock is None:
            raise table.fault(row, reader.keys[-1], "needs the hour")
        hour = datetime.combine(day, clock).replace(minute=0, second=0, microsecond=0, tzinfo=None)
        if (other := hours.setdefault(hour, row)) is not row:
            what = f"this hour is also in row {other.line}; give one row for an hour"
            raise table.fault(row, reader.keys[-1], what)
    rows = [hours[hour] for hour in sorted(hours)]
    absent = (max(hours) - min(hours)) // timedelta(hours=1) + 1 - len(hours)
    if absent > 366 * 24:
        raise PicketError(f"{table.name} spans more than a season; give one at a time")
    return InputValues([*map(count, rows), *[TimedCount(None, 0)] * absent], table, rows)


def read_stream_counts(
    path: Path, ignore: Sequence[str] = (), sheet: str | None = None
) -> InputValues[tuple[list[str], dict[int, list[float | None]]]]:
    """Every column is a stream, except the year, totals, text and those in `ignore`."""
    table = read_table(path, ["year"], spellings=_YEAR, sheet=sheet)
    rows = list(table)
    ignored = set(map(key_of, ignore))
    if unknown := ignored - set(table.columns):
        raise PicketError(f"{table.name} has no column {quoted(min(unknown))}")
    keys = [key for key in table.columns if key not in ignored and _is_stream(rows, key)]
    table.check_once(keys)
    counts = [[table.optional(row, key) for key in keys] for row in rows]
    years = dict(zip(_years(table, rows), counts, strict=True))
    return InputValues(([table.columns[key] for key in keys], years), table, rows)


def read_surveys(path: Path, sheet: str | None = None) -> InputValues[list[Survey]]:
    """An escapement whose `method` says that it was expanded is not used for calibration."""
    spellings = {
        "peak_count": ["peak", "peak survey", "peak survey count", "survey count", "index count"],
        "escapement": ["estimate", "estimated escapement", "abundance"],
        "method": ["estimation method"],
    }
    required = ["year", "peak_count", "escapement"]
    table = read_table(path, required, ["method"], spellings | _YEAR, sheet)
    rows = [row for row in table if table.optional(row, "peak_count") is not None]

    def measured(row: Row) -> float | None:
        is_expanded = "expan" in row.cells.get("method", "").casefold()
        return None if is_expanded else table.optional(row, "escapement")

    surveys = [
        Survey(year, table.number(row, "peak_count"), measured(row))
        for year, row in zip(_years(table, rows), rows, strict=True)
    ]
    return InputValues(surveys, table, rows)


def read_checks(path: Path, sheet: str | None = None) -> InputValues[list[Check]]:
    spellings = {
        "seen": ["seen up", "visual", "visual count", "observed"],
        "counted": ["counted up", "counter", "counter count", "detected"],
    }
    table = read_table(path, ["seen", "counted"], spellings=spellings, sheet=sheet)
    rows = list(table)
    checks = [Check(table.count(row, "seen"), table.count(row, "counted")) for row in rows]
    return InputValues(checks, table, rows)


def read_counted_strata(
    path: Path, other_species: Sequence[str] = (), sheet: str | None = None
) -> InputValues[list[CountedStratum]]:
    """Rows of the same stratum are added together, so a daily table can be used as it is."""
    species = list(dict.fromkeys([*SPECIES, "other", *map(key_of, other_species)]))
    spellings = {
        name: [f"{name} sampled", f"sampled {name}", f"{name} salmon", _NICKNAMES.get(name, name)]
        for name in species
    }
    spellings["stratum"] = ["strata", "period", "week", "stat week"]
    spellings["counted"] = ["count", "counter", "counter count", "passage"]
    required = ["stratum", "counted", *map(key_of, other_species)]
    table = read_table(path, required, species, spellings, sheet)
    if not (keys := [key for key in table.columns if key in species]):
        raise PicketError(f"{table.name} has no column for a species; name one with --species")
    groups: dict[str, list[Row]] = {}
    for row in table:
        if not row.cells["stratum"]:
            raise table.fault(row, "stratum", "needs a name")
        groups.setdefault(row.cells["stratum"], []).append(row)
    strata = []
    for name, rows in groups.items():
        counted = sum(table.number(row, "counted") for row in rows)
        fish = {key: sum(table.optional(row, key, whole=True) or 0 for row in rows) for key in keys}
        strata.append(CountedStratum(name, counted, fish))
    return InputValues(strata, table, [rows[0] for rows in groups.values()])


def unread_numbers(read: InputValues[list[CountedStratum]]) -> list[str]:
    """List the columns of numbers that were not read, in case one of them is a species."""
    used = {"stratum", "counted", "date", "day", "year", *read.values[0].sampled}
    table = read.table
    unread = {key: heading for key, heading in table.columns.items() if key not in used}
    return [unread[key] for key in unread if any(row.cells[key].isdigit() for row in table)]
