"""Devices that talk in lines of text."""

import re
from abc import abstractmethod
from contextlib import closing
from typing import NamedTuple, TypeVar

from drivers.core.coverage import Watch
from drivers.core.driver import Driver
from drivers.core.listening_port import ListeningPort, ListeningSettings
from drivers.core.observations import Unparsed
from drivers.core.patterns import Pattern, UnreadableError, match

MAX_LINE_BYTES = 256
PADDING = "\0 \t\x02\x03"
"""What is taken off the ends of a line before it is read."""
_GARBLED_AFTER_LINES = 5
_ABANDON_FRAGMENT_S = 5.0
_LINE_END = re.compile(rb"[\r\n]+")


class Line(NamedTuple):
    text: str
    fault: str | None = None


class Framer:
    """Cuts bytes into lines at CR, LF or CRLF, in bounded memory. Empty lines are passed over."""

    def __init__(self) -> None:
        self._held = b""
        self._overlong = False

    def feed(self, data: bytes) -> list[Line]:
        lines = []
        for index, piece in enumerate(_LINE_END.split(data)):
            if index:
                lines += self.flush(None)
            if not self._overlong:
                self._held += piece
                if len(self._held) > MAX_LINE_BYTES:
                    self._held = self._held[:MAX_LINE_BYTES]
                    lines += self.flush(f"longer than {MAX_LINE_BYTES} bytes")
                    self._overlong = True  # its tail must not pass for a line of its own
        return lines

    def flush(self, fault: str | None) -> list[Line]:
        """Give up whatever is held as a line."""
        held, self._held, self._overlong = self._held, b"", False
        return [Line(held.decode("latin-1"), fault)] if held else []

    @property
    def overlong(self) -> bool:
        return self._overlong


class LineSettings(ListeningSettings):
    ignore: Pattern | None = None


L = TypeVar("L", bound=LineSettings)


class LineDriver(Driver[L]):
    """Frames lines for a subclass, keeps those it cannot read, and knows when it is not listening.

    A counter's coverage runs while its port is open, it is not sending garbage and, if it has a
    heartbeat, it is heard from.
    """

    def open(self) -> None:
        port = ListeningPort(self.settings, self.hardware)
        self._port = self.resources.enter_context(closing(port))
        self._framer = Framer()
        self._bad_lines = 0
        self._heard_at = self._bytes_at = self.hardware.now()
        self._watch = Watch(self.report)
        self._account(self._heard_at)

    def step(self) -> None:
        data = self._port.read()
        now = self.hardware.now()
        if data:
            self._bytes_at = now
            lines = self._framer.feed(data)
        elif now - self._bytes_at > _ABANDON_FRAGMENT_S:  # or noise would spoil the next real line
            lines = self._framer.flush("no line ending")
        else:
            lines = []
        self._account(now)
        for line in lines:
            self._take(line, now)
            self._account(now)
        self._port.reopen_if_silent(self._heard_at, is_receiving=bool(data))

    def _take(self, line: Line, now: float) -> None:
        text = line.text.strip(PADDING)
        try:
            if line.fault:
                raise UnreadableError(line.fault)
            if not text:
                return
            if not (self.settings.ignore and match(self.settings.ignore, text)):
                self.on_line(text, now)
        except UnreadableError as error:
            self.report(Unparsed(now, line.text, str(error)))
            if error.garbled:
                self._bad_lines += 1
                return
        self._bad_lines = 0
        self._heard_at = now

    def _account(self, now: float) -> None:
        heartbeat_s = self.settings.heartbeat_s
        if self._bad_lines >= _GARBLED_AFTER_LINES or self._framer.overlong:
            self._watch.end()
            self.set_health("garbled", "its lines cannot be read; check the baud rate and pattern")
        elif heartbeat_s and now - self._heard_at > heartbeat_s:
            self._watch.end()
            self.set_health("silent", f"nothing heard for {heartbeat_s:g} s; check its power")
        else:
            if self.role == "counter":
                self._watch.extend(self._heard_at if heartbeat_s else now)
            self.on_listening(now)

    def finish(self) -> None:
        for line in self._framer.flush("cut off"):
            self._take(line, self.hardware.now())
        self._watch.end()

    def on_listening(self, now: float) -> None:
        """Set the health of a device whose line is in order."""
        self.set_health("ok")

    @abstractmethod
    def on_line(self, text: str, at: float) -> None:
        """Report what the line says, or raise `UnreadableError`."""
