"""A count's cell: its number, whether it is an estimate, and what a row's cells come to."""

import re
from contextlib import suppress
from datetime import date
from itertools import pairwise

from station.core.errors import PicketError, shown
from station.importing.source_table import SourceTable
from station.journal.imported_data import ESTIMATES, OF_PASSAGE
from station.tables.numbers import DASHES
from station.tables.table_reader import Row

_MARKED = re.compile(r"(?i)(.*\d) ?(?:(e|est\.?|estimated?)|\*+)|\((.*\d)\)")
_IS_ESTIMATE = ("estimated", "is_estimate", "estimate", "interpolated")
_IS_OBSERVED = ("observed", "is_observed", "obs", "counted", "actual", "operational", "operating")
_METHODS = ("count_type", "type", "method", "status", "flag")
_YES, _NO = {"y", "yes", "true", "t", "x"}, {"n", "no", "false", "f"}
Place = tuple[date, int | None]
Cell = tuple[int, int | None, bool]
"""Its row, its number if it has one, and whether that is an estimate."""


def is_flag(source: SourceTable, key: str, has_other_counts: bool) -> bool:
    """Tell a column that says which rows are estimates from one that holds estimates."""
    if key in _IS_ESTIMATE + _IS_OBSERVED:
        values = source.words_in(key)
        return bool(values) and values <= _YES | _NO | ({"0", "1"} if has_other_counts else set())
    return key in _METHODS and any(
        re.search(r"estimat|interpolat|^est?\.?$|^e$", value) for value in source.words_in(key)
    )


class Cells:
    def __init__(self, source: SourceTable, flags: list[str]) -> None:
        self._source, self._table, self._options = source, source.table, source.options
        self._flags = flags
        self._dashes = self._first_dash = 0

    def peek(self, row: Row, key: str) -> int | None:
        """Read a cell that is only held against others, and so is never at fault."""
        text = row.cells.get(key, "")
        if not text.isdigit() and (found := _MARKED.fullmatch(text)):
            row = Row(row.line, {key: found[1] or found[3]})
        for whole in (True, False):
            with suppress(PicketError):
                number = self._table.optional(row, key, whole=whole)
                return None if number is None or text in DASHES else round(number)
        return None

    def read(self, row: Row, key: str) -> Cell:
        text, is_estimate, is_unseen = row.cells[key], False, False
        if text in DASHES:
            if self._options.dashes == "blank":
                return row.line, None, False
            self._dashes, self._first_dash = self._dashes + 1, self._first_dash or row.line
        elif not text.isdigit() and (found := _MARKED.fullmatch(text)):
            if not (found[2] or self._options.starred):
                what = (
                    f"{shown(text)} is marked; say what that means with --starred estimate or"
                    " --starred count"
                )
                raise self._table.fault(row, key, what)
            is_estimate = bool(found[2]) or self._options.starred == "estimate"
        for flag in self._flags:
            value = self._source.text(row, flag).casefold()
            if flag in _IS_OBSERVED:
                is_unseen |= value in _NO or value == "0"
            else:
                is_estimate |= (
                    value in {*_YES, "1", "e"}
                    or value.startswith(("est", "interpolat"))
                    or " estimat" in value
                )
        if not text.isdigit() and (found := _MARKED.fullmatch(text)):
            row = Row(row.line, {key: found[1] or found[3]})
        try:
            number = self._table.optional(row, key, whole=True)
        except PicketError:
            if not (is_estimate or is_unseen or "estimat" in key):
                raise
            number = self._table.optional(row, key)
        if (number or 0) > 10**8:
            raise self._table.fault(row, key, f"{text} is more fish than any river has")
        if number is None or (is_unseen and not number):
            return row.line, None, is_estimate
        return row.line, round(number), is_estimate or is_unseen

    def finish(self) -> None:
        if self._dashes and not self._options.dashes:
            self._source.contents.notes.append(
                f"Dashes were read as zero: {self._dashes:,}, from row {self._first_dash}. If a"
                " dash means not counted, give --dashes blank."
            )


def _passage(name: str, cells: dict[str, Cell]) -> dict[str, int]:
    got = {key: number for key, (_, number, _) in cells.items() if number is not None}
    if "unclipped" in got:
        got.setdefault("examined", got.pop("unclipped") + got.get("clipped", 0))
    if "up" not in cells and "examined" in got:
        got["up"] = got["examined"]
    if "clipped" in got:
        got.setdefault("examined", got.get("up", 0))
    if "tagged" in got:
        got.setdefault("scanned", got.get("clipped", 0))
    for less, more in pairwise(("tagged", "scanned", "clipped", "examined")):
        if got.get(less, 0) > got.get(more, 0):
            raise PicketError(
                f"{name}, row {next(iter(cells.values()))[0]}: {got[less]} are {less}, of only"
                f" {got.get(more, 0)} {more}"
            )
    if "up" in got and any(is_estimate for _, _, is_estimate in cells.values()):
        return {"estimated": got["up"] + got.get("estimated", 0)}
    if "up" in cells and "up" not in got:  # the count itself is blank
        return {"estimated": got["estimated"]} if "estimated" in got else {}
    kept = {key: number for key, number in got.items() if number or key == "up"}
    return kept or dict.fromkeys(list(got)[:1], 0)


def figures_of(name: str, cells: dict[str, Cell]) -> dict[str, int]:
    """Put one species' cells of one row together. `name` is the table's."""
    if len(cells) == 1 and (only := cells.get("up")):
        return {} if only[1] is None else {"estimated" if only[2] else "up": only[1]}
    passage = {key: cell for key, cell in cells.items() if key in (*OF_PASSAGE, "unclipped")}
    found = _passage(name, passage) if passage else {}
    # Beside a blank count, a zero is as likely a formula's as a sign that anyone was looking.
    takes_zeros = "up" in found or not passage
    for key, (_, number, is_estimate) in cells.items():
        if key not in passage and number is not None and (number or takes_zeros):
            figure = f"{key}_estimated" if is_estimate and key not in ESTIMATES else key
            found[figure] = found.get(figure, 0) + number
    return found
