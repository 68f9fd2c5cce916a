"""The Logie 2100C resistivity counter, which prints a line for each event:

    31/07/13 21:17:52 100 3 U 40
    date     time     conductivity, channel, type, peak signal

This is the layout that the R package FishCounter2 reads. The counter dates its own records and
repeats them in every download, so each is reported with a key that lets the station count it once.

Wiring: connect its serial output to a USB serial adapter, never to the Pi's header.

Settings: `port`, and the `baud` that the counter is set to. Set the counter's clock to the
station's time zone, or else set `utc_offset_hours`. `picket listen` shows what it sends.
"""

import re
from datetime import datetime, timedelta, timezone

from pydantic import Field

from drivers.core.lines import LineDriver, LineSettings
from drivers.core.observations import NoFish, Passage, Stored
from drivers.core.patterns import UnreadableError

_RECORD = re.compile(
    r"(?P<time>\d\d/\d\d/\d\d \d\d:\d\d:\d\d) \d+ (?P<channel>\d+) (?P<type>[UDE])"
    r" (?P<peak>\* ?\d+|\d+(?: ?\*)?|\*)",
    re.ASCII,
)
_TIME = "%d/%m/%y %H:%M:%S"


class LogieSettings(LineSettings):
    utc_offset_hours: float | None = Field(default=None, ge=-14, le=14)


def parse(text: str, at: float, utc_offset_hours: float | None = None) -> Passage | NoFish:
    raw = " ".join(text.split())
    found = _RECORD.fullmatch(raw)
    if not found:
        # The counter also prints headings and status lines, which do not mean a bad link.
        is_prose = raw.isascii() and raw.isprintable() and not re.match(r"\d\d/.* [UDE]\b", raw)
        raise UnreadableError("not a Logie record", garbled=not is_prose)
    try:
        time = datetime.strptime(found["time"], _TIME)  # noqa: DTZ007 - naive is the station's zone
    except ValueError:
        raise UnreadableError("the date is not dd/mm/yy HH:MM:SS") from None
    if utc_offset_hours is not None:
        time = time.replace(tzinfo=timezone(timedelta(hours=utc_offset_hours)))
    direction = found["type"]
    lane = str(int(found["channel"]))
    is_test = "*" in found["peak"]
    # Two fish cannot pass one channel the same way in one second. The key leaves out the other
    # fields, so that a damaged digit in a repeated record does not count as a new fish.
    stored = Stored(f"{found['time']} {lane} {direction}{'*' if is_test else ''}", time)
    if direction == "E" or is_test:
        return NoFish(at, raw, stored)
    return Passage(at, "up" if direction == "U" else "down", lane=lane, raw=raw, stored=stored)


class Logie(LineDriver[LogieSettings]):
    settings_class = LogieSettings
    role = "counter"
    example = """
        # A Logie 2100C. Set its clock to the station's time zone.
        [[device]]
        name = "logie"
        driver = "logie"
        port = "/dev/serial/by-id/usb-logie"
        baud = 9600
    """

    def on_line(self, text: str, at: float) -> None:
        self.report(parse(text, at, self.settings.utc_offset_hours))


class LogieSimulator:
    """Prints each event as it happens, and all of them again in a download."""

    def __init__(self) -> None:
        self._memory: list[bytes] = []

    def event(
        self, time: datetime, kind: str, channel: int = 1, peak: int = 64, test: bool = False
    ) -> bytes:
        star = "*" if test else ""
        line = f"{time:{_TIME}}   100   {channel}   {kind}   {peak:03}{star}\r\n".encode()
        self._memory.append(line)
        return line

    def download(self) -> bytes:
        return b"Simulated download\r\n" + b"".join(self._memory)


DRIVER = Logie
