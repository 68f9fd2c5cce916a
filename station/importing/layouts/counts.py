"""Daily and hourly counts, in a column for each species, year or hour, or a row for each."""

import re
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

from station.core.errors import PicketError, quoted
from station.importing import totals
from station.importing.count_cells import CountCell, CountCellReader, DayOrHour, figures_of, is_flag
from station.importing.count_columns import COUNTER, CountColumn, count_column, count_columns
from station.importing.effort_columns import EffortColumns
from station.importing.fish_columns import FishColumns, FishGroup
from station.importing.registry import TableLayout
from station.importing.source_table import REPEAT, SourceTable
from station.importing.warnings import about_columns, first_few
from station.importing.water_columns import ReadingColumn, Readings, reading_columns
from station.journal.fields import HOUR_MS
from station.journal.imported_data import COUNTER_SERIES, series_of
from station.tables.numbers import BLANKS
from station.tables.table_reader import Row

_MAY_BE_A_FLAG = re.compile("estimat|^interpolated$|^counted$")
_Cells = dict[DayOrHour, CountCell]


def _sum(cell: CountCell, other: CountCell) -> CountCell:
    numbers = [number for number in (cell.number, other.number) if number is not None]
    total = sum(numbers) if numbers else None
    return CountCell(cell.line, total, cell.is_estimate or other.is_estimate)


class _CountKey(NamedTuple):
    """What a set of cells counts."""

    species: str
    group: FishGroup
    figure: str
    repeat: str
    """Tells apart columns that --column gave the same name. It is empty for the first."""

    def series(self) -> str:
        if self.species == COUNTER:
            return COUNTER_SERIES
        return series_of(self.species, (self.group.named(self.figure) or self.group.figures)[0])


