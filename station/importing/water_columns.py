"""Temperature, stage and rain: their columns and their units."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from drivers.core.quality import CM_PER_UNIT
from station.core.errors import PicketError, shown
from station.importing.source_table import IGNORE, SourceTable
from station.tables.numbers import DASHES
from station.tables.table_reader import Row

LENGTHS = {
    **{unit: CM_PER_UNIT[unit] for unit in ("m", "cm", "mm", "ft", "in")},
    "meters": 100,
    "metres": 100,
    "feet": 30.48,
    "inches": 2.54,
    "inch": 2.54,
}
_DEGREES = {
    "c": "c",
    "degc": "c",
    "celsius": "c",
    "ºc": "c",
    "f": "f",
    "degf": "f",
    "fahrenheit": "f",
    "ºf": "f",
}
_RANGES = {
    "water_temp_c": (-5, 40),
    "stage_cm": (-1000, 5000),
    "air_temp_c": (-60, 50),
    "rain_mm": (0, 1000),
}
_STATISTICS = {"min": 0, "minimum": 0, "low": 0, "max": 2, "maximum": 2, "high": 2}
_UNITS_SAID = {"water_temp_c": "°C", "air_temp_c": "°C", "stage_cm": "cm", "rain_mm": "mm"}


class Measure(NamedTuple):
    key: str
    quantity: str
    statistic: int
    """Whether it is the least, the mean or the greatest: 0, 1 or 2."""
    convert: Callable[[float], float]


def _quantity(words: set[str]) -> str | None:
    if (
        words & {"temp", "temperature", "watertemp", "wtemp"}
        or {"air", "c"} <= words
        or {"air", "f"} <= words
    ):
        return "air_temp_c" if "air" in words else "water_temp_c"
    if words & {"stage", "depth", "gauge", "gage"} or {"water", "level"} <= words:
        return None if words & {"life", "snow", "secchi"} else "stage_cm"
    return "rain_mm" if words & {"rain", "precip", "precipitation", "rainfall"} else None


def _degrees(source: SourceTable, key: str) -> str | None:
    """Tell the scale from the values, which for a river cannot be on both."""
    values = [
        v for row in source.rows() if (v := source.table.optional(row, key, least=None)) is not None
    ]
    return "c" if max(values, default=0) < 30 else "f" if min(values) > 31 else None


def no_unit(source: SourceTable, key: str, *choices: str) -> PicketError:
    heading = source.table.columns[key]
    options = " or ".join(f"--column {shown(f'{heading}={each}')}" for each in (*choices, IGNORE))
    return PicketError(
        f"{source.table.name}: the unit of {shown(heading)} is not known; give {options}"
    )


def _measure(source: SourceTable, key: str, quantity: str, words: list[str]) -> Measure:
    statistic = next((_STATISTICS[word] for word in words if word in _STATISTICS), 1)
    if quantity.endswith("_c"):
        unit = next((_DEGREES[word] for word in words if word in _DEGREES), None)
        if not (unit := unit or (_degrees(source, key) if quantity == "water_temp_c" else None)):
            raise no_unit(source, key, quantity, f"{quantity[:-1]}f")
        measure = Measure(
            key, quantity, statistic, (lambda f: (f - 32) / 1.8) if unit == "f" else float
        )
        unit = f"°{unit.upper()}"
    else:
        name, _, own = quantity.partition("_")
        if not (unit := next((word for word in reversed(words) if word in LENGTHS), None)):
            raise no_unit(source, key, quantity, f"{name}_ft", f"{name}_in")
        scale = LENGTHS[unit] / LENGTHS[own]
        measure = Measure(key, quantity, statistic, lambda value: value * scale)
    what = ("least ", "", "greatest ")[statistic] + re.sub(r"_[a-z]+$", "", quantity).replace(
        "_", " "
    )
    source.take(key, f"{what} in {unit}")
    return measure


def measures(source: SourceTable, keys: Iterable[str]) -> list[Measure]:
    found: dict[tuple[str, int], Measure] = {}
    for key in keys:
        words = key.split("_")
        if words[0] != IGNORE and (quantity := _quantity({*words})):
            if all(not source.text(row, key) for row in source.rows()):
                continue
            measure = _measure(source, key, quantity, words)
            if other := found.get((quantity, measure.statistic)):
                first, second = (source.table.columns[each] for each in (other.key, key))
                raise PicketError(
                    f"{source.table.name} has two columns for {quantity}, {shown(first)} and"
                    f" {shown(second)}; leave one out with --column {shown(f'{second}={IGNORE}')}"
                )
            found[quantity, measure.statistic] = measure
    return list(found.values())


class Readings:
    """Gathers them. One that no river could have is left out, and said to be."""

    def __init__(self, source: SourceTable, found: list[Measure]) -> None:
        self._source, self._measures = source, found
        self._daily: dict[tuple[date, str], dict[int, float]] = defaultdict(dict)
        self._places = {each.key: source.table.position(each.key) for each in found}
        self._wild: list[tuple[int, str]] = []

    def _values(self, row: Row) -> Iterator[tuple[Measure, float]]:
        for measure in self._measures:
            if row.cells[measure.key] in DASHES:  # no reading, and not zero degrees
                continue
            if (value := self._source.table.optional(row, measure.key, least=None)) is not None:
                low, high = _RANGES[measure.quantity]
                if low <= (value := round(measure.convert(value), 3)) <= high:
                    yield measure, value
                else:
                    self._wild.append((row.line, f"{value:g} {_UNITS_SAID[measure.quantity]}"))

    def add(self, row: Row, day: date, at_ms: int | None) -> None:
        for measure, value in self._values(row):
            series = measure.quantity
            if at_ms is not None:
                series += f" {self._source.contents.logger}"
            self._source.contents.origins.add(series, self._places[measure.key], row.line, day)
            if at_ms is None:
                self._daily[day, measure.quantity][measure.statistic] = value
            elif measure.statistic == 1:
                logged = self._source.contents.days[day].logged
                logged.setdefault(measure.quantity, []).append((at_ms, value))

    def finish(self) -> None:
        contents = self._source.contents
        for (day, quantity), given in self._daily.items():
            values = list(given.values())
            mean = given.get(1, sum(values) / len(values))
            contents.days[day].daily[quantity] = (min(values), round(mean, 3), max(values))
        for line, value in self._wild[:1]:
            number = f"{len(self._wild):,} readings that no river has were"
            contents.notes.append(
                f"{number} left out, such as {value} in row {line}. Check the unit."
            )
