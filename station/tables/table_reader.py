"""The reader for every table that a user supplies. It finds the headings and the rows of data."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from station.core.errors import PicketError, quoted
from station.tables import numbers
from station.tables.grid import Grid, WorkbookValue, grids

_TITLE_ROWS = 30
_TOTAL = re.compile(
    r"(?i)(?:(?:grand|season|sub|annual|weekly|monthly)[ -]?)?(?:totals?|sum)\b.{0,30}"
    r"|.{0,30}\b(?:sub-?)?totals?:?"
)
_NOTE = re.compile(
    r"(?is)(?:[*#†‡ᵃᵇᶜᵈ]|notes?\b|source\b|\(?[a-z][ .)/] *[^\W\d]{2,}\s).*"
    r"|.*[^\W\d]{2,}\s+[^\W\d]+\s+[^\W\d]{2,}.*"
)
Spellings = Mapping[str, Collection[str]]
"""Other headings for a key, in lower case with single spaces."""
Join = Callable[[list[str], list[str], list[str], list[str]], tuple[list[str], bool]]
"""Joins headings that take two rows. It is given the row above the header, the header, the row
below and the header's keys. It returns the full headings, and whether it used the row below."""


def key_of(heading: str) -> str:
    """Return a heading's key: "Fish #" and "FISH NUMBER" both become "fish_number"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading).replace("#", " number ")
    return re.sub(r"[\W_]+", " ", spaced.casefold()).strip().replace(" ", "_")


class Row(NamedTuple):
    line: int
    """As a spreadsheet numbers it."""
    cells: dict[str, str]
    """By key, trimmed."""


class Table:
    """A table's headings and rows. Each loop over it reads the rows again from the top."""

    def __init__(
        self, path: Path, grid: Grid, line: int, header: list[str], keys: list[str]
    ) -> None:
        self.path, self.grid, self.header_line = path, grid, line
        self._header, self._keys = header, keys
        self.columns = {key: heading for key, heading in zip(keys, header, strict=True) if key}
        """The file's heading for each key, in order."""
        self.passed_over: dict[int, str] = {}
        """The first cell of each row of totals or notes that has been skipped so far."""
        self.totals: dict[int, Row] = {}
        """The skipped rows that are totals."""
        self.titles: list[str] = []
        """The cells above the headings."""
        self.heading_rows = [header]
        self.other_sheets: list[str] = []
        """The sheets that have figures, but not the headings that were wanted."""
        self.unheaded = 0
        """The first row with a value in a column that has no heading, or 0."""
        self._mark = cache(self._decimal_mark)

    @property
    def name(self) -> str:
        sheet = self.grid.sheet
        return f"{self.path}, sheet {quoted(sheet)}" if sheet else str(self.path)

    def position(self, key: str) -> int:
        return self._keys.index(key)

    def check_has_rows(self) -> None:
        if next(iter(self), None) is None:
            raise PicketError(f"{self.name} has headings but no rows")

    def all_rows(self) -> list[Row]:
        """Return the rows, and refuse a table that has none."""
        self.check_has_rows()
        return list(self)

    def check_once(self, keys: Collection[str]) -> None:
        """Refuse a file that has two columns for any of these keys."""
        for key in self.columns:
            if key in keys and self._keys.count(key) > 1:
                headings = [self._header[n] for n, other in enumerate(self._keys) if other == key]
                both = " and ".join(map(quoted, headings[:2]))
                raise PicketError(f"{self.name} has two columns for {key}, {both}; keep one")

    def __iter__(self) -> Iterator[Row]:
        keys, width = self._keys, len(self._keys)
        for line, cells in self.grid.lines():
            if line <= self.header_line or not any(cells) or cells in self.heading_rows:
                continue
            first = next(filter(None, cells))
            if not first[0].isdigit():
                if is_total := _TOTAL.fullmatch(first):
                    self.totals[line] = Row(line, dict(zip(keys, cells, strict=False)))
                if is_total or (cells.count("") == len(cells) - 1 and _NOTE.fullmatch(first)):
                    self.passed_over[line] = first
                    continue
            # A cell far to the right may be a note. One just past the end means a split value.
            if len(cells) > width and cells[width] and self.grid.separator:
                raise PicketError(
                    f"{self.name}, row {line}: there are more cells than headings; if a value"
                    f" contains {quoted(self.grid.separator)}, put quotation marks around it"
                )
            found = dict(zip(keys, cells + [""] * (width - len(cells)), strict=False))
            if "" in found:
                del found[""]
                if any(cell and not key for key, cell in zip(keys, cells, strict=False)):
                    self.unheaded = self.unheaded or line
            if any(found.values()):
                yield Row(line, found)

    def _decimal_mark(self) -> numbers.Mark | None:
        found = numbers.decimal_mark(cell for row in self for cell in row.cells.values())
        return found or (None if self.grid.separator == ";" else ".")

    def fault(self, row: Row, key: str, what: object) -> PicketError:
        """Make an error that names the cell's file, row and column."""
        heading = quoted(self.columns.get(key, key))
        return PicketError(f"{self.name}, row {row.line}, column {heading}: {what}")

    def optional(
        self, row: Row, key: str, *, whole: bool = False, least: float | None = 0
    ) -> float | None:
        """Read a number. Return `None` for a blank, NA or a missing column, and 0 for a dash."""
        text = row.cells.get(key, "")
        if text.casefold() in numbers.BLANKS:
            return None
        try:
            value = 0 if text in numbers.DASHES else numbers.number(text, self._mark, whole=whole)
        except ValueError as error:
            raise self.fault(row, key, error) from None
        if least is not None and value < least:
            raise self.fault(row, key, f"{text} is below {least:g}")
        return value

    def number(self, row: Row, key: str, *, whole: bool = False, least: float | None = 0) -> float:
        if (value := self.optional(row, key, whole=whole, least=least)) is None:
            raise self.fault(row, key, "needs a number")
        return value

    def count(self, row: Row, key: str) -> int:
        return int(self.number(row, key, whole=True))


