"""Daily and hourly counts, in a column for each species or year, or a row for each."""

import re
from collections import defaultdict
from datetime import date, time, timedelta
from itertools import islice, pairwise

from station.errors import PicketError, shown
from station.importing.columns import COUNTER, Count
from station.importing.contents import Json
from station.importing.measures import Measure, Readings
from station.importing.source import Source
from station.journal.fields import HOUR_MS
from station.tables import numbers
from station.tables.reading import Row

_MARKED = re.compile(r"(?i)(.*\d) ?(?:(e|est\.?|estimated?)|\*+)|\((.*\d)\)")
_HOURS = ("hours_observed", "hours", "hours_counted", "hours_fished", "effort_hours")
_FLAGS = (
    "estimated",
    "is_estimate",
    "estimate",
    "interpolated",
    "count_type",
    "type",
    "method",
    "status",
    "flag",
)
_COMMENTS = ("comment", "comments", "note", "notes", "remarks")
_YES, _NO = {"y", "yes", "true", "t", "x"}, {"", "n", "no", "false", "f"}
_STAGES = {"jack": "jacks", "juvenile": "juveniles"}
_Place = tuple[date, int | None]
_Cell = tuple[int, int | None, bool]
"""Its row, its number if it has one, and whether that is an estimate."""


def is_flag(source: Source, key: str, has_other_counts: bool) -> bool:
    """Tell a column that says which rows are estimates from one that holds estimates."""
    values = {source.text(row, key).casefold() for row in source.rows()} if key in _FLAGS else set()
    if key in _FLAGS[:4]:
        return bool(values - {""}) and values <= _YES | _NO | (
            {"0", "1"} if has_other_counts else set()
        )
    return any(re.search(r"estimat|interpolat|^est?\.?$|^e$", value) for value in values)


