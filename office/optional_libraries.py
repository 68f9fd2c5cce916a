"""Explains a missing library. Those that only the office needs are in the `office` extra."""

from collections.abc import Iterator
from contextlib import contextmanager

from station.core.errors import PicketError


@contextmanager
def needs_extra() -> Iterator[None]:
    """Turn a failed import into a message that says how to install the `office` extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise PicketError(
            f'this needs {error.name}; install the office extra: pip install ".[office]"'
        ) from None