def find_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    spellings: Spellings | None = None,
    sheet: str | None = None,
    rename: Callable[[str], str | None] = lambda key: None,
    join: Join = lambda above, cells, below, keys: (cells, False),
) -> Table:
    """Find the first row whose keys pass `is_header`. `wanted` describes them, for the error."""
    known = {key_of(other): key for key, others in (spellings or {}).items() for other in others}
    found: list[Table] = []
    widest_row: list[str] = []
    other_sheets: list[str] = []
    fault = None

    def keys_of(cells: list[str]) -> list[str]:
        return [rename(key) or known.get(key, key) for key in map(key_of, cells)]

    for grid in grids(path, sheet):
        try:
            above: list[list[str]] = []
            lines = grid.lines()
            for line, cells in islice(lines, _TITLE_ROWS):
                widest_row = max(widest_row, [cell for cell in cells if cell], key=len)
                keys = keys_of(cells)
                if is_header(keys):
                    below: list[str] = []
                    with suppress(PicketError, StopIteration):  # reading the rows reports a fault
                        _, below = next(lines)
                    header, uses_below = join(above[-1] if above else [], cells, below, keys)
                    table = Table(path, grid, line, header, keys_of(header))
                    table.heading_rows = [cells, below] if uses_below else [cells]
                    table.titles = [cell for row in above for cell in row if cell]
                    found.append(table)
                    break
                above.append(cells)
            else:
                has_figures = any(isinstance(cell, WorkbookValue) for row in above for cell in row)
                if grid.sheet and has_figures:
                    other_sheets.append(grid.sheet)
        except PicketError as error:  # it may only be the wrong separator
            fault = fault or error
    if len(found) > 1 and found[0].grid.sheet:
        names = " and ".join(quoted(table.grid.sheet) for table in found)
        raise PicketError(f"{path} has tables on the sheets {names}; choose one with --sheet")
    if found:
        table = max(found, key=lambda table: len(table.columns))
        table.other_sheets = other_sheets
        return table
    if fault and len(widest_row) < 2:
        raise fault
    headings = ", ".join(map(quoted, widest_row[:12]))
    has = f"the likeliest has {headings}" if headings else "it is empty"
    raise PicketError(f"{path} has no row that names the columns {wanted}; {has}")


def read_table(
    path: Path,
    required: Collection[str],
    optional: Collection[str] = (),
    spellings: Spellings | None = None,
    sheet: str | None = None,
) -> Table:
    """Find a table with these columns, each once, and at least one row."""
    wanted = ", ".join(required)
    table = find_table(path, lambda keys: {*required} <= {*keys}, wanted, spellings, sheet)
    table.check_once([*required, *optional])
    table.check_has_rows()
    return table