class Counts:
    def __init__(
        self, source: Source, columns: list[Count], found: list[Measure], flags: list[str]
    ) -> None:
        self._source, self._table, self._options = source, source.table, source.options
        self._columns, self._flags, self._readings = columns, flags, Readings(source, found)
        self._cells: dict[tuple[str, str], dict[_Place, _Cell]] = defaultdict(dict)
        self._extras: dict[_Place, Json] = {}
        self._keys = {(each.species, each.figure): each.key for each in columns}
        if any(each.species is None for each in columns):
            source.need_species()
        for each in columns:
            whose = (each.species or self._options.species or "each row's species").strip()
            what = "count" if each.figure == "up" and each.species != COUNTER else each.figure
            source.take(
                each.key,
                f"{whose}, {what}"
                + f" in {each.year}" * bool(each.year)
                + ", cumulative" * bool(self._options.cumulative),
            )
        self._hours = next((key for key in _HOURS if source.take(key, "hours observed")), None)
        self._minutes = next(
            (key for key in ("minutes_counted", "minutes") if source.take(key, "minutes observed")),
            None,
        )
        self._wheels = [
            key[:-13]
            for key in source.table.columns
            if key.endswith("_hours_fished") and source.take(key)
        ]
        for key in (
            "counter_hours",
            *_COMMENTS,
            "status",
            *(f"{wheel}_revolutions" for wheel in self._wheels),
        ):
            source.take(key)
        for key in flags:
            source.take(key, "whether it is an estimate")
        if "simulated" in source.table.columns:
            source.contents.notes.append("The file has a column that says it is simulated.")

    def _timing(self) -> tuple[bool, timedelta]:
        """Say whether the rows are hours, and by how much an hour's label is after its start."""
        dates = self._source.dates
        if any(each.year for each in self._columns):
            return False, timedelta()
        if "hour" in dates.keys:
            hours = {
                re.split("[.,:]", row.cells["hour"])[0].lstrip("0") for row in self._source.rows()
            }
            return True, timedelta(hours="24" in hours and "" not in hours)
        seen: dict[date, time | None] = {}
        for row in islice(self._source.rows(), 5000):
            day, clock = dates.when(row)
            if seen.setdefault(day, clock) != clock:
                return True, timedelta()
        return False, timedelta()  # one time a day is only when the day's count was written down

    def _cell(self, row: Row, key: str) -> _Cell:
        text, is_estimate = row.cells[key], False
        if not text.isdigit() and (found := _MARKED.fullmatch(text)):
            if not (found[2] or self._options.starred):
                what = (
                    f"{shown(text)} is marked; say what that means with --starred estimate or"
                    " --starred count"
                )
                raise self._table.fault(row, key, what)
            is_estimate = bool(found[2]) or self._options.starred == "estimate"
            row = Row(row.line, {key: found[1] or found[3]})
        for flag in self._flags:
            value = self._source.text(row, flag).casefold()
            is_estimate |= (
                value in {*_YES, "1", "e"}
                or value.startswith(("est", "interpolat"))
                or " estimat" in value
            )
        may_be_fraction = is_estimate or "estimat" in key
        try:
            number = self._table.optional(row, key, whole=True)
        except PicketError:
            if not may_be_fraction:
                raise
            number = self._table.optional(row, key)
        if (number or 0) > 10**8:
            raise self._table.fault(row, key, f"{text} is more fish than any river has")
        return row.line, None if number is None else round(number), is_estimate

    def _put(self, row: Row, column: Count, species: str, place: _Place) -> None:
        cell, cells = self._cell(row, column.key), self._cells[species, column.figure]
        if (other := cells.get(place)) and other[1] is not None and cell[1] is not None:
            if not self._options.add_rows:
                raise self._twice(row, other[0], species, place)
            cell = (other[0], other[1] + cell[1], other[2] or cell[2])
        if not other or cell[1] is not None:
            cells[place] = cell

    def _twice(self, row: Row, line: int, species: str, place: _Place) -> PicketError:
        first = next(each for each in self._table if each.line == line)
        used = self._source.contents.read
        differing = [
            f"{heading}={first.cells[key]}"
            for key, heading in self._table.columns.items()
            if (heading not in used or key in self._flags or "species" in key)
            and first.cells[key] != row.cells[key]
            and re.search(r"[^\W\d]{2}", first.cells[key])
        ]
        return PicketError(
            f"{self._table.name}: rows {line} and {row.line} both count {species.strip()} on"
            f" {place[0]}"
            f"{' in one hour' * (place[1] is not None)}. Choose one with --where"
            f" {shown(differing[-1]) if differing else 'COLUMN=VALUE'}, or if they are different"
            " fish, give --add-rows"
        )

    def _span_ms(self, row: Row, key: str | None, unit_ms: int, most_ms: int) -> int | None:
        if not key or (value := self._table.optional(row, key)) is None:
            return None
        if value * unit_ms > most_ms:
            raise self._table.fault(row, key, f"{value:g} is more than there are in the row's time")
        return round(value * unit_ms)

    def _take_extras(self, row: Row, place: _Place) -> None:
        most_ms = 25 * HOUR_MS if place[1] is None else HOUR_MS
        observed_ms = self._span_ms(row, self._hours, HOUR_MS, most_ms)
        extras = {
            "observed_ms": self._span_ms(row, self._minutes, 60_000, most_ms)
            if observed_ms is None
            else observed_ms,
            "watched_ms": self._span_ms(row, "counter_hours", HOUR_MS, most_ms),
            "wheels": {
                self._table.columns[f"{name}_hours_fished"][:-13].replace("|", "/")[:40]
                or name[:40]: (
                    fished_ms,
                    min(1e6, self._table.optional(row, f"{name}_revolutions") or 0),
                )
                for name in self._wheels
                if (fished_ms := self._span_ms(row, f"{name}_hours_fished", HOUR_MS, most_ms))
                is not None
            }
            or None,
        }
        if given := {key: value for key, value in extras.items() if value is not None}:
            self._extras[place] = given
        day = self._source.contents.days[place[0]]
        day.is_in_season |= row.cells.get("status") in ("not_observed", "partial", "complete")
        for comment in (self._source.text(row, key) for key in _COMMENTS if key in row.cells):
            if comment not in day.comment:
                day.comment = f"{day.comment}; {comment}".removeprefix("; ")[:2000]

    def read(self) -> None:
        source, (is_hourly, late) = self._source, self._timing()
        has_extras = bool(
            self._hours
            or self._minutes
            or self._wheels
            or {"counter_hours", *_COMMENTS, "status"} & {*self._table.columns}
        )
        by_year = any(each.year for each in self._columns)
        source.contents.layout = (
            "a column for each year"
            if by_year
            else "hourly counts"
            if is_hourly
            else "daily counts"
        )
        for row in source.rows():
            species = (
                source.species(row) if any(each.species is None for each in self._columns) else None
            )
            if species and not source.is_wanted(species):
                continue
            if by_year:
                for column in self._columns:
                    if row.cells[column.key].casefold() not in numbers.BLANKS:
                        self._put(
                            row,
                            column,
                            species or "",
                            (source.dates.in_year(row, column.year or 0), None),
                        )
                continue
            if place := self._place(row, is_hourly, late):
                for column in self._columns:
                    self._put(row, column, column.species or species or "", place)
                self._readings.add(row, *place)
                if has_extras:
                    self._take_extras(row, place)
        self._readings.finish()
        for (species, figure), cells in self._cells.items():
            self._settle_running(species, figure, cells)
        self._gather()

    def _place(self, row: Row, is_hourly: bool, late: timedelta) -> _Place | None:
        day, clock = self._source.dates.when(row)
        at_ms = None
        if is_hourly:
            if clock is None:
                raise self._table.fault(
                    row, self._source.dates.keys[-1], "needs a time, as other rows have"
                )
            if late:
                day, clock = (
                    day - timedelta(days=not clock.hour),
                    clock.replace(hour=(clock.hour - 1) % 24),
                )
            day, at_ms = self._source.contents.place(day, clock, self._source.hours_east)
            at_ms -= at_ms % HOUR_MS
        return (day, at_ms) if self._options.year in (None, day.year) else None

    def _settle_running(self, species: str, figure: str, cells: dict[_Place, _Cell]) -> None:
        """Take differences if it is cumulative, and refuse it if it only looks so."""
        years: dict[int, list[tuple[_Place, int]]] = defaultdict(list)
        for place in sorted(cells):
            if (number := cells[place][1]) is not None:
                years[place[0].year].append((place, number))
        steps = [(place, b - a) for its in years.values() for (_, a), (place, b) in pairwise(its)]
        key = self._keys.get((species, figure)) or self._keys.get((None, figure), "")
        if self._options.cumulative:
            for place, step in steps:
                line, _, is_estimate = cells[place]
                if step < 0:
                    raise self._table.fault(
                        Row(line, {}), key, f"it falls on {place[0]}, so it is not cumulative"
                    )
                cells[place] = (line, step, is_estimate)
        elif self._options.cumulative is None and len(steps) >= 4 and figure != "estimated":
            has_running = any(re.search("cum|to_date", other) for other in self._table.columns)
            if (
                all(step >= 0 for _, step in steps)
                and sum(step > 0 for _, step in steps) >= 3
                and not has_running
            ):
                raise PicketError(
                    f"{self._table.name}: {shown(self._table.columns[key])} never falls, so"
                    " it looks"
                    " cumulative; give --cumulative or --not-cumulative"
                )

    def _figures(self, cells: dict[str, _Cell]) -> dict[str, int]:
        """Put one species' cells of one row together."""
        got = {name: number for name, (_, number, _) in cells.items() if number is not None}
        if "unclipped" in got:
            got.setdefault("examined", got.pop("unclipped") + got.get("clipped", 0))
            got.pop("unclipped", None)
        if "up" not in cells and "examined" in got:
            got["up"] = got["examined"]
        if "clipped" in got:
            got.setdefault("examined", got.get("up", 0))
        if "tagged" in got:
            got.setdefault("scanned", got.get("clipped", 0))
        line = next(iter(cells.values()))[0]
        for less, more in pairwise(("tagged", "scanned", "clipped", "examined")):
            if got.get(less, 0) > got.get(more, 0):
                raise PicketError(
                    f"{self._table.name}, row {line}: {got[less]} are {less}, of only"
                    f" {got.get(more, 0)} {more}"
                )
        if "up" in got and any(is_estimate for _, _, is_estimate in cells.values()):
            return {"estimated": got["up"] + got.get("estimated", 0)}
        if "up" in cells and "up" not in got:  # the count itself is blank
            return {"estimated": got["estimated"]} if "estimated" in got else {}
        if (stage := _STAGES.get(self._options.life_stage or "")) and "up" in got:
            return {stage: got["up"]} | {key: got[key] for key in ("estimated",) if key in got}
        return {
            name: n for name, n in got.items() if n or name == "up" or len(got) == 1
        } or dict.fromkeys(list(got)[:1], 0)

    def _gather(self) -> None:
        days, names = (
            self._source.contents.days,
            list(dict.fromkeys(name for name, _ in self._cells)),
        )
        counted = {
            (name, place[0].year)
            for (name, _), cells in self._cells.items()
            for place, cell in cells.items()
            if cell[1] is not None
        }
        for species in names:
            figures = {
                figure: cells for (name, figure), cells in self._cells.items() if name == species
            }
            for place in {place for cells in figures.values() for place in cells}:
                cells = {figure: its[place] for figure, its in figures.items() if place in its}
                row, extras = (
                    days[place[0]].counts.setdefault(place[1], {}),
                    self._extras.get(place, {}),
                )
                row |= {key: value for key, value in extras.items() if key != "watched_ms"}
                if species == COUNTER:
                    up, down = (cells.get(way, (0, None))[1] for way in ("up", "down"))
                    if up is not None:
                        row["counter"] = (up, down or 0, extras.get("watched_ms"))
                elif found := self._figures(cells):
                    row.setdefault("fish", {})[species] = found
                elif (species, place[0].year) in counted:
                    row.setdefault("blank", []).append(species)
        for day in days.values():
            day.counts = dict(sorted((at, row) for at, row in day.counts.items() if row))
