"""A MaxBotix ultrasonic ranger that measures stage from above. It prints `R` and the range.

Wiring: connect its serial output, supply and ground to a USB serial adapter with a 5 V lead. The
adapter must match the model's output, which is TTL or RS-232. Mount the ranger on a rigid arm,
pointing straight down, more than 50 cm above the highest flood.

Settings: `port`, the model's `unit`, and `mount_height_cm` above the staff gauge's zero. For a
model that prints cm or inches, also set `no_echo` to its maximum range.

Stage is the mount height minus the range. Water is rough, so each reading is the median of the
latest ranges. A ranger has no error messages: it prints its minimum range for anything closer, and
its maximum when it gets no echo. Those numbers are treated as codes, not distances.
"""

import re
from collections import deque
from statistics import median_low, mode
from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.core.hardware import Hardware
from drivers.core.lines import LineDriver, LineSettings
from drivers.core.observations import Reading, Report
from drivers.core.patterns import UnreadableError
from drivers.core.probes import ProbeSettings, health_of
from drivers.core.quality import CM_PER_UNIT, Channel, Gauge

_RANGE = re.compile(r"R(\d{3,4})", re.ASCII)
_OUTAGE_S = 60  # ranges from before a silence this long are out of date
_NEAREST_RANGES = {"mm": [300, 500], "cm": [20, 25, 30, 50], "in": [6, 12, 20]}
"""The minimum ranges of every family of models, because the settings do not name the model."""
_FARTHEST_RANGES = {"mm": [(4999, 5000), (9998, 9999)], "cm": [], "in": [(254, 255)]}
"""A model that uses one number of a pair to mean no echo may also print the other."""
_ADVICE = {
    "too_close": "something is too close to measure; look for a web, ice or very high water",
    "no_echo": "it gets no echo; check its aim, and that the water is within its range",
}


class MaxbotixSettings(LineSettings, ProbeSettings, Channel):
    unit: Literal["mm", "cm", "in"]
    mount_height_cm: float
    no_echo: list[int] = [5000, 9999]  # noqa: RUF012 - pydantic copies defaults
    too_close: list[int] | None = None
    samples: int = Field(default=15, ge=1, le=999)
    heartbeat_s: float | None = Field(default=30, gt=0)
    reopen_after_s: float = Field(default=60, gt=0)

    @model_validator(mode="after")
    def _knows_no_echo(self) -> Self:
        if self.unit != "mm" and "no_echo" not in self.model_fields_set:
            raise ValueError("no_echo: give this model's maximum range, as in no_echo = [765]")
        return self

    def convert(self, raw: float) -> float:
        return self.mount_height_cm - raw * CM_PER_UNIT[self.unit] + self.offset

    def nearest_ranges(self) -> list[int]:
        return _NEAREST_RANGES[self.unit] if self.too_close is None else self.too_close

    def flag_for(self, number: int) -> str | None:
        """Return the flag for a number that is a code, or `None` if it is a distance."""
        alike = next((pair for pair in _FARTHEST_RANGES[self.unit] if number in pair), [number])
        nearest = self.nearest_ranges()
        if number in nearest or 0 < number < min(nearest, default=0):
            return "too_close"
        if number == 0 or any(code in self.no_echo for code in alike):
            return "no_echo"
        return None


def parse(text: str) -> int:
    if found := _RANGE.fullmatch(text):
        return int(found[1])
    is_banner = text.isascii() and text.isprintable()
    raise UnreadableError("not a range", garbled=not is_banner)


class Maxbotix(LineDriver[MaxbotixSettings]):
    settings_class = MaxbotixSettings
    role = "probe"
    example = """
        # A MaxBotix ultrasonic stage gauge. The unit depends on the model.
        [[device]]
        name = "stage"
        driver = "maxbotix"
        port = "/dev/serial/by-id/usb-ranger"
        unit = "mm"
        mount_height_cm = 320
    """

    def __init__(self, settings: MaxbotixSettings, hardware: Hardware, report: Report) -> None:
        super().__init__(settings, hardware, report)
        self._gauge = Gauge(settings, settings.interval_s)
        self._ranges: deque[tuple[float, int]] = deque(maxlen=settings.samples)
        self._latest: Reading | None = None

    def on_line(self, text: str, at: float) -> None:
        number = parse(text)
        if self._ranges and at - self._ranges[-1][0] > _OUTAGE_S:
            self._ranges.clear()
        self._ranges.append((at, number))
        is_due = not self._latest or at - self._latest.at >= self.settings.interval_s
        if is_due and len(self._ranges) == self.settings.samples:
            self._latest = self._reading(at, [number for _, number in self._ranges])
            self._ranges.clear()
            self.report(self._latest)

    def _reading(self, at: float, ranges: list[int]) -> Reading:
        flags = {number: self.settings.flag_for(number) for number in ranges}
        distances = [number for number in ranges if not flags[number]]
        if len(distances) * 2 < len(ranges):
            codes = [(number, flag) for number in ranges if (flag := flags[number])]
            code, flag = mode(codes)
            return self._gauge.fault(at, f"R{code}", flag)
        return self._gauge.read(at, median_low(distances), f"R{median_low(distances)}")

    def on_listening(self, now: float) -> None:
        state, detail = health_of([self._latest] if self._latest else [])
        if self._latest and self._latest.flag in _ADVICE:
            detail += f": {_ADVICE[self._latest.flag]}"
        self.set_health(state, detail)


class MaxbotixSimulator:
    def __init__(self, settings: MaxbotixSettings) -> None:
        self._settings = settings

    def banner(self) -> bytes:
        return b"Simulated ranger\rPN:MB0000\r"

    def ranges(self, *stages_cm: float | None) -> bytes:
        """Return a line for each stage. `None` is a ping that had no echo.

        Water closer than the model can measure is printed as its minimum range.
        """
        settings = self._settings
        digits = 4 if settings.unit == "mm" else 3
        nearest = min(settings.nearest_ranges(), default=0)
        numbers = []
        for stage in stages_cm:
            if stage is None:
                numbers.append(settings.no_echo[0])
            else:
                distance = (settings.mount_height_cm - stage) / CM_PER_UNIT[settings.unit]
                numbers.append(max(nearest, round(distance)))
        return "".join(f"R{number:0{digits}}\r" for number in numbers).encode()

    def obstructed(self, pings: int) -> bytes:
        """Return the lines that it prints with a spider's web or ice on its face."""
        return self.ranges(*[self._settings.mount_height_cm] * pings)


DRIVER = Maxbotix
