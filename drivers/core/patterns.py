"""Checks and matches the regular expressions that the settings give for a device's lines.

They use the `regex` library because it has a timeout. In `re`, a pattern that backtracks endlessly
would block the interpreter, and so every other device.
"""

from typing import Annotated

import regex
from pydantic import AfterValidator

_TIMEOUT_S = 0.5
_MAX_LENGTH = 2000
_MAX_SIZE = 20_000
_TOKEN = regex.compile(r"\\.|\[\^?\]?(?:\\.|[^]\\])*+\]|\{([0-9]{1,20})(?:,[0-9]*)?\}|.", regex.S)


class UnreadableError(Exception):
    """A line that a driver cannot read. `garbled` is false if a healthy device may send it."""

    def __init__(self, reason: str, *, garbled: bool = True) -> None:
        super().__init__(reason)
        self.garbled = garbled


def _is_too_large(pattern: str) -> bool:
    """Estimate the compiled size. `regex` expands repeats, so nested ones can fill memory."""
    sizes = [0]  # the size so far of each open group
    last = 0  # the size of the item that a repeat would apply to
    for token in _TOKEN.finditer(pattern):
        if token[0] == "(":
            sizes.append(0)
        elif token[0] == ")" and len(sizes) > 1:
            last = sizes.pop()
            sizes[-1] += last
        elif token[0] == "+" or token[1]:
            sizes[-1] += last * int(token[1] or 1)
        else:
            last = 1
            sizes[-1] += last
        if sizes[-1] > _MAX_SIZE:
            return True
    return False


def group_names(pattern: str) -> set[str]:
    """Return the names of the pattern's groups. Raise `ValueError` if it cannot be used."""
    if len(pattern) > _MAX_LENGTH or _is_too_large(pattern):
        raise ValueError("is too long, or repeats far more than a line can hold")
    try:
        return set(regex.compile(pattern).groupindex)
    except Exception as error:  # its parser raises other errors besides regex.error
        raise ValueError(f"is not a regular expression: {error}") from None


def has_unnamed_group(pattern: str) -> bool:
    return regex.compile(pattern).groups > len(group_names(pattern))


def _check(pattern: str) -> str:
    group_names(pattern)
    return pattern


Pattern = Annotated[str, AfterValidator(_check)]


def match(pattern: str, line: str) -> regex.Match[str] | None:
    """Match the whole line, so that noise containing the right letter is not counted as a fish."""
    try:
        return regex.fullmatch(pattern, line, timeout=_TIMEOUT_S, concurrent=True)
    except (TimeoutError, MemoryError):
        raise UnreadableError("the pattern took too long on this line") from None
