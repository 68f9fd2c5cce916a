"""Tells a database file from a copy of it, although they have the same bytes."""

import ctypes
import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

_AT_CWD = -100
_WANT_BIRTH = 0x800
_BIRTH_BYTES = slice(80, 92)  # in struct statx, which is the same on every architecture


def _created(path: Path) -> object:
    """Return the file's creation time, if the file system keeps one. A copy gets a new one."""
    if sys.platform != "linux":
        return getattr(path.stat(), "st_birthtime", None)
    answer = ctypes.create_string_buffer(256)
    statx = getattr(ctypes.CDLL(None), "statx", None)
    if statx and statx(_AT_CWD, os.fsencode(path), 0, _WANT_BIRTH, answer) == 0:
        is_known = int.from_bytes(answer.raw[:4], sys.byteorder) & _WANT_BIRTH
        return answer.raw[_BIRTH_BYTES] if is_known else None
    return None


def _card_serial(device: int) -> str | None:
    """Read the identity of an SD card, which an image of the whole card does not carry."""
    with suppress(OSError, AttributeError):
        partition = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}").resolve()
        return (partition.parent / "device/cid").read_text()
    return None


def fingerprint(path: Path) -> str:
    """Return a digest that survives reboots and renaming, but is different for a copy."""
    status = path.stat()
    # The inode is second best: a copy may reuse one, and FAT changes them at each mount.
    marks = (_created(path) or status.st_ino, _card_serial(status.st_dev))
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:16]
