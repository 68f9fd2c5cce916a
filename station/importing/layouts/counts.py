"""Daily and hourly counts, in a column for each species, year or hour, or a row for each."""

import re
from collections import defaultdict
from datetime import date, time, timedelta
from itertools import islice

from station.core.errors import PicketError, shown
from station.importing import totals, warnings
from station.importing.contents import Json
from station.importing.count_cells import Cell, Cells, Place, figures_of, is_flag
from station.importing.count_columns import COUNTER, Count, count_columns, count_of
from station.importing.fish_columns import FishColumns, FishGroup
from station.importing.registry import TableLayout
from station.importing.source_table import AGAIN, SourceTable
from station.importing.water_columns import Measure, Readings, measures
from station.journal.fields import HOUR_MS
from station.journal.imported_data import COUNTER_SERIES, series_of
from station.tables import numbers
from station.tables.table_reader import Row

_HOURS = ("hours_observed", "hours", "hours_counted", "hours_fished", "effort_hours")
_COMMENTS = ("comment", "comments", "note", "notes", "remarks")
_DOUBT = re.compile(
    r"(?i)no count|not (?:count|fish|operat|observ)"
    r"|(?:weir|trap|wheel) (?:was |is )?(?:out|down|pulled)"
    r"|inoperable|estimat|\best\b|interpolat|partial|incomplete|flood|topped|breach|washed out"
    r"|(?:week|month)(?:ly)? total"
)
_MAY_BE_A_FLAG = re.compile("estimat|^interpolated$|^counted$")
_Line = tuple[str, FishGroup, str, str]
"""A species, a kind, a figure, and which of the columns that are added for it."""


