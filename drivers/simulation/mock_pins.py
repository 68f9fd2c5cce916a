"""Drives gpiozero's mock pins, from this process or through a named pipe from another.

The pipe takes lines such as `17 low`, `17 high` and `wait 0.2`.
"""

import logging
import math
import os
import threading
import time
from pathlib import Path
from typing import Any

from drivers.core.hardware import Edge

log = logging.getLogger(__name__)

_LATE_S = 0.5  # a longer delay means that the pipe was idle, not that this thread is behind


def drive(factory: Any, number: int, high: bool) -> None:
    pin = factory.pin(number)
    if high:
        pin.drive_high()
    else:
        pin.drive_low()
    del pin.states[:-1]  # a mock pin remembers every change


def feed_lines(edges: list[Edge]) -> str:
    """Format a simulator's edges for the pipe. Waits under a millisecond are left out."""
    lines = []
    for (at, pin, high), (previous, _, _) in zip(edges, edges[:1] + edges, strict=False):
        if at - previous >= 0.001:
            lines.append(f"wait {at - previous:.4f}\n")
        lines.append(f"{pin} {'high' if high else 'low'}\n")
    return "".join(lines)


def start_feed(factory: Any, pipe: Path) -> None:
    if not pipe.is_fifo():
        os.mkfifo(pipe, 0o600)
    # Opening it for writing as well means that a read never reaches the end of the file.
    descriptor = os.open(pipe, os.O_RDWR)
    threading.Thread(target=_follow, args=(factory, descriptor), daemon=True).start()


def _follow(factory: Any, descriptor: int) -> None:
    due = -math.inf
    with os.fdopen(descriptor, encoding="latin-1") as lines:
        for line in lines:
            try:
                first, second = line.split()
                if first == "wait":
                    # Catch up after running late, but keep each pulse long enough to count.
                    seconds = float(second)
                    now = time.monotonic()
                    due = (due if now - due < _LATE_S else now) + seconds
                    time.sleep(max(due - now, seconds / 2))
                else:
                    drive(factory, int(first), {"low": False, "high": True}[second])
            except Exception:
                log.warning("mock_feed: %r is not like '17 low' or 'wait 0.2'", line[:40])
