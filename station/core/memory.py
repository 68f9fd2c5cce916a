"""Tunes the C library's allocator so that a long-running process stays small."""

import ctypes
from contextlib import suppress

_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


def keep_memory_small() -> None:
    """Make glibc share one heap among threads, and release large blocks when they are freed."""
    with suppress(AttributeError, OSError):  # the C library is not glibc
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 128 * 1024)


def give_back_memory() -> None:
    """Release to the system any free pages in the middle of the heap."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
