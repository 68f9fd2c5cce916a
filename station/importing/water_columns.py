"""Temperature, stage and rain: their columns and their units."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from operator import mul
from typing import NamedTuple

from drivers.core.quality import CM_PER_UNIT
from station.core.errors import PicketError, quoted
from station.importing.source_table import IGNORE, SourceTable, column_option
from station.tables.numbers import DASHES
from station.tables.table_reader import Row

LENGTHS = {
    **{unit: CM_PER_UNIT[unit] for unit in ("m", "cm", "mm", "ft", "in")},
    **dict.fromkeys(("meters", "metres"), 100),
    **dict.fromkeys(("inches", "inch"), CM_PER_UNIT["in"]),
    "feet": CM_PER_UNIT["ft"],
}
"""Centimetres in each unit of length."""
_DEGREES = dict.fromkeys(("c", "degc", "celsius", "ºc"), "°C")
_DEGREES |= dict.fromkeys(("f", "degf", "fahrenheit", "ºf"), "°F")
_RANGES = {
    "water_temp_c": (-5, 40, "°C"),
    "stage_cm": (-1000, 5000, "cm"),
    "air_temp_c": (-60, 50, "°C"),
    "rain_mm": (0, 1000, "mm"),
}
_MIN, _MEAN, _MAX = range(3)
_STATISTICS = dict.fromkeys(("min", "minimum", "low"), _MIN)
_STATISTICS |= dict.fromkeys(("max", "maximum", "high"), _MAX)


class ReadingColumn(NamedTuple):
    """A column of readings, and how to convert them to Picket's unit."""

    key: str
    quantity: str
    statistic: int
    """0 for a minimum, 1 for a mean or a single reading, and 2 for a maximum."""
    convert: Callable[[float], float]


def _quantity(words: set[str]) -> str | None:
    is_temperature = words & {"temp", "temperature", "watertemp", "wtemp"}
    if "air" in words and (is_temperature or words & {"c", "f"}):
        return "air_temp_c"
    if is_temperature:
        return "water_temp_c"
    if words & {"stage", "depth", "gauge", "gage"} or {"water", "level"} <= words:
        return None if words & {"life", "snow", "secchi"} else "stage_cm"
    return "rain_mm" if words & {"rain", "precip", "precipitation", "rainfall"} else None


def _water_degrees(source: SourceTable, key: str) -> str | None:
    """Work out the scale from the values: a river is below 30 °C, and above 31 °F."""
    cells = (source.table.optional(row, key, least=None) for row in source.rows())
    values = [value for value in cells if value is not None]
    if max(values, default=0) < 30:
        return "°C"
    return "°F" if min(values) > 31 else None


def missing_unit_error(source: SourceTable, key: str, *choices: str) -> PicketError:
    """Make the error for a column with no unit. `choices` are headings that have one."""
    heading = source.table.columns[key]
    options = " or ".join(column_option(heading, name) for name in (*choices, IGNORE))
    return PicketError(f"{source.table.name}: {quoted(heading)} has no unit; give {options}")


def _column(source: SourceTable, key: str, quantity: str, words: list[str]) -> ReadingColumn:
    statistic = next((_STATISTICS[word] for word in words if word in _STATISTICS), _MEAN)
    name, _, own_unit = quantity.rpartition("_")
    convert: Callable[[float], float]
    if own_unit == "c":
        unit = next((_DEGREES[word] for word in words if word in _DEGREES), None)
        if not unit and quantity == "water_temp_c":
            unit = _water_degrees(source, key)
        if not unit:
            raise missing_unit_error(source, key, quantity, f"{name}_f")
        convert = (lambda degrees: (degrees - 32) / 1.8) if unit == "°F" else float
    else:
        if not (unit := next((word for word in reversed(words) if word in LENGTHS), None)):
            raise missing_unit_error(source, key, quantity, f"{name}_ft", f"{name}_in")
        convert = partial(mul, LENGTHS[unit] / LENGTHS[own_unit])
    which = {_MIN: "least ", _MEAN: "", _MAX: "greatest "}[statistic]
    source.take(key, f"{which}{name.replace('_', ' ')} in {unit}")
    return ReadingColumn(key, quantity, statistic, convert)


def reading_columns(source: SourceTable, keys: Iterable[str]) -> list[ReadingColumn]:
    """Find the columns of readings among these. Empty columns are skipped."""
    found: dict[tuple[str, int], ReadingColumn] = {}
    for key in keys:
        words = key.split("_")
        quantity = None if words[0] == IGNORE else _quantity({*words})
        if quantity and any(source.text(row, key) for row in source.rows()):
            column = _column(source, key, quantity, words)
            if (other := found.setdefault((quantity, column.statistic), column)) is not column:
                first, second = source.table.columns[other.key], source.table.columns[key]
                raise PicketError(
                    f"{source.table.name} has two columns for {quantity}, {quoted(first)} and"
                    f" {quoted(second)}; leave one out with {column_option(second, IGNORE)}"
                )
    return list(found.values())


class Readings:
    """Collects the rows' readings. Impossible values are left out, with a warning."""

    def __init__(self, source: SourceTable, found: list[ReadingColumn]) -> None:
        self._source, self._columns = source, found
        self._daily: dict[tuple[date, str], dict[int, float]] = defaultdict(dict)
        self._positions = {column.key: source.table.position(column.key) for column in found}
        self._impossible: list[str] = []

    def add(self, row: Row, day: date, at_ms: int | None) -> None:
        """Add a row's readings for a whole day or, with `at_ms`, for a time in that day."""
        contents = self._source.contents
        for key, quantity, statistic, convert in self._columns:
            value = self._source.table.optional(row, key, least=None)
            if value is None or row.cells[key] in DASHES:  # here a dash means no reading, not zero
                continue
            value = round(convert(value), 3)
            low, high, unit = _RANGES[quantity]
            if not low <= value <= high:
                self._impossible.append(f"{value:g} {unit} in row {row.line}")
                continue
            series = quantity if at_ms is None else f"{quantity} {contents.logger}"
            contents.origins.add(series, self._positions[key], row.line, day)
            if at_ms is None:
                self._daily[day, quantity][statistic] = value
            elif statistic == _MEAN:
                contents.days[day].logged.setdefault(quantity, []).append((at_ms, value))

    def finish(self) -> None:
        contents = self._source.contents
        for (day, quantity), given in self._daily.items():
            values = list(given.values())
            mean = given.get(_MEAN, sum(values) / len(values))
            contents.days[day].daily[quantity] = (min(values), round(mean, 3), max(values))
        if self._impossible:
            contents.notes.append(
                f"{len(self._impossible):,} impossible readings were left out, such as"
                f" {self._impossible[0]}. Check the unit."
            )
