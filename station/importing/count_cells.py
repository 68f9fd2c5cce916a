"""Reading the cells that hold counts, and combining one row's cells into a species' figures."""

import re
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from station.core.errors import PicketError, quoted
from station.importing.source_table import SourceTable
from station.journal.imported_data import ESTIMATES, OF_PASSAGE
from station.tables.numbers import DASHES
from station.tables.table_reader import Row

_MARKED = re.compile(r"(?i)(.*\d) ?(?:(?P<estimate>e|est\.?|estimated?)|\*+)|\((.*\d)\)")
"""A number such as 40e, 40* or (40)."""
_IS_ESTIMATE = ("estimated", "is_estimate", "estimate", "interpolated")
_IS_OBSERVED = ("observed", "is_observed", "obs", "counted", "actual", "operational", "operating")
_METHODS = ("count_type", "type", "method", "status", "flag")
_YES = {"y", "yes", "true", "t", "x"}
_NO = {"n", "no", "false", "f"}
DayOrHour = tuple[date, int | None]
"""A day and, for an hourly count, how many milliseconds into the day the hour starts."""


class CountCell(NamedTuple):
    line: int
    number: int | None
    is_estimate: bool


def is_flag(source: SourceTable, key: str, has_other_counts: bool) -> bool:
    """Say whether a column marks which rows are estimates, rather than holding estimates."""
    if key in _IS_ESTIMATE + _IS_OBSERVED:
        values = source.words_in(key)
        return bool(values) and values <= _YES | _NO | ({"0", "1"} if has_other_counts else set())
    return key in _METHODS and any(
        re.search(r"estimat|interpolat|^est?\.?$|^e$", value) for value in source.words_in(key)
    )


def _unmarked(row: Row, key: str) -> tuple[Row, re.Match[str] | None]:
    """Return a row with the cell's bare number, and the match if the number had a mark."""
    text = row.cells.get(key, "")
    if not text.isdigit() and (marked := _MARKED.fullmatch(text)):
        return Row(row.line, {key: marked[1] or marked[3]}), marked
    return row, None


class CountCellReader:
    """Reads counts, with any marks and flags that make them estimates."""

    def __init__(self, source: SourceTable, flags: list[str]) -> None:
        self._source, self._table, self._options = source, source.table, source.options
        self._flags = flags
        self._dash_lines: list[int] = []

    def peek(self, row: Row, key: str) -> int | None:
        """Read a number that is only used as a check. Return `None` if it cannot be read."""
        bare, _ = _unmarked(row, key)
        for whole in (True, False):
            with suppress(PicketError):
                number = self._table.optional(bare, key, whole=whole)
                return None if number is None or row.cells[key] in DASHES else round(number)
        return None

    def read(self, row: Row, key: str) -> CountCell:
        text = row.cells[key]
        bare, marked = _unmarked(row, key)
        is_estimate = is_unobserved = False
        if text in DASHES:
            if self._options.dashes == "blank":
                return CountCell(row.line, None, False)
            self._dash_lines.append(row.line)
        elif marked:
            if not (marked["estimate"] or self._options.starred):
                cure = "say what that means with --starred estimate or --starred count"
                raise self._table.fault(row, key, f"{quoted(text)} has a star or brackets; {cure}")
            is_estimate = bool(marked["estimate"]) or self._options.starred == "estimate"
        for flag in self._flags:
            value = self._source.text(row, flag).casefold()
            if flag in _IS_OBSERVED:
                is_unobserved |= value in _NO or value == "0"
            elif value in {*_YES, "1", "e"} or re.search("^est|^interpolat| estimat", value):
                is_estimate = True
        try:
            number = self._table.optional(bare, key, whole=True)
        except PicketError:
            if not (is_estimate or is_unobserved or "estimat" in key):
                raise
            number = self._table.optional(bare, key)  # an estimate may have a fraction
        if (number or 0) > 10**8:
            raise self._table.fault(row, key, f"{text} is too many fish to be a count; correct it")
        if number is None or (is_unobserved and not number):
            return CountCell(row.line, None, is_estimate)
        return CountCell(row.line, round(number), is_estimate or is_unobserved)

    def finish(self) -> None:
        if self._dash_lines and not self._options.dashes:
            self._source.contents.notes.append(
                f"Dashes were read as zero ({len(self._dash_lines):,} in all, the first in row"
                f" {self._dash_lines[0]}). If a dash means not counted, give --dashes blank."
            )


def _passage(name: str, cells: dict[str, CountCell]) -> dict[str, int]:
    """Work out the adults that passed upstream, with their clips and tags."""
    got = {key: number for key, (_, number, _) in cells.items() if number is not None}
    if "unclipped" in got:
        got.setdefault("examined", got.pop("unclipped") + got.get("clipped", 0))
    if "up" not in cells and "examined" in got:
        got["up"] = got["examined"]
    if "clipped" in got:
        got.setdefault("examined", got.get("up", 0))
    if "tagged" in got:
        got.setdefault("scanned", got.get("clipped", 0))
    for part, whole in pairwise(("tagged", "scanned", "clipped", "examined")):
        if got.get(part, 0) > got.get(whole, 0):
            line, _, _ = next(iter(cells.values()))
            raise PicketError(
                f"{name}, row {line}: {got[part]} fish are {part}, but only {got.get(whole, 0)}"
                f" are {whole}; correct one of these"
            )
    if "up" in got and any(is_estimate for _, _, is_estimate in cells.values()):
        return {"estimated": got["up"] + got.get("estimated", 0)}
    if "up" in cells and "up" not in got:  # the count itself is blank
        return {"estimated": got["estimated"]} if "estimated" in got else {}
    kept = {key: number for key, number in got.items() if number or key == "up"}
    if got and not kept:  # keep one zero, to show that the row was not blank
        return {next(iter(got)): 0}
    return kept


def figures_of(name: str, cells: dict[str, CountCell]) -> dict[str, int]:
    """Combine one species' cells in one row into its figures. `name` is the table's, for errors."""
    if len(cells) == 1 and "up" in cells:  # a shortcut for the usual case
        _, number, is_estimate = cells["up"]
        if number is None:
            return {}
        return {"estimated" if is_estimate else "up": number}
    passage = {key: cell for key, cell in cells.items() if key in (*OF_PASSAGE, "unclipped")}
    found = _passage(name, passage) if passage else {}
    # Beside a blank count, a zero may come from a formula, so it does not show that anyone counted.
    takes_zeros = "up" in found or not passage
    for key, (_, number, is_estimate) in cells.items():
        if key not in passage and number is not None and (number or takes_zeros):
            figure = f"{key}_estimated" if is_estimate and key not in ESTIMATES else key
            found[figure] = found.get(figure, 0) + number
    return found
