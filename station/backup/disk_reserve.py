"""Reserves disk space, so that a station stopped on a full disk can save its waiting records."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from station.core.folder import Folder

_BYTES = 32 * 1024 * 1024  # a full buffer of sensor events, in the log and then in the database


@contextmanager
def reserve(folder: Folder) -> Iterator[None]:
    """Keep the reserve file on the disk until the `with` block ends."""
    with suppress(OSError, AttributeError):  # no room, or no posix_fallocate on this system
        if shutil.disk_usage(folder.path).free > 4 * _BYTES:
            with folder.reserve.open("ab") as file:
                os.posix_fallocate(file.fileno(), 0, _BYTES)
    try:
        yield
    finally:
        with suppress(OSError):
            folder.reserve.unlink()
