"""Line patterns from the settings.

They run on `regex` for its timeout. A pattern that backtracks without end in `re` would hold the
interpreter, and with it every other device.
"""

from typing import Annotated

import regex
from pydantic import AfterValidator

_TIMEOUT_S = 0.5


class UnreadableError(Exception):
    """A line that a driver cannot read. It is `garbled` unless a healthy device may send such."""

    def __init__(self, reason: str, *, garbled: bool = True) -> None:
        super().__init__(reason)
        self.garbled = garbled


def group_names(pattern: str) -> set[str]:
    try:
        return set(regex.compile(pattern).groupindex)
    except regex.error as error:
        raise ValueError(f"is not a regular expression: {error}") from None


def has_unnamed_group(pattern: str) -> bool:
    return regex.compile(pattern).groups > len(group_names(pattern))


def _check(pattern: str) -> str:
    group_names(pattern)
    return pattern


Pattern = Annotated[str, AfterValidator(_check)]


def match(pattern: str, line: str) -> regex.Match[str] | None:
    """Match the whole line, so that garbage with the right letter in it is not a fish."""
    try:
        return regex.fullmatch(pattern, line, timeout=_TIMEOUT_S, concurrent=True)
    except TimeoutError:
        raise UnreadableError("the pattern took too long on this line") from None
