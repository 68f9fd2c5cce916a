"""Numbers as people and spreadsheets write them. What could be two numbers is neither."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Literal

from station.core.errors import shown
from station.tables.grid import Exact

Mark = Literal[".", ","]
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "nd", "n.a."})
"""Not observed, which is never zero."""
DASHES = frozenset("-\N{EN DASH}\N{EM DASH}")
_SPACES = (
    "[ '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}]"
)
_SPACED = re.compile(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_FORMS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(
        r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII
    ),
    ",": re.compile(r"[-+]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?(?:[eE][-+]?\d+)?", re.ASCII),
}


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """Find which mark the cells show to be the decimal one, if they show just one."""
    found: set[Mark] = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
            found.update(fits if len(fits) == 1 else ())
    return found.pop() if len(found) == 1 else None


def number(text: str, mark: Callable[[], Mark | None], *, whole: bool = False) -> float:
    """Raise `ValueError` with the reason. `mark` is asked only about the likes of 1,234."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    plain = text.replace("\N{MINUS SIGN}", "-")
    if _SPACED.fullmatch(plain):
        plain = re.sub(_SPACES, "", plain)
    marks = [each for each, form in _FORMS.items() if form.fullmatch(plain)]
    if not marks:
        raise ValueError(f"{shown(text)} is not a number")
    chosen = marks[0]
    if (either := _EITHER.fullmatch(plain)) and not isinstance(text, Exact):
        # A count has no fraction, so the comma in 1,234 is a thousands mark unless shown otherwise.
        if not (known := mark() or ("." if whole and either[1] == "," else None)):
            raise ValueError(
                f"{shown(text)} may have a decimal mark or a thousands mark, and nothing else in"
                " the file shows which; save it without thousands marks, or as .xlsx"
            )
        chosen = known
    value = float(plain.replace("," if chosen == "." else ".", "").replace(",", "."))
    if not (math.isfinite(value) and abs(value) < 1e15):
        raise ValueError(f"{shown(text)} is too large")
    if whole and not value.is_integer():
        raise ValueError(f"{shown(text)} is not a whole number")
    return int(value) if value.is_integer() else value
