"""Cumulative columns and rows of totals: turning them into counts, or checking counts by them."""

import re
from bisect import bisect
from collections import Counter, defaultdict
from itertools import pairwise

from station.core.errors import PicketError, quoted
from station.importing.count_cells import CountCell, CountCellReader, DayOrHour
from station.importing.count_columns import CountColumn, count_column
from station.importing.source_table import SourceTable
from station.tables.table_reader import Row
from station.tally.doubts.warnings import SAME_RUN_DAYS

_MOST_WARNINGS = 5
_Cells = dict[DayOrHour, CountCell]


def _hardly_falls(runs: list[list[int]], *, is_whole_column: bool = True) -> bool:
    """Say whether numbers look cumulative, allowing for a typing mistake and for zeros as blanks.

    Daily counts rise too, but come down at the end of a run. One run of several needs more rises.
    """
    runs = [[number for number in run if number] for run in runs if any(run)]
    steps = [b - a for run in runs for a, b in pairwise(run)]
    rises = sum(step > 0 for step in steps)
    falls = sum(step < 0 for step in steps)
    if rises >= 15:
        return falls <= 1 + rises // 20
    ends_high = all(run[-1] in sorted(run)[-2:] for run in runs)
    return is_whole_column and ends_high and falls <= 1 and rises >= (8 if falls else 6)


def _runs(source: SourceTable, cells: _Cells) -> list[dict[DayOrHour, int]]:
    """Split the numbers wherever a cumulative total would start again from zero.

    That may be at New Year or at the season's start, whichever the file's author used.
    """
    season_of = source.contents.calendar.season_of
    runs: list[dict[DayOrHour, int]] = []
    last_day, last_number = None, 0
    for (day, at_ms), (_, number, _) in sorted(cells.items()):
        if number is None:
            continue
        starts_again = True
        if last_day:
            is_new_season = season_of(last_day) != season_of(day)
            has_reset = number < last_number and (is_new_season or last_day.year != day.year)
            starts_again = has_reset or (is_new_season and (day - last_day).days >= SAME_RUN_DAYS)
        if starts_again:
            runs.append({})
        runs[-1][day, at_ms] = number
        last_day, last_number = day, number
    return runs


def resolve_cumulative(source: SourceTable, key: str, figure: str, cells: _Cells) -> None:
    """With --cumulative, turn totals into counts. Otherwise refuse cells that look cumulative."""
    table = source.table
    runs = _runs(source, cells)
    steps = {when: run[when] - run[before] for run in runs for before, when in pairwise(run)}
    if source.options.cumulative:
        for (day, at_ms), step in steps.items():
            line, _, is_estimate = cells[day, at_ms]
            if step < 0:
                what = f"a cumulative total cannot fall, as it does on {day}; correct or clear it"
                raise table.fault(Row(line, {}), key, what)
            cells[day, at_ms] = CountCell(line, step, is_estimate)
        return
    if (
        source.options.cumulative is not None
        or len(steps) < 4
        or figure == "estimated"
        or any(re.search("cum|to_date", other) for other in table.columns)
    ):
        return
    numbers = [list(run.values()) for run in runs]
    fall = next((day for (day, _), step in steps.items() if step < 0), None)
    if (
        (not fall and sum(step > 0 for step in steps.values()) >= 3)
        or _hardly_falls(numbers)
        or any(_hardly_falls([run], is_whole_column=False) for run in numbers)
    ):
        how = f"hardly ever falls (first on {fall})" if fall else "never falls"
        raise PicketError(
            f"{table.name}: {quoted(table.columns[key])} {how}, so it looks cumulative; give"
            " --cumulative or --not-cumulative"
        )


