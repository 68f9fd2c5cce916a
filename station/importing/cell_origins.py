"""Which cell each figure came from, so that a file imported with new options is not doubled."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from datetime import date

from station.journal.imported_data import Cell
from station.tally.time.calendar import season_of

WHOLE_ROW = -1
"""Used as the column when a figure comes from a whole row."""


class CellOrigins:
    def __init__(self, season_starts: str | None = None) -> None:
        self._season_starts = season_starts
        self.digest: str | None = None
        """Identifies the file's contents and the sheet."""
        self._found: dict[tuple[str, int, int], tuple[array[int], array[int]]] = defaultdict(
            lambda: (array("i"), array("i"))
        )
        """Rows and their days, by series, column and year."""

    def add(self, series: str, column: int, line: int, day: date) -> None:
        """Note the cell that a figure came from. Rows must be added in the file's order."""
        lines, days = self._found[series, column, season_of(day, self._season_starts)]
        lines.append(line)
        days.append(day.toordinal())

    def some(self) -> dict[str, list[Cell]]:
        """Choose a few cells to store for each series and year, from its ends and its middle."""
        chosen: dict[str, list[Cell]] = defaultdict(list)
        seen = set()
        for (series, column, year), (lines, days) in self._found.items():
            last = len(lines) - 1
            places = {0, min(1, last), last // 2, last} if (series, year) not in seen else {0}
            seen.add((series, year))
            chosen[series] += [(lines[n], column, days[n]) for n in sorted(places)]
        return dict(chosen)

    def is_read_otherwise(self, series: str, cell: Cell) -> bool:
        """Say whether this import also uses the cell, but for another series or day."""
        line, column, day = cell
        uses = set()
        for (name, used_column, _), (lines, days) in self._found.items():
            if used_column == column or WHOLE_ROW in (used_column, column):
                n = bisect_left(lines, line)
                if n < len(lines) and lines[n] == line:
                    uses.add((name, days[n]))
        return bool(uses) and (series, day) not in uses
