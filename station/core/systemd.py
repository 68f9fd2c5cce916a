"""Notifies systemd when the station starts and stops, and pings its watchdog."""

import math
import os
import socket
from collections.abc import Mapping
from contextlib import suppress


class Notifier:
    """Sends systemd's notification messages. It does nothing outside systemd."""

    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = environment.get("WATCHDOG_USEC", "")
        self._every_s = int(microseconds) / 2e6 if microseconds.isdecimal() else math.inf
        self._pinged_at = -math.inf
        self._progress: object = None

    def tell(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def ping(self, now: float, progress: object) -> None:
        """Ping the watchdog, but only while `progress` keeps changing. Call about once a second."""
        has_moved = progress != self._progress
        self._progress = progress
        if has_moved and now - self._pinged_at >= self._every_s - 1 and self._every_s < math.inf:
            self._pinged_at = now
            self.tell("WATCHDOG=1")
