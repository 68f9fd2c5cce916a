"""Which cell of a file each figure came from, so that no cell stands twice under two readings."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from datetime import date

from station.journal.imported_data import Cell
from station.tally.time.calendar import season_of

WHOLE_ROW = -1
"""In place of a column."""


class Origins:
    def __init__(self, season_starts: str | None = None) -> None:
        self._season_starts = season_starts
        self.digest: str | None = None
        """Of the file and its sheet."""
        self._found: dict[tuple[str, int, int], tuple[array[int], array[int]]] = defaultdict(
            lambda: (array("i"), array("i"))
        )
        """Rows and their days, by series, column and year."""

    def add(self, series: str, column: int, line: int, day: date) -> None:
        """Rows must come in the file's order."""
        lines, days = self._found[series, column, season_of(day, self._season_starts)]
        lines.append(line)
        days.append(day.toordinal())

    def some(self) -> dict[str, list[Cell]]:
        """Choose a few cells of each series and year, from its ends and its middle."""
        chosen: dict[str, list[Cell]] = {}
        seen = set()
        for (series, column, year), (lines, days) in self._found.items():
            last = len(lines) - 1
            places = {0, min(1, last), last // 2, last} if (series, year) not in seen else {0}
            seen.add((series, year))
            chosen.setdefault(series, []).extend(
                (lines[n], column, days[n]) for n in sorted(places)
            )
        return chosen

    def is_read_otherwise(self, series: str, cell: Cell) -> bool:
        """Say whether this reading takes the cell too, but for another series or day."""
        line, column, day = cell
        readings = {
            (name, days[n])
            for (name, its_column, _), (lines, days) in self._found.items()
            if (its_column == column or WHOLE_ROW in (its_column, column))
            and (n := bisect_left(lines, line)) < len(lines)
            and lines[n] == line
        }
        return bool(readings) and (series, day) not in readings