class CountReader:
    """Collects a table's counts, checks them against its totals, and fills in its days."""

    def __init__(
        self,
        source: SourceTable,
        columns: list[CountColumn],
        found: list[ReadingColumn],
        flags: list[str],
        kinds: FishColumns,
    ) -> None:
        self._source, self._table, self._options = source, source.table, source.options
        self._columns, self._flags, self._groups = columns, flags, kinds
        self._readings = Readings(source, found)
        self._reader = CountCellReader(source, flags)
        self._running = totals.CumulativeCheck(source, [] if kinds.keys else columns, self._reader)
        self._cells: dict[_CountKey, _Cells] = defaultdict(dict)
        self._column_of: dict[_CountKey, str] = {}
        self._targets: dict[tuple[str, str, FishGroup], tuple[_Cells, str, int]] = {}
        self._half_blank: set[date] = set()
        self._by_year = any(column.year for column in columns)
        self._by_hour = columns[0].hour is not None
        self._needs_species = any(column.species is None for column in columns)
        if self._needs_species:
            source.need_species()
        for column in columns:
            source.take(column.key, self._describe(column))
        self._effort = EffortColumns(source, with_hours=not self._by_hour)
        source.take_all(flags, "whether it is an estimate")
        if "simulated" in source.table.columns:
            source.contents.notes.append("The file has a column that says it is simulated.")

    def _describe(self, column: CountColumn) -> str:
        whose = (column.species or self._options.species or "each row's species").strip()
        what = "count" if column.figure == "up" and column.species != COUNTER else column.figure
        if column.year:
            what += f" in {column.year}"
        if self._by_hour:
            what += f" from {column.hour}:00"
        if REPEAT in column.key:
            what += ", added"
        return f"{whose}, {what}, cumulative" if self._options.cumulative else f"{whose}, {what}"

    def read(self) -> None:
        source = self._source
        is_hourly = hours_end = False
        if self._by_year:
            source.contents.layout = "a column for each year"
        elif self._by_hour:
            source.contents.layout = "a column for each hour"
        else:
            is_hourly, hours_end = self._timing()
            source.contents.layout = "hourly counts" if is_hourly else "daily counts"
        for row in source.rows():
            species = source.species(row) if self._needs_species else ""
            if species and not source.is_wanted(species):
                continue
            if self._by_year:
                self._add_years(row, species)
                continue
            day, at_ms = self._hour(row, hours_end) if is_hourly else (source.dates.day(row), None)
            if source.is_wanted_day(day):
                self._add_row(row, species, day, at_ms)
        self._readings.finish()
        for key, cells in self._cells.items():
            totals.resolve_cumulative(source, self._column_of[key], key.figure, cells)
            if not key.repeat:
                self._running.check(key.species, key.figure, cells)
        self._fill_days()
        self._reader.finish()
        totals.check_totals(source, self._columns, self._reader)
        self._warn()

    def _timing(self) -> tuple[bool, bool]:
        """Say whether the rows are hours, and whether each hour is labelled by its end."""
        source = self._source
        if "hour" in source.dates.keys:
            hours = {re.split("[.,:]", row.cells["hour"])[0].lstrip("0") for row in source.rows()}
            return True, "24" in hours and "" not in hours
        seen: dict[date, time | None] = {}
        for row in islice(source.rows(), 5000):
            day, clock = source.dates.when(row)
            if seen.setdefault(day, clock) != clock:
                return True, False
        return False, False  # a single time each day is only when the count was written down

    def _hour(self, row: Row, hours_end: bool) -> DayOrHour:
        source = self._source
        day, clock = source.dates.when(row)
        if clock is None:
            raise self._table.fault(row, source.dates.keys[-1], "needs a time, as other rows have")
        if hours_end:
            start = datetime.combine(day, clock) - timedelta(hours=1)
            day, clock = start.date(), start.timetz()
        day, at_ms = source.contents.place(day, clock, source.hours_east)
        return day, at_ms - at_ms % HOUR_MS

    def _add_years(self, row: Row, species: str) -> None:
        for column in self._columns:
            if row.cells[column.key].casefold() not in BLANKS:
                day = self._source.dates.in_year(row, column.year or 0)
                self._add_cell(row, column, species, self._groups.of(row), (day, None))

    def _add_row(self, row: Row, species: str, day: date, at_ms: int | None) -> None:
        group = self._groups.of(row)
        self._readings.add(row, day, at_ms)
        if self._by_hour:
            for column in self._columns:
                local_day, start_ms = self._source.contents.place(day, time(column.hour or 0))
                hour = (local_day, start_ms - start_ms % HOUR_MS)
                self._add_cell(row, column, species, group, hour)
                self._effort.add(row, hour)
            return
        when = (day, at_ms)
        for column in self._columns:
            self._add_cell(row, column, column.species or species, group, when)
        self._running.add(row, species, when)
        self._effort.add(row, when)

    def _add_cell(
        self, row: Row, column: CountColumn, species: str, group: FishGroup, when: DayOrHour
    ) -> None:
        target = (column.key, species, group)
        if target not in self._targets:  # worked out once, because this runs for every cell
            key = _CountKey(species, group, column.figure, column.key.partition(REPEAT)[2])
            self._column_of.setdefault(key, column.key)
            self._targets[target] = self._cells[key], key.series(), self._table.position(column.key)
        cells, series, position = self._targets[target]
        cell = self._reader.read(row, column.key)
        if cell.number is None:
            cells.setdefault(when, cell)
            return
        day, _ = when
        self._source.contents.origins.add(series, position, row.line, day)
        if (earlier := cells.get(when)) and earlier.number is not None:
            if not self._options.add_rows:
                raise self._counted_twice(row, earlier.line, species, when)
            cell = _sum(earlier, cell)
        cells[when] = cell

    def _counted_twice(self, row: Row, line: int, species: str, when: DayOrHour) -> PicketError:
        """Make the error, suggesting a --where from a column of words in which the rows differ."""
        first = next(other for other in self._table if other.line == line)
        where = "COLUMN=VALUE"
        used = self._source.contents.read
        for key, heading in self._table.columns.items():
            text = first.cells[key]
            may_filter = heading not in used or key in self._flags or "species" in key
            if may_filter and text != row.cells[key] and re.search(r"[^\W\d]{2}", text):
                where = quoted(f"{heading}={text}")
        day, at_ms = when
        period = f"on {day}" if at_ms is None else f"in the same hour on {day}"
        return PicketError(
            f"{self._table.name}: rows {line} and {row.line} both count {species.strip()} {period}."
            f" Choose one with --where {where}, or if they are different fish, give --add-rows"
        )

    def _cells_at(self, keys: list[_CountKey], when: DayOrHour) -> dict[str, CountCell]:
        """Return a day's or hour's cell for each figure, adding columns with the same name."""
        day, _ = when
        found: dict[str, CountCell] = {}
        for key in keys:
            if cell := self._cells[key].get(when):
                if other := found.get(key.figure):
                    if (cell.number is None) != (other.number is None):
                        self._half_blank.add(day)
                    cell = _sum(cell, other)
                found[key.figure] = cell
        return found

    def _fill_days(self) -> None:
        groups: dict[tuple[str, FishGroup], list[_CountKey]] = defaultdict(list)
        for key in self._cells:
            groups[key.species, key.group].append(key)
        for (species, group), keys in groups.items():
            self._fill_group(species, group, keys)
        for day in self._source.contents.days.values():
            day.counts = dict(sorted((at_ms, row) for at_ms, row in day.counts.items() if row))

    def _fill_group(self, species: str, group: FishGroup, keys: list[_CountKey]) -> None:
        contents = self._source.contents
        season_of = contents.calendar.season_of
        counted_seasons = {
            season_of(day)
            for key in keys
            for (day, _), cell in self._cells[key].items()
            if cell.number is not None
        }
        main = next((key for key in keys if key.figure == "up"), keys[0])
        for when in dict.fromkeys(when for key in keys for when in self._cells[key]):
            day, at_ms = when
            cells = self._cells_at(keys, when)
            row = contents.days[day].counts.setdefault(at_ms, {})
            row |= self._effort.fields.get(when, {})
            watched_ms = row.pop("watched_ms", None)
            if species == COUNTER:
                up, down = (cells[way].number if way in cells else None for way in ("up", "down"))
                if up is not None:
                    row["counter"] = (up, down or 0, watched_ms)
                continue
            figures = figures_of(self._table.name, cells)
            for figure, number in figures.items():
                for name in group.named(figure):
                    contents.days[day].add_fish(species, name, number, at_ms)
            is_blank = figures.keys().isdisjoint((main.figure, "up", "estimated"))
            if is_blank and season_of(day) in counted_seasons:
                row.setdefault("blank", []).append(main.series())

    def _warn(self) -> None:
        notes, comments = self._source.contents.notes, self._effort.doubting_comments
        days = {
            day
            for cells in self._cells.values()
            for (day, _), cell in cells.items()
            if day in comments and cell.number is not None and not cell.is_estimate
        }
        if days:
            doubted = [f"{day} ({quoted(comments[day])})" for day in sorted(days)]
            notes.append(
                "Counts were read as complete, but the comment suggests otherwise, on"
                f" {first_few(doubted, 5)}. Leave a cell blank if nothing was counted, write an"
                " estimate as 40e, or add a column of hours observed."
            )
        if self._half_blank:
            notes.append(
                f"On {len(self._half_blank):,} days, such as {min(self._half_blank)}, one of the"
                " columns to be added is blank. The sum of the others was used as the whole count."
            )


def _find_columns(source: SourceTable) -> tuple[list[CountColumn], list[str], FishColumns]:
    """Find the columns that hold counts, those that flag estimates, and those about the fish."""
    about_fish = FishColumns(source, of_counts=True)
    keys = [key for key in source.keys if key not in about_fish.keys]
    has_counts = any(count_column(source, key) for key in keys if not _MAY_BE_A_FLAG.search(key))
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
        readings = reading_columns(source, [key for key in source.keys if key not in taken])
    CountReader(source, columns, readings, flags, about_fish).read()
    about_columns(source)


LAYOUTS = [TableLayout(precedence=10, matches=_matches, read=_read)]
