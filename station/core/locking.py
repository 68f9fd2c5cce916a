"""File locks, which the kernel releases however a process ends."""

import fcntl
from pathlib import Path
from typing import TextIO

from station.core.errors import PicketError


class LockedError(PicketError):
    """Another process holds the lock."""


def take_lock(path: Path, *, wait: bool = False) -> TextIO:
    """Hold the lock until the returned file is closed. Others may read what is written to it."""
    file = path.open("a+", encoding="utf-8")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        file.close()
        raise LockedError(
            f"another Picket is already running in {path.parent}; stop it first"
        ) from None
    file.truncate(0)
    return file


def holder_of(path: Path) -> str:
    """Return the text that the lock's holder wrote in it, or "" if the lock is free."""
    try:
        take_lock(path).close()
    except LockedError:
        return path.read_text()
    return ""
