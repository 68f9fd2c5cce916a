"""Converts what a caller passes, such as numpy and pandas values, to the types an estimator names.

Without this, a pandas Series would be indexed by label and not by position, numpy's small integers
would overflow, and NaN would be taken for a number. Neither library is imported here.
"""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import cache, wraps
from numbers import Real
from types import NoneType
from typing import Any, Literal, ParamSpec, TypeVar, get_args, get_origin

from office.estimators.common.result import Estimate, ImpossibleError, python_scalar
from station.core.errors import quoted

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_UNCONVERTED = ("self", "cls", "seed")  # numpy takes None or a Generator as a seed too
_WANTED = {
    float: "a number",
    int: "a whole number",
    str: "a label",
    bool: "True or False",
    date: "a date, or text like 2024-07-31",
    Estimate: "a number of 0 or more, or an Estimate such as Estimate.given(2522, se=1348)",
}


def converts_arguments(
    function: Callable[_Arguments, _Returned],
) -> Callable[_Arguments, _Returned]:
    """Convert each argument to its annotated type, or raise `ImpossibleError` naming it."""
    signature = inspect.signature(function)

    @wraps(function)
    def converting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        try:
            bound = signature.bind(*args, **kwargs)
        except TypeError as error:
            names = ", ".join(signature.parameters)
            raise TypeError(f"{function.__name__}: {error}; give these by name: {names}") from None
        for name, given in bound.arguments.items():
            if name in _UNCONVERTED:
                continue
            value = _convert(given, signature.parameters[name].annotation, name)
            if (name == "level" and not 0 < value < 1) or (name == "alpha" and not 0 <= value <= 1):
                raise _refusal(name, "between 0 and 1", value)
            bound.arguments[name] = value
        return function(*bound.args, **bound.kwargs)

    return converting


def convert_fields(record: Any) -> None:
    """Convert each field of a frozen dataclass in place. Call it from `__post_init__`."""
    for name, field in _fields(record.__class__).items():
        object.__setattr__(record, name, _convert(getattr(record, name), field.annotation, name))


def check_order(labels: Sequence[str], *counts: Any, axis: str = "index") -> None:
    """Refuse pandas counts with these labels in another order, since they are read by position."""
    for each in counts:
        if hasattr(each, "iloc"):
            found = [_scalar(label, str) for label in getattr(each, axis, ())]
            if found != list(labels) and set(found) == set(labels):
                raise ImpossibleError(
                    f"the counts are labelled {quoted(found)}, but are read by position;"
                    f" put them in the order {quoted(list(labels))}"
                )


def _refusal(name: str, wanted: str, value: Any) -> ImpossibleError:
    found = f"a {type(value).__name__}" if hasattr(value, "iloc") else quoted(value)
    return ImpossibleError(f"{name} must be {wanted}, not {found}")


def _is_missing(value: Any) -> bool:
    """Recognise None, NaN, and pandas' NA and NaT."""
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


@cache
def _fields(kind: type) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(kind).parameters


@cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(kind), get_args(kind)


@cache
def _plain_types(kind: type) -> dict[str, set[type]]:
    """List the types that need no conversion in each field of an input type."""
    found = {}
    for key, field in _fields(kind).items():
        options = get_args(field.annotation)
        types = set(options if NoneType in options else [field.annotation]) & {*_WANTED, NoneType}
        found[key] = types | {int} if float in types else types
    return found


def _is_plain(record: Any, kind: type) -> bool:
    """A quick test that saves rebuilding each of many thousands of days or fish."""
    for key, types in _plain_types(kind).items():
        value = getattr(record, key)
        if type(value) not in types or (type(value) is float and not math.isfinite(value)):
            return False
    return True


def _convert(value: Any, kind: Any, name: str) -> Any:
    if kind is float and type(value) in (int, float) and abs(value) < math.inf:
        return value  # the usual case, which is worth a short cut
    if type(value) is kind and kind not in _WANTED and _is_plain(value, kind):
        return value
    value = python_scalar(value)
    if kind in _WANTED:
        if (converted := _scalar(value, kind)) is None:
            raise _refusal(name, _WANTED[kind], value)
        return converted
    origin, inner = _parts(kind)
    if NoneType in inner:
        return None if _is_missing(value) else _convert(value, inner[0], name)
    if origin is Literal:
        if value not in inner:
            raise ImpossibleError(f"{name}: {quoted(value)} is not one of {', '.join(inner)}")
        return value
    if origin is Mapping:
        return _mapping(value, inner[0], inner[1], name)
    if origin is Sequence:
        rows = _list(value, name, as_dicts=_parts(inner[0])[0] is None)
        rows = [_convert(row, inner[0], f"{name}[{i}]") for i, row in enumerate(rows)]
        return tuple(rows) if isinstance(value, tuple) else rows
    if origin is tuple:
        if len(parts := _list(value, name)) != len(inner):
            raise _refusal(name, f"{len(inner)} values", value)
        return tuple(_convert(part, each, name) for part, each in zip(parts, inner, strict=True))
    return _record(value, kind, name)


