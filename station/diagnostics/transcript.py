"""Formats a device's traffic, and its driver's observations, for a terminal."""

import re
from collections.abc import Callable

from drivers.core import observations as seen
from drivers.core.traffic_monitor import Level, Traffic

_ROW = re.compile(rb"[^\r\n]{1,80}[\r\n]{0,8}|[\r\n]{1,8}")
_HOLD_S = 0.5
_MAX_HELD_BYTES = 1024


def escaped(text: str) -> str:
    """Escape everything but printable ASCII."""
    return text.encode("unicode_escape").decode()


def describe_observation(event: seen.Observation) -> str | None:
    """Describe an observation, or return `None` for one that is not shown."""
    match event:
        case seen.Passage():
            lane = f" in lane {event.lane}" if event.lane else ""
            when = f" at {event.stored.time}" if event.stored else ""
            return f"{event.count} fish {event.direction}{lane}{when}{_flagged(event.flag)}"
        case seen.NoFish():
            return "an event that is not a fish"
        case seen.WandRead():
            return "a tag"
        case seen.Reading():
            name = f"{event.channel}: " if event.channel else ""
            value = "no value" if event.value is None else f"{event.value:g}"
            return f"{name}{event.quantity} {value}{_flagged(event.flag)}"
        case seen.Rotation() if event.passes:
            seconds = event.until - event.at
            return f"{60 * event.passes / event.magnets / seconds:.2f} rpm for {seconds:.0f} s"
        case seen.Rotation():
            return f"stopped for {event.until - event.at:.0f} s"
        case seen.Unparsed():
            return f"unreadable: {event.reason}"
        case seen.Health():
            return f"health {event.state}" + (f": {event.detail}" if event.detail else "")
    return None


def _flagged(flag: str | None) -> str:
    return f", flagged {flag}" if flag else ""


class Transcript:
    """Prints events as rows. Received bytes are held until their line ends or there is a pause."""

    def __init__(self, echo: Callable[[str], None], start: float, *, binary: bool) -> None:
        self._echo = echo
        self._start = start
        self._binary = binary
        self._held = b""
        self._held_at = start
        self._remarks: list[tuple[float, str]] = []

    def add(self, event: Traffic | Level | seen.Observation) -> None:
        if isinstance(event, Traffic) and event.way == "in":
            self._receive(event.at, event.data)
        elif isinstance(event, Traffic):
            self.flush()
            self._print_bytes(event.at, ">", event.data)
        elif isinstance(event, Level):
            self._print(event.at, "<", f"pin {event.pin} {'high' if event.high else 'low'}")
        elif words := describe_observation(event):
            self._remarks.append((getattr(event, "until", event.at), escaped(words)))
            if not self._held.endswith(b"\r"):  # after a CR, wait for a possible LF
                self.flush()

    def _receive(self, at: float, data: bytes) -> None:
        if self._held.endswith(b"\r") and data.startswith(b"\n"):
            self._held += b"\n"
            data = data[1:]
        line_is_whole = self._held.endswith((b"\r", b"\n")) and not self._binary
        is_overdue = at - self._held_at > _HOLD_S or len(self._held) > _MAX_HELD_BYTES
        if data and (self._remarks or line_is_whole or is_overdue):
            self.flush()
        if not self._held:
            self._held_at = at
        self._held += data

    def flush(self) -> None:
        self._print_bytes(self._held_at, "<", self._held)
        for at, words in self._remarks:
            self._print(at, "=", words)
        self._held = b""
        self._remarks = []

    def _print_bytes(self, at: float, sign: str, data: bytes) -> None:
        if self._binary:
            rows = [data[first : first + 24].hex(" ") for first in range(0, len(data), 24)]
        else:
            rows = [escaped(row.decode("latin-1")) for row in _ROW.findall(data)]
        for row in rows:
            self._print(at, sign, row)

    def _print(self, at: float, sign: str, text: str) -> None:
        self._echo(f"{at - self._start:8.3f} {sign} {text}")
