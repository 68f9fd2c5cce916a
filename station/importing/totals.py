"""Running totals and a file's own sums: taking them apart, and holding them against the counts."""

import re
from collections import Counter, defaultdict
from datetime import date
from itertools import pairwise

from station.core.errors import PicketError, shown
from station.importing.count_cells import Cell, Cells, Place
from station.importing.count_columns import Count, count_of
from station.importing.source_table import SourceTable
from station.tables.table_reader import Row
from station.tally.doubts.warnings import SAME_RUN_DAYS

_TOLD = 5


def _nearly_never_falls(years: list[list[int]], *, is_alone: bool = True) -> bool:
    """Allow for a slip, and for zeros where no total was worked out. A run's counts come down."""
    years = [found for its in years if (found := [number for number in its if number])]
    steps = [b - a for its in years for a, b in pairwise(its)]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    if rises >= 15:
        return falls <= 1 + rises // 20
    ends_high = all(its[-1] >= sorted(its)[-2:][0] for its in years)
    return is_alone and ends_high and ((rises >= 6 and not falls) or (rises >= 8 and falls == 1))


def _by_total(source: SourceTable, cells: dict[Place, Cell]) -> dict[date, list[tuple[Place, int]]]:
    """Part the figures where a running total would begin again, by the day on which it does.

    That may be at New Year or at the season's start, whichever the file's maker went by.
    """
    season_of, totals = source.contents.calendar.season_of, dict[date, list[tuple[Place, int]]]()
    its: list[tuple[Place, int]] = []
    for place in sorted(cells):
        if (number := cells[place][1]) is None:
            continue
        day, is_new = place[0], not its
        if its:
            (before, _), so_far = its[-1]
            is_new_season = season_of(before) != season_of(day)
            has_fallen = number < so_far and (is_new_season or before.year != day.year)
            is_new = has_fallen or (is_new_season and (day - before).days >= SAME_RUN_DAYS)
        if is_new:
            its = totals[day] = []
        its.append((place, number))
    return totals


def settle_running(source: SourceTable, key: str, figure: str, cells: dict[Place, Cell]) -> None:
    """Take differences if it is cumulative, and refuse it if it only looks so."""
    table, years = source.table, _by_total(source, cells)
    steps = [(place, b - a) for its in years.values() for (_, a), (place, b) in pairwise(its)]
    if source.options.cumulative:
        for place, step in steps:
            line, _, is_estimate = cells[place]
            if step < 0:
                what = (
                    f"it falls on {place[0]}, so it is not cumulative; mend or blank a wrong cell"
                )
                raise table.fault(Row(line, {}), key, what)
            cells[place] = (line, step, is_estimate)
        return
    if (
        source.options.cumulative is not None
        or len(steps) < 4
        or figure == "estimated"
        or any(re.search("cum|to_date", other) for other in table.columns)
    ):
        return
    numbers = [[number for _, number in its] for its in years.values()]
    fall = next((place[0] for place, step in steps if step < 0), None)
    if (
        (not fall and sum(step > 0 for _, step in steps) >= 3)
        or _nearly_never_falls(numbers)
        or any(_nearly_never_falls([its], is_alone=False) for its in numbers)
    ):
        how = f"hardly ever falls (first on {fall})" if fall else "never falls"
        raise PicketError(
            f"{table.name}: {shown(table.columns[key])} {how}, so it looks cumulative; give"
            " --cumulative or --not-cumulative"
        )


class Running:
    """The cumulative columns that stand beside the counts."""

    def __init__(self, source: SourceTable, columns: list[Count], reader: Cells) -> None:
        self._source, self._reader = source, reader
        self._season_of = source.contents.calendar.season_of
        every = [each for key in source.table.columns if (each := count_of(source, key))]
        names = {each.species for each in every} - {None}
        self._pairs = [
            (running.key, each)
            for running in every
            if running.is_running and not source.options.cumulative
            for each in columns
            if each.figure == running.figure
            and (running.species == each.species or (not running.species and len(names) == 1))
        ]
        self._last: dict[tuple[str, str], dict[int, tuple[Place, int, str]]] = defaultdict(dict)

    def add(self, row: Row, species: str, place: Place) -> None:
        for key, column in self._pairs:
            if number := self._reader.peek(row, key):
                years = self._last[column.species or species, column.figure]
                if (year := self._season_of(place[0])) not in years or place >= years[year][0]:
                    years[year] = (place, number, key)

    def check(self, species: str, figure: str, cells: dict[Place, Cell]) -> None:
        years, told = self._last.get((species, figure), {}), 0
        sums = Counter[tuple[int, bool]]()
        of_day, of_all = Counter[int](), Counter[int]()
        for place, (_, number, is_estimate) in cells.items() if years else ():
            year = self._season_of(place[0])
            if year in years and place <= years[year][0]:
                sums[year, is_estimate] += number or 0
                of_day[year] += (number or 0) * (place[0] == years[year][0][0] and bool(place[1]))
            of_all[year] += number or 0
        for year, (place, said, key) in sorted(years.items()):
            read = sums[year, False] + sums[year, True]
            fits = (read, sums[year, False], of_day[year], read + of_all[year - 1])
            if said not in fits and (told := told + 1) <= _TOLD:
                self._source.contents.notes.append(
                    f"{shown(self._source.table.columns[key])} has {said:,} on {place[0]}, but the"
                    f" counts of {species} that were read come to {read:,} by then."
                )


def _check_hours(source: SourceTable, columns: list[Count], reader: Cells) -> None:
    found = (count_of(source, key) for key in source.table.columns if "total" in key)
    total = next((each.key for each in found if each and not (each.is_running or each.year)), None)
    wrong = [
        f"row {row.line} has {said:,} for hours that come to {read:,}"
        for row in (source.rows() if total else ())
        if (said := reader.peek(row, total or "")) is not None
        and said != (read := sum(reader.peek(row, each.key) or 0 for each in columns))
    ]
    if wrong:
        source.contents.notes.append(
            f"The hours were read, and not {shown(source.table.columns[total or ''])}, which"
            f" differs in {len(wrong):,} rows: {'; '.join(wrong[:_TOLD])}."
        )


def check_totals(source: SourceTable, columns: list[Count], reader: Cells) -> None:
    """A total may be of the whole column, of one species, or of the rows since another total."""
    table, notes = source.table, list[str]()
    if columns[0].hour is not None:
        _check_hours(source, columns, reader)
    if not table.totals or source.options.cumulative:
        return
    keys, lines = [each.key for each in columns], sorted(table.totals, reverse=True)
    sums, parts = Counter[str](), defaultdict[str, Counter[str]](Counter)
    above: dict[int, Counter[str]] = {}
    for row in table:
        while lines and lines[-1] < row.line:
            above[lines.pop()] = sums.copy()
        for key in keys:
            sums[key] += (number := reader.peek(row, key) or 0)
            parts[key][row.cells.get(source.species_key or "", "")] += number
    for key in keys:
        starts = {0}
        for line, row in sorted(table.totals.items()):
            said, read = reader.peek(row, key), above.get(line, sums)[key]
            if said is not None and not (
                read - said in starts or said == sums[key] or said in parts[key].values()
            ):
                since = read - max(starts)
                notes.append(
                    f"Row {line} gives {said:,} as the total of {shown(table.columns[key])}, but"
                    f" its rows come to {since or read or sums[key]:,}."
                )
            starts.add(read)
    source.contents.notes += notes[:_TOLD]
    if len(notes) > _TOLD:
        source.contents.notes.append(f"{len(notes) - _TOLD:,} more totals differ.")
