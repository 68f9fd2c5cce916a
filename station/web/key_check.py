"""Checks the crew key, and limits how fast one address can guess it."""

import math
import secrets
import threading
import time
from collections.abc import Callable

from station.core.errors import RefusedError
from station.core.rate_limit import RateLimit

FREE_GUESSES = 10
GUESS_EVERY_S = 30
_MAX_ADDRESSES = 1000


class KeyCheck:
    def __init__(self, key: Callable[[], str], now: Callable[[], float] = time.monotonic) -> None:
        self._key = key
        self._now = now
        self._lock = threading.Lock()
        self._guesses: dict[str, RateLimit] = {}
        self._admitted: dict[str, str] = {}

    def check(self, address: str, offered: str) -> None:
        """Raise `RefusedError` unless `offered` is the key and this address may try it now."""
        if not offered:
            raise RefusedError("send 'Authorization: Bearer <crew key>'; picket key prints it", 401)
        key = self._key()
        is_right = secrets.compare_digest(offered.encode(), key.encode())
        with self._lock:
            # Someone else's guesses from the same address must not stop a tablet that has joined.
            if is_right and self._admitted.get(address) == key:
                return
            guesses = self._guesses.setdefault(address, RateLimit(FREE_GUESSES, GUESS_EVERY_S))
            if wait_s := math.ceil(guesses.wait_s(self._now())):
                raise RefusedError(
                    f"too many wrong keys; try again in {wait_s} s", 429, retry_after_s=wait_s
                )
            if is_right:
                self._admitted[address] = key
            else:
                guesses.take(self._now())
            for table in (self._guesses, self._admitted):
                if len(table) > _MAX_ADDRESSES:
                    del table[next(iter(table))]
        if not is_right:
            raise RefusedError("that is not the crew key; picket key prints it", 401)
