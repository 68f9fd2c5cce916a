"""What the office needs and a station does not is in the `office` extra."""

from collections.abc import Iterator
from contextlib import contextmanager

from station.core.errors import PicketError


@contextmanager
def needs_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise PicketError(
            f'this needs {error.name}; install the office extra: pip install ".[office]"'
        ) from None
