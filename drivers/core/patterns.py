"""Line patterns from the settings.

They run on `regex` for its timeout. A pattern that backtracks without end in `re` would hold the
interpreter, and with it every other device.
"""

from typing import Annotated

import regex
from pydantic import AfterValidator

_TIMEOUT_S = 0.5
_MAX_LENGTH = 2000
_MAX_SIZE = 20_000
_TOKEN = regex.compile(r"\\.|\[\^?\]?(?:\\.|[^]\\])*+\]|\{([0-9]{1,20})(?:,[0-9]*)?\}|.", regex.S)


class UnreadableError(Exception):
    """A line that a driver cannot read. It is `garbled` unless a healthy device may send such."""

    def __init__(self, reason: str, *, garbled: bool = True) -> None:
        super().__init__(reason)
        self.garbled = garbled


def _is_too_large(pattern: str) -> bool:
    """Estimate its compiled size. `regex` writes repeats out, so nested ones can fill memory."""
    sizes, last = [0], 0  # of each open group, and of what a repeat would now apply to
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
    if len(pattern) > _MAX_LENGTH or _is_too_large(pattern):
        raise ValueError("is too long, or repeats far more than a line can hold")
    try:
        return set(regex.compile(pattern).groupindex)
    except Exception as error:  # besides its own error, it raises whatever its parser trips on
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
    except (TimeoutError, MemoryError):
        raise UnreadableError("the pattern took too long on this line") from None
