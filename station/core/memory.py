"""Keeps a long-running process small."""

import ctypes
from contextlib import suppress

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def keep_memory_small() -> None:
    """Stop glibc keeping a heap for each thread, and keeping large blocks once they are freed."""
    with suppress(AttributeError, OSError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 128 * 1024)


def give_back_memory() -> None:
    """Return the pages that a burst of work left free in the middle of the heap."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