def _scalar(value: Any, kind: Any) -> Any:
    """Return the value as one of the types in `_WANTED`, or None if it cannot be one."""
    if _is_missing(value):
        return None
    if type(value) is kind and kind is not float:
        return value
    if isinstance(value, int | float | Decimal | Real):
        return _from_number(value if isinstance(value, int) else float(value), kind)
    if isinstance(value, datetime):
        value = value.date()
    if isinstance(value, kind):
        return value
    if kind is str and isinstance(value, date):
        return value.isoformat()
    if kind is date and isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value)
    return None


def _from_number(number: float, kind: Any) -> Any:
    if not abs(number) < math.inf:
        return None
    if kind is float:
        return number
    if kind is Estimate:
        return Estimate.given(number) if number >= 0 else None
    if number == int(number):  # pandas stores whole numbers as floats in a column that has a NaN
        number = int(number)
    if kind is str or (kind in (int, bool) and isinstance(number, int)):
        return kind(number)
    return None


def _list(value: Any, name: str, *, as_dicts: bool = False) -> list[Any]:
    """List the items, or a DataFrame's rows: as dicts if `as_dicts`, and otherwise as lists."""
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        if not value.columns.is_unique:
            raise ImpossibleError(f"{name} has two columns with the same name; keep one")
        rows = value.to_dict("records")
        return [row if as_dicts else list(row.values()) for row in rows]
    # Text such as "123" serves as three labels, but "27..34" was meant to be one item of a list.
    is_text = isinstance(value, str) and not re.fullmatch(r"\w*", value)
    if is_text or isinstance(value, Mapping | set | frozenset) or not isinstance(value, Iterable):
        raise _refusal(name, "a list", value)
    return list(value)


def _mapping(value: Any, key_kind: Any, value_kind: Any, name: str) -> dict[Any, Any]:
    if not hasattr(value, "items") or hasattr(value, "columns"):
        raise _refusal(name, "a dict or a Series", value)
    converted = {}
    for given, item in value.items():
        key = _convert(given, key_kind, f"a key of {name}")
        if key in converted:
            raise ImpossibleError(f"{name} has {key} twice; keep one")
        converted[key] = _convert(item, value_kind, f"{name}[{key}]")
    return converted


def _record(value: Any, kind: type, name: str) -> Any:
    """Build an input type from an instance of it, a dict of its fields or a tuple of them."""
    fields = _fields(kind)
    if isinstance(value, kind):
        if hasattr(kind, "__post_init__"):  # it was checked when it was built
            return value
        given = {key: getattr(value, key) for key in fields}
    elif hasattr(value, "_asdict") and not _is_day_by_other_names(value, kind):
        given = value._asdict()
    elif isinstance(value, Mapping):
        given = dict(value)
    elif issubclass(kind, tuple) and _is_row(value, len(fields)):
        given = dict(zip(fields, value, strict=False))
    else:
        raise _refusal(name, f"a {kind.__name__}, with {', '.join(fields)}", value)
    # An unknown column is refused because it may be an optional field under another name.
    if unknown := [str(key) for key in given if key not in fields]:
        raise ImpossibleError(
            f"{name} has {', '.join(unknown)}, but {kind.__name__} takes only {', '.join(fields)};"
            " rename or drop the others"
        )
    converted = {}
    for key, field in fields.items():
        if field.default is not field.empty and _is_missing(given.get(key)):
            continue
        if key not in given:
            raise ImpossibleError(f"{name} has no {key}, which {kind.__name__} needs")
        converted[key] = _convert(given[key], field.annotation, f"{name}.{key}")
    return kind(**converted)


def _is_day_by_other_names(row: Any, kind: type) -> bool:
    """Recognise (date, fish, observed) under other field names, which earlier releases took."""
    is_day = kind.__name__ == "DailyCount" and len(row) == 3 and isinstance(row[0], date)
    return is_day and set(row._fields) != set(_fields(kind))


def _is_row(value: Any, most: int) -> bool:
    is_array = hasattr(value, "dtype") and not hasattr(value, "iloc")
    return (is_array or isinstance(value, tuple | list)) and len(value) <= most