class CumulativeCheck:
    """Checks the counts against any cumulative columns beside them."""

    def __init__(
        self, source: SourceTable, columns: list[CountColumn], reader: CountCellReader
    ) -> None:
        self._source, self._reader = source, reader
        self._season_of = source.contents.calendar.season_of
        every = [column for key in source.table.columns if (column := count_column(source, key))]
        has_one_species = len({column.species for column in every} - {None}) == 1
        self._pairs = [
            (running.key, column)
            for running in every
            if running.is_running and not source.options.cumulative
            for column in columns
            if column.figure == running.figure
            and (running.species == column.species or (not running.species and has_one_species))
        ]
        self._last: dict[tuple[str, str], dict[int, tuple[DayOrHour, int, str]]] = defaultdict(dict)
        """The time, number and column of the last total, by species and figure, then by season."""

    def add(self, row: Row, species: str, place: DayOrHour) -> None:
        day, _ = place
        for key, column in self._pairs:
            if number := self._reader.peek(row, key):
                seasons = self._last[column.species or species, column.figure]
                latest, _, _ = seasons.get(self._season_of(day), (place, number, key))
                if place >= latest:
                    seasons[self._season_of(day)] = (place, number, key)

    def check(self, species: str, figure: str, cells: _Cells) -> None:
        if not (seasons := self._last.get((species, figure))):
            return
        by_season: dict[int, dict[DayOrHour, int]] = defaultdict(dict)
        for (day, at_ms), cell in cells.items():
            by_season[self._season_of(day)][day, at_ms] = cell.number or 0
        notes = []
        for year, ((day, at_ms), stated, key) in sorted(seasons.items()):
            so_far = {when: n for when, n in by_season[year].items() if when <= (day, at_ms)}
            read = sum(so_far.values())
            counted = sum(n for when, n in so_far.items() if not cells[when].is_estimate)
            that_day = sum(n for (on, hour_ms), n in so_far.items() if on == day and hour_ms)
            # A total may leave out estimates, restart each day, or carry on from the season before.
            if stated not in (read, counted, that_day, read + sum(by_season[year - 1].values())):
                notes.append(
                    f"{quoted(self._source.table.columns[key])} has {stated:,} on {day}, but the"
                    f" counts of {species} up to then add up to {read:,}."
                )
        self._source.contents.notes += notes[:_MOST_WARNINGS]


def _check_hours(source: SourceTable, columns: list[CountColumn], reader: CountCellReader) -> None:
    """Warn if a column of daily totals differs from the sum of the hours."""
    found = (count_column(source, key) for key in source.table.columns if "total" in key)
    daily = (column for column in found if column and not (column.is_running or column.year))
    if not (total := next(daily, None)):
        return
    wrong = []
    for row in source.rows():
        if (stated := reader.peek(row, total.key)) is not None:
            read = sum(reader.peek(row, column.key) or 0 for column in columns)
            if stated != read:
                wrong.append(f"row {row.line} has {stated:,} for hours that add up to {read:,}")
    if wrong:
        source.contents.notes.append(
            f"The hourly counts were imported, but {quoted(source.table.columns[total.key])}"
            f" differs from them in {len(wrong):,} rows: {'; '.join(wrong[:_MOST_WARNINGS])}."
        )


def check_totals(source: SourceTable, columns: list[CountColumn], reader: CountCellReader) -> None:
    """Warn of a total that fits neither its column, one species, nor the rows since a subtotal."""
    table = source.table
    if columns[0].hour is not None:
        _check_hours(source, columns, reader)
    if not table.totals or source.options.cumulative:
        return
    keys = [column.key for column in columns]
    lines = sorted(table.totals)  # the rows of totals divide the table into sections
    by_section: dict[str, Counter[int]] = defaultdict(Counter)
    by_species: dict[str, Counter[str]] = defaultdict(Counter)
    for row in table:
        for key in keys:
            number = reader.peek(row, key) or 0
            by_section[key][bisect(lines, row.line)] += number
            by_species[key][row.cells.get(source.species_key or "", "")] += number
    notes = []
    for key in keys:
        whole = by_section[key].total()
        fits = {whole, *by_species[key].values()}
        starts = [0]
        for section, line in enumerate(lines):
            stated = reader.peek(table.totals[line], key)
            read = starts[-1] + by_section[key][section]
            if stated is not None and stated not in fits and read - stated not in starts:
                notes.append(
                    f"Row {line} gives {stated:,} as the total of {quoted(table.columns[key])}, but"
                    f" its rows add up to {by_section[key][section] or read or whole:,}."
                )
            starts.append(read)
    source.contents.notes += notes[:_MOST_WARNINGS]
    if len(notes) > _MOST_WARNINGS:
        source.contents.notes.append(f"{len(notes) - _MOST_WARNINGS:,} more totals differ.")
