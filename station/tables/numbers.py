"""Numbers as people and spreadsheets write them. One that could be read two ways is refused."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Literal

from station.core.errors import quoted
from station.tables.grid import WorkbookValue

Mark = Literal[".", ","]
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "nd", "n.a."})
"""These mean not observed, which is not the same as zero."""
DASHES = frozenset("-\N{EN DASH}\N{EM DASH}")
_SPACES = (
    "[ '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}]"
)
_SPACED = re.compile(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_FORMS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(
        r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII
    ),
    ",": re.compile(r"[-+]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?(?:[eE][-+]?\d+)?", re.ASCII),
}


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """Return the decimal mark that the cells use, or `None` if they show neither or both."""
    found: set[Mark] = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, WorkbookValue):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
            if len(fits) == 1:
                found.update(fits)
    return found.pop() if len(found) == 1 else None


def number(text: str, mark: Callable[[], Mark | None], *, whole: bool = False) -> float:
    """Parse a number, or raise `ValueError`. `mark` is called only for a form such as 1,234."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    plain = text.replace("\N{MINUS SIGN}", "-")
    if _SPACED.fullmatch(plain):
        plain = re.sub(_SPACES, "", plain)
    marks = [sign for sign, form in _FORMS.items() if form.fullmatch(plain)]
    if not marks:
        raise ValueError(f"{quoted(text)} is not a number")
    chosen = marks[0]
    if (found := _AMBIGUOUS.fullmatch(plain)) and not isinstance(text, WorkbookValue):
        # A count has no fraction, so the comma in 1,234 is a thousands mark unless shown otherwise.
        if not (known := mark() or ("." if whole and found[1] == "," else None)):
            raise ValueError(
                f"{quoted(text)} may have a decimal mark or a thousands mark, and nothing else in"
                " the file shows which; save it without thousands marks, or as .xlsx"
            )
        chosen = known
    value = float(plain.replace("," if chosen == "." else ".", "").replace(",", "."))
    if not (math.isfinite(value) and abs(value) < 1e15):
        raise ValueError(f"{quoted(text)} is too large")
    if whole and not value.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(value) if value.is_integer() else value
