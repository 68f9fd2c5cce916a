"""Base classes for devices that send lines of text over a serial port."""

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
"""These characters are stripped from both ends of a line before it is parsed."""
_GARBLED_AFTER_LINES = 5
_ABANDON_FRAGMENT_S = 5.0
_LINE_END = re.compile(rb"[\r\n]+")


class Line(NamedTuple):
    text: str
    fault: str | None = None


class Framer:
    """Splits bytes into lines at CR, LF or CRLF, in bounded memory. Empty lines are skipped."""

    overlong = False

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Line]:
        lines = []
        for index, piece in enumerate(_LINE_END.split(data)):
            if index:
                lines += self.flush(None)
            if not self.overlong:
                self._partial += piece
                if len(self._partial) > MAX_LINE_BYTES:
                    self._partial = self._partial[:MAX_LINE_BYTES]
                    lines += self.flush(f"longer than {MAX_LINE_BYTES} bytes")
                    self.overlong = True  # so that the rest is not read as a new line
        return lines

    def flush(self, fault: str | None) -> list[Line]:
        """Return the bytes since the last line ending as a line, if there are any."""
        lines = [Line(self._partial.decode("latin-1"), fault)] if self._partial else []
        self._partial = b""
        self.overlong = False
        return lines


class LineSettings(ListeningSettings):
    ignore: Pattern | None = None


L = TypeVar("L", bound=LineSettings)


class LineDriver(Driver[L]):
    """Passes each line to a subclass, reports unreadable lines, and tracks the device's health.

    A counter has coverage while its port is open, its lines are readable and, if it has a
    heartbeat, the heartbeat keeps arriving.
    """

    def open(self) -> None:
        port = ListeningPort(self.settings, self.hardware)
        self._port = self.resources.enter_context(closing(port))
        self._framer = Framer()
        self._bad_lines = 0
        self._readable_at = self._bytes_at = self.hardware.now()
        self._watch = Watch(self.report)
        self._update_health(self._readable_at)

    def step(self) -> None:
        data = self._port.read()
        now = self.hardware.now()
        if data:
            self._bytes_at = now
            lines = self._framer.feed(data)
        elif now - self._bytes_at > _ABANDON_FRAGMENT_S:  # stray bytes would spoil the next line
            lines = self._framer.flush("no line ending")
        else:
            lines = []
        self._update_health(now)
        for line in lines:
            self._handle_line(line, now)
            self._update_health(now)
        self._port.reopen_if_silent(self._readable_at, is_receiving=bool(data))

    def _handle_line(self, line: Line, now: float) -> None:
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
        self._readable_at = now

    def _update_health(self, now: float) -> None:
        heartbeat_s = self.settings.heartbeat_s
        if self._bad_lines >= _GARBLED_AFTER_LINES or self._framer.overlong:
            self._watch.end()
            self.set_health("garbled", "its lines cannot be read; check the baud rate and pattern")
        elif heartbeat_s and now - self._readable_at > heartbeat_s:
            self._watch.end()
            self.set_health("silent", f"nothing received for {heartbeat_s:g} s; check its power")
        else:
            if self.role == "counter":
                self._watch.extend(self._readable_at if heartbeat_s else now)
            self.on_listening(now)

    def finish(self) -> None:
        for line in self._framer.flush("cut off"):
            self._handle_line(line, self.hardware.now())
        self._watch.end()

    def on_listening(self, now: float) -> None:
        """Set the health of a device whose connection is working."""
        self.set_health("ok")

    @abstractmethod
    def on_line(self, text: str, at: float) -> None:
        """Report what the line says, or raise `UnreadableError`."""