class CountReader:
    def __init__(
        self,
        source: SourceTable,
        columns: list[Count],
        found: list[Measure],
        flags: list[str],
        kinds: FishColumns,
    ) -> None:
        self._source, self._table, self._options = source, source.table, source.options
        self._columns, self._flags, self._readings = columns, flags, Readings(source, found)
        self._kinds, self._reader = kinds, Cells(source, flags)
        self._cells: dict[_Line, dict[Place, Cell]] = defaultdict(dict)
        self._targets: dict[tuple[str, FishGroup, str], tuple[dict[Place, Cell], str, int]] = {}
        self._keys: dict[_Line, str] = {}
        self._extras: dict[Place, Json] = {}
        self._doubted: dict[date, str] = {}
        self._half_blank: set[date] = set()
        self._by_year = any(each.year for each in columns)
        self._by_hour = columns[0].hour is not None
        self._running = totals.Running(source, [] if kinds.keys else columns, self._reader)
        if any(each.species is None for each in columns):
            source.need_species()
        for each in columns:
            whose = (each.species or self._options.species or "each row's species").strip()
            what = "count" if each.figure == "up" and each.species != COUNTER else each.figure
            source.take(
                each.key,
                f"{whose}, {what}"
                + f" in {each.year}" * bool(each.year)
                + f" from {each.hour}:00" * self._by_hour
                + ", added" * (AGAIN in each.key)
                + ", cumulative" * bool(self._options.cumulative),
            )
        hours = () if self._by_hour else _HOURS
        self._hours = next((key for key in hours if source.take(key, "hours observed")), None)
        self._minutes = next(
            (key for key in ("minutes_counted", "minutes") if source.take(key, "minutes observed")),
            None,
        )
        marks = ("clock_doubtful", "two_cards")
        self._marks = [key for key in marks if source.take(key, "a doubt about the count")]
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
        if self._by_year or self._by_hour:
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

    def _target(
        self, column: Count, species: str, kind: FishGroup
    ) -> tuple[dict[Place, Cell], str, int]:
        """Give where a column's cells go, the series that they are of, and its position."""
        line = (species, kind, column.figure, column.key.partition(AGAIN)[2])
        self._keys.setdefault(line, column.key)
        figure = (kind.named(column.figure) or kind.figures)[0]
        series = COUNTER_SERIES if species == COUNTER else series_of(species, figure)
        return self._cells[line], series, self._table.position(column.key)

    def _put(self, row: Row, column: Count, species: str, kind: FishGroup, place: Place) -> None:
        if (key := (species, kind, column.key)) not in self._targets:
            self._targets[key] = self._target(column, species, kind)
        cell, (cells, series, position) = self._reader.read(row, column.key), self._targets[key]
        if cell[1] is not None:
            self._source.contents.origins.add(series, position, row.line, place[0])
        if (other := cells.get(place)) and other[1] is not None and cell[1] is not None:
            if not self._options.add_rows:
                raise self._twice(row, other[0], species, place)
            cell = (other[0], other[1] + cell[1], other[2] or cell[2])
        if not other or cell[1] is not None:
            cells[place] = cell

    def _twice(self, row: Row, line: int, species: str, place: Place) -> PicketError:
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

    def _take_extras(self, row: Row, place: Place) -> None:
        most_ms = 25 * HOUR_MS if place[1] is None else HOUR_MS
        observed_ms = self._span_ms(row, self._hours, HOUR_MS, most_ms)
        extras = {
            "observed_ms": self._span_ms(row, self._minutes, 60_000, most_ms)
            if observed_ms is None
            else observed_ms,
            "watched_ms": self._span_ms(row, "counter_hours", HOUR_MS, most_ms),
            "doubts": [
                key for key in self._marks if row.cells[key].casefold() in ("yes", "true", "1")
            ]
            or None,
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
                if extras["observed_ms"] is None and _DOUBT.search(comment):
                    self._doubted.setdefault(place[0], comment)
                day.comment = f"{day.comment}; {comment}".removeprefix("; ")[:2000]

    def read(self) -> None:
        source, (is_hourly, late) = self._source, self._timing()
        has_extras = bool(
            self._hours
            or self._minutes
            or self._wheels
            or self._marks
            or {"counter_hours", *_COMMENTS, "status"} & {*self._table.columns}
        )
        source.contents.layout = (
            "a column for each year"
            if self._by_year
            else "a column for each hour"
            if self._by_hour
            else "hourly counts"
            if is_hourly
            else "daily counts"
        )
        needs_species = any(each.species is None for each in self._columns)
        for row in source.rows():
            species = source.species(row) if needs_species else ""
            if species and not source.is_wanted(species):
                continue
            if self._by_year:
                for column in self._columns:
                    if row.cells[column.key].casefold() not in numbers.BLANKS:
                        day = source.dates.in_year(row, column.year or 0)
                        self._put(row, column, species, self._kinds.of(row), (day, None))
            elif place := self._place(row, is_hourly, late):
                kind = self._kinds.of(row)
                self._readings.add(row, *place)
                if self._by_hour:
                    self._put_hours(row, species, kind, place[0], has_extras)
                    continue
                for column in self._columns:
                    self._put(row, column, column.species or species, kind, place)
                self._running.add(row, species, place)
                if has_extras:
                    self._take_extras(row, place)
        self._readings.finish()
        for line, cells in self._cells.items():
            totals.settle_running(source, self._keys[line], line[2], cells)
            if not line[3]:
                self._running.check(line[0], line[2], cells)
        self._gather()
        self._reader.finish()
        totals.check_totals(source, self._columns, self._reader)
        self._tell_doubts()

    def _put_hours(
        self, row: Row, species: str, kind: FishGroup, day: date, has_extras: bool
    ) -> None:
        for column in self._columns:
            its_day, at_ms = self._source.contents.place(day, time(column.hour or 0))
            self._put(row, column, species, kind, place := (its_day, at_ms - at_ms % HOUR_MS))
            if has_extras:
                self._take_extras(row, place)

    def _tell_doubts(self) -> None:
        contents = self._source.contents
        counted = {
            place[0]
            for cells in (self._cells.values() if self._doubted else ())
            for place, (_, number, is_estimate) in cells.items()
            if number is not None and not is_estimate
        }
        if days := sorted(self._doubted.keys() & counted):
            said = ", ".join(f"{day} ({shown(self._doubted[day])})" for day in days[:5])
            contents.notes.append(
                f"Figures were read as full counts, though the comment casts doubt, on {said}"
                + f" and {len(days) - 5:,} more days" * (len(days) > 5)
                + ". Blank what was not counted, write an estimate as 40e, or add hours observed."
            )
        if self._half_blank:
            contents.notes.append(
                f"On {len(self._half_blank):,} days, such as {min(self._half_blank)}, one of the"
                " columns that are added is blank. The rest were taken for the whole count."
            )

    def _place(self, row: Row, is_hourly: bool, late: timedelta) -> Place | None:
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
        return (day, at_ms) if self._source.is_wanted_day(day) else None

    def _added(self, lines: list[tuple[str, dict[Place, Cell]]], place: Place) -> dict[str, Cell]:
        """Give a place's cell of each figure, with the columns that were named alike added."""
        found: dict[str, Cell] = {}
        for figure, cells in lines:
            if cell := cells.get(place):
                if other := found.get(figure):
                    known = [each for each in (cell[1], other[1]) if each is not None]
                    self._half_blank.update([place[0]] * (len(known) == 1))
                    cell = (cell[0], sum(known) if known else None, cell[2] or other[2])
                found[figure] = cell
        return found

    def _gather(self) -> None:
        days, name = self._source.contents.days, self._table.name
        season_of = self._source.contents.calendar.season_of
        groups: dict[tuple[str, FishGroup], list[tuple[str, dict[Place, Cell]]]] = defaultdict(list)
        for (species, kind, figure, _), its in self._cells.items():
            groups[species, kind].append((figure, its))
        for (species, kind), lines in groups.items():
            counted = {
                season_of(place[0])
                for _, its in lines
                for place, cell in its.items()
                if cell[1] is not None
            }
            first = "up" if any(figure == "up" for figure, _ in lines) else lines[0][0]
            series = series_of(species, (kind.named(first) or kind.figures)[0])
            for place in {place for _, its in lines for place in its}:
                cells, extras = self._added(lines, place), self._extras.get(place, {})
                row = days[place[0]].counts.setdefault(place[1], {})
                row |= {key: value for key, value in extras.items() if key != "watched_ms"}
                if species == COUNTER:
                    up, down = (cells.get(way, (0, None))[1] for way in ("up", "down"))
                    if up is not None:
                        row["counter"] = (up, down or 0, extras.get("watched_ms"))
                    continue
                found = figures_of(name, cells)
                for figure, number in found.items():
                    for each in kind.named(figure):
                        said = row.setdefault("fish", {}).setdefault(species, {})
                        said[each] = said.get(each, 0) + number
                if (
                    not (first in found or "estimated" in found or "up" in found)
                    and season_of(place[0]) in counted
                ):
                    row.setdefault("blank", []).append(series)
        for day in days.values():
            day.counts = dict(sorted((at, row) for at, row in day.counts.items() if row))


def _find_columns(source: SourceTable) -> tuple[list[Count], list[str], FishColumns]:
    """Find the columns that hold counts, those that flag estimates, and those about the fish."""
    about_fish = FishColumns(source, of_counts=True)
    keys = [key for key in source.keys if key not in about_fish.keys]
    has_counts = any(count_of(source, key) for key in keys if not _MAY_BE_A_FLAG.search(key))
    flags = [key for key in keys if is_flag(source, key, has_counts)]
    return count_columns(source, [key for key in keys if key not in flags]), flags, about_fish


def _matches(source: SourceTable) -> bool:
    columns, _, _ = _find_columns(source)
    return bool(columns)


def _read(source: SourceTable) -> None:
    columns, flags, about_fish = _find_columns(source)
    readings = []
    if not any(column.year for column in columns):
        taken = {column.key for column in columns} | about_fish.keys.keys()
        readings = measures(source, [key for key in source.keys if key not in taken])
    CountReader(source, columns, readings, flags, about_fish).read()
    warnings.about_columns(source)


LAYOUTS = [TableLayout(precedence=10, matches=_matches, read=_read)]
