"""Errors that are the user's to mend, worded so that they can."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError

Location = tuple[int | str, ...]
_MAX_PROBLEMS = 8


class PicketError(Exception):
    """Names a cause and a cure. Shown as it is, without a traceback."""


class RefusedError(PicketError):
    """A request that was not taken. Nothing of it was stored."""

    def __init__(
        self, message: str, status: int = 422, record: int | None = None, retry_after_s: int = 0
    ) -> None:
        super().__init__(message)
        self.status = status
        self.record = record
        self.retry_after_s = retry_after_s


def shown(value: object) -> str:
    """Quote a user's value, short and with nothing in it that a terminal would act on."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word[:100].lower(), list(choices), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def problems(
    error: "ValidationError", advice: Callable[[Location], str] = lambda _: ""
) -> list[str]:
    """Word each of pydantic's findings as `key: what is wrong`, with advice on unknown keys."""
    lines = []
    for found in error.errors(include_url=False)[:_MAX_PROBLEMS]:
        location = found["loc"]
        key = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{shown(part)[1:-1]}"
            for part in location
        )
        if found["type"] == "missing":
            what = "is missing"
        elif found["type"] == "extra_forbidden":
            what = "is not a known key" + advice(location)
        elif found["type"] == "model_type":
            what = f"should be a table of keys and values, not {shown(found['input'])}"
        elif found["type"] == "value_error":
            what = found["msg"].removeprefix("Value error, ")
        else:
            what = f"{found['msg'].removeprefix('Input ')}, not {shown(found['input'])}"
        lines.append(f"{key.lstrip('.')}: {what}" if key else what)
    return lines
