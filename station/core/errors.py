"""Errors that the user can fix, and helpers for writing their messages."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError

Location = tuple[int | str, ...]
_MAX_PROBLEMS = 8


class PicketError(Exception):
    """An error whose message names the cause and the cure. It is shown without a traceback.

    >>> from station import PicketError, open_station
    >>> try:
    ...     open_station("/no/such/creek")
    ... except PicketError as error:
    ...     print(error)
    /no/such/creek is not a station's folder: it has no station.db
    """


class RefusedError(PicketError):
    """A request that was refused. None of it was stored.

    `status` is the HTTP status, and `record` is the index of the record at fault, if there is one.
    """

    def __init__(
        self, message: str, status: int = 422, record: int | None = None, retry_after_s: int = 0
    ) -> None:
        super().__init__(message)
        self.status = status
        self.record = record
        self.retry_after_s = retry_after_s


def quoted(value: object) -> str:
    """Quote a user's value for a message, shortened and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return " (did you mean ...?)" if one of the choices is close to the word."""
    from difflib import get_close_matches

    close = get_close_matches(word[:100].lower(), list(choices), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def describe_problems(
    error: "ValidationError", advice: Callable[[Location], str] = lambda _: ""
) -> list[str]:
    """Describe each validation error as `key: what is wrong`, with advice on unknown keys."""
    lines = []
    for found in error.errors(include_url=False)[:_MAX_PROBLEMS]:
        location = found["loc"]
        key = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{quoted(part)[1:-1]}"
            for part in location
        )
        if found["type"] == "missing":
            what = "is missing"
        elif found["type"] == "extra_forbidden":
            what = "is not a known key" + advice(location)
        elif found["type"] == "model_type":
            what = f"should be a table of keys and values, not {quoted(found['input'])}"
        elif found["type"] == "value_error":
            what = found["msg"].removeprefix("Value error, ")
        else:
            what = f"{found['msg'].removeprefix('Input ')}, not {quoted(found['input'])}"
        lines.append(f"{key.lstrip('.')}: {what}" if key else what)
    return lines
