"""Formats any estimator's result as JSON, or as tables for a terminal, a page or a workbook."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any, NamedTuple

from office.estimators.common.result import ChiSquare, Estimate, Result
from station.core.errors import PicketError
from station.tally.terminal_text import table

_WORDS = {"se": "SE", "ci": "interval", "chi2": "χ²", "cv": "CV", "theta": "θ"}
_NOT_IN_TABLES = ("method", "warnings", "level")
_ESTIMATE_FIELDS = ("estimate", "se", "ci")


class Block(NamedTuple):
    """One table of a result."""

    title: str
    header: list[str]
    rows: list[list[Any]]


def _parts(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {str(key): each for key, each in value.items()}
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _is_group(value: Any) -> bool:
    return is_dataclass(value) or isinstance(value, Mapping)


def plain(value: Any) -> Any:
    """Convert a value to the types that JSON can hold. `None` means that there is no answer."""
    if _is_group(value):
        return {key: plain(each) for key, each in _parts(value).items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise PicketError("the method has no finite answer for this input")
    return str(value) if isinstance(value, date) else value


def warnings_of(value: Any) -> list[str]:
    """List the warnings of a result and of all its parts, without repeats."""
    found = list(value.warnings) if isinstance(value, Result) else []
    parts = list(_parts(value).values()) if _is_group(value) else value
    if isinstance(parts, list | tuple):
        found += [warning for part in parts for warning in warnings_of(part)]
    return list(dict.fromkeys(found))


def as_dict(result: Result) -> dict[str, Any]:
    """Convert any estimator's result to plain values, as `picket-office estimate --json` prints it.

    Args:
        result: What an estimator returned.

    Returns:
        Nested dicts and lists, with dates as YYYY-MM-DD. `warnings` has the warnings of the result
        and of all its parts. `pandas.json_normalize` turns any list in it into a flat table.

    Example:
        >>> from office.methods import as_dict, chapman
        >>> smolts = as_dict(chapman(marked=9951, examined=904, recaptured=116))
        >>> round(smolts["estimate"]), smolts["interval"], smolts["warnings"]
        (76978, 'logit', [])
    """
    return dict(plain(result)) | {"warnings": warnings_of(result)}


def words(key: str) -> str:
    """Turn the name of a field into a heading."""
    return " ".join(_WORDS.get(word, word) for word in key.split("_"))


def _cells(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten one item of a list into pairs of heading and value."""
    if isinstance(value, Estimate):
        extra = {key: part for key, part in _parts(value).items() if key not in _ESTIMATE_FIELDS}
        yield from _cells(extra, name)
        yield name or "estimate", value.estimate
        yield f"{name} SE".strip(), value.se
    elif _is_group(value):
        for key, each in _parts(value).items():
            if key not in _NOT_IN_TABLES:
                yield from _cells(each, f"{name} {words(key)}".strip())
    else:
        yield name, plain(value)


def _listed(title: str, rows: list[Any]) -> Block:
    flat = [dict(_cells(each)) for each in rows]
    header = list(dict.fromkeys(key for row in sorted(flat, key=len, reverse=True) for key in row))
    return Block(title, header, [[row.get(key) for key in header] for row in flat])


def blocks(result: Result) -> list[Block]:
    """Make one table each for the estimates, the tests, the other figures, and every list."""
    estimates, tests, others, lists = [], [], [], []

    def walk(value: Any, name: str) -> None:
        shown: tuple[str, ...] = ()
        if isinstance(value, Estimate):
            estimates.append(
                [name or "estimate", value.estimate, value.se, *value.ci, f"{value.level:.0%}"]
            )
            shown = _ESTIMATE_FIELDS
        elif isinstance(value, ChiSquare):
            tests.append([name or "test", value.chi2, value.df, value.p])
            shown = ("chi2", "df", "p")
        if _is_group(value):
            for key, each in _parts(value).items():
                if key not in (*shown, *_NOT_IN_TABLES):
                    walk(each, f"{name}: {words(key)}".removeprefix(": "))
        elif isinstance(value, list | tuple) and any(map(_is_group, value)):
            lists.append(_listed(name, [each or {} for each in value]))
        elif not (isinstance(value, list | tuple | str) and not value):
            others.append([name, plain(value)])

    walk(result, "")
    found = [
        Block("", ["", "estimate", "SE", "from", "to", "level"], estimates),
        Block("", ["", "χ²", "df", "p"], tests),
        Block("", [], others),
        *lists,
    ]
    return [block for block in found if block.rows]


def figure(value: Any, heading: str = "") -> str:
    """Format a value to about four significant figures, or a whole number in full."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{words(key)} {figure(each)}" for key, each in value.items())
    if isinstance(value, list):
        return "[" + ", ".join(map(figure, value)) + "]"
    if not isinstance(value, int | float) or heading.endswith("year"):
        return "".join(filter(str.isprintable, str(value)))
    if value == int(value) or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}" if abs(value) >= 0.0001 else f"{value:.1e}"


def as_text(result: Result) -> str:
    parts = [result.method]
    for block in blocks(result):
        headings = block.header or [""] * 2
        rows = [
            [figure(cell, name or str(row[0])) for cell, name in zip(row, headings, strict=True)]
            for row in block.rows
        ]
        body = table([block.header, *rows]) if block.header else table(rows, left=2)
        parts.append(f"{block.title.capitalize()}\n{body}" if block.title else body)
    return "\n\n".join(parts)
