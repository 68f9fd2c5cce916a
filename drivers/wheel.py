"""A fish wheel's rotation, from one or more magnets that pass a reed or Hall switch.

Wiring: fix the magnets to the wheel, evenly spaced, and the switch to the frame. Connect the switch
between a GPIO pin and ground. The pins take 3.3 V only, so isolate a 12 V circuit with an
optocoupler. hardware/fish-wheel.md has the diagram.

Settings: `pin`, and the number of `magnets`. A second switch elsewhere on the magnets' path, set as
`confirm_pin`, tells turning from rocking more reliably.

A stopped wheel can rock with its magnet at the switch, so counting every closing would show it as
turning. A turning wheel closes the switch briefly and then leaves it open for a long time, and only
that pattern is counted.

A dead switch, a cut cable or a blown fuse causes no closings, so the wheel reads as stopped.
"""

import math
from typing import Self

from pydantic import Field, model_validator

from drivers.core.edges import EdgeDriver
from drivers.core.hardware import Edge
from drivers.core.observations import Report, Rotation
from drivers.core.settings import Pin, PinSettings
from drivers.simulation.signals import pulse

_PASSES_TO_RESTART = 3  # fewer passes after a stop may be waves rocking the magnet


class WheelSettings(PinSettings):
    pin: Pin
    confirm_pin: Pin | None = None
    magnets: int = Field(default=1, ge=1, le=64)
    stopped_rpm: float = Field(default=0.5, ge=0.1)
    slow_rpm: float = Field(default=2, ge=0)
    max_rpm: float = Field(default=8, gt=0)
    max_closed_share: float = Field(default=0.25, gt=0, le=0.9)
    rollup_s: float = Field(default=60, ge=0.1, le=1200)

    def pins(self) -> list[int]:
        return [pin for pin in (self.pin, self.confirm_pin) if pin is not None]

    @model_validator(mode="after")
    def _speeds_are_in_order(self) -> Self:
        if self.stopped_rpm >= self.max_rpm:
            raise ValueError("stopped_rpm must be below max_rpm")
        return self


class Tachometer:
    """Turns switch changes into stretches of time in which the wheel turned or was stopped.

    Closings with too short an opening between them are one touch. The wheel was turning from one
    touch to the next if three things hold: the first touch was brief, the second came soon enough,
    and any confirming switch closed in between.
    """

    def __init__(self, settings: WheelSettings, report: Report, now: float, closed: bool) -> None:
        self._settings = settings
        self._report = report
        self._longest_s = 60 / (settings.stopped_rpm * settings.magnets)
        open_share = 1 - settings.max_closed_share
        self._min_open_s = open_share * 60 / (settings.max_rpm * settings.magnets)
        self._has_touched = False
        self._touched_at = now
        self._opened_at = now if closed else -math.inf
        self._needs_confirming = False
        self._passes_since_stop = 0
        self._start = self._until = now  # the stretch not yet reported
        self._passes = 0
        self.rpm: float | None = None

    def closed(self, at: float) -> None:
        if at - self._opened_at < self._min_open_s:
            return
        seconds = at - self._touched_at
        closed_s = self._opened_at - self._touched_at
        if seconds > self._longest_s:
            self._stopped(at)
        elif not self._has_touched:
            self._start = self._until = at  # what the wheel did before this is unknown
        elif self._needs_confirming or closed_s > self._settings.max_closed_share * seconds:
            self._stopped(at)
        else:
            self._turned(at, seconds)
        self._has_touched = True
        self._touched_at = at
        self._needs_confirming = self._settings.confirm_pin is not None

    def opened(self, at: float) -> None:
        self._opened_at = at

    def confirmed(self) -> None:
        self._needs_confirming = False

    def advance(self, now: float) -> None:
        if now - self._touched_at > self._longest_s:
            self._stopped(now)

    def _turned(self, at: float, seconds: float) -> None:
        passes = 1
        if self.rpm == 0:
            self._passes_since_stop += 1
            if self._passes_since_stop < _PASSES_TO_RESTART:
                return
            passes, self._passes_since_stop = self._passes_since_stop, 0
            self.flush()
        self.rpm = 60 / (seconds * self._settings.magnets)
        self._passes += passes
        self._until = at
        if at - self._start >= self._settings.rollup_s:
            self.flush()

    def _stopped(self, until: float) -> None:
        if self._passes:
            self.flush()
        self.rpm = 0
        self._passes_since_stop = 0
        while until - self._start >= self._settings.rollup_s:
            self._until = self._start + self._settings.rollup_s
            self.flush()
        self._until = max(self._until, until)

    def flush(self) -> None:
        if self._until > self._start:
            self._report(Rotation(self._start, self._until, self._passes, self._settings.magnets))
        self._start = self._until
        self._passes = 0


class Wheel(EdgeDriver[WheelSettings]):
    settings_class = WheelSettings
    role = "wheel"
    example = """
        # A fish wheel. Add a table for each wheel.
        [[device]]
        name = "left-bank"
        driver = "wheel"
        pin = 5
        magnets = 1
    """

    def start(self, now: float, active: set[int]) -> None:
        self._tachometer = Tachometer(self.settings, self.report, now, self.settings.pin in active)

    def on_change(self, at: float, pin: int, active: bool) -> None:
        if pin != self.settings.pin:
            if active:
                self._tachometer.confirmed()
        elif active:
            self._tachometer.closed(at)
        else:
            self._tachometer.opened(at)

    def on_time(self, now: float) -> None:
        self._tachometer.advance(now)
        rpm = self._tachometer.rpm
        if rpm is None:
            self.set_health("starting", "waiting for the magnet")
        elif rpm == 0:
            self.set_health("stopped", "the wheel is not turning, or its switch is dead")
        elif rpm < self.settings.slow_rpm:
            self.set_health("slow", f"under {self.settings.slow_rpm:g} rpm")
        else:
            self.set_health("ok")

    def finish(self) -> None:
        super().finish()
        self._tachometer.flush()


class WheelSimulator:
    def __init__(self, settings: WheelSettings) -> None:
        self._settings = settings

    def turn(self, at: float, seconds: float, rpm: float, bounces: int = 0) -> list[Edge]:
        """Turn steadily from a magnet at `at`, at the speed nearest `rpm` that ends on a magnet."""
        settings = self._settings
        passes = round(seconds / 60 * rpm * settings.magnets)
        edges: list[Edge] = []
        for index in range(passes):
            apart = seconds / passes
            touch = at + index * apart
            edges += pulse(settings, settings.pin, touch, apart / 10, bounces)
            if settings.confirm_pin is not None:
                edges += pulse(settings, settings.confirm_pin, touch + apart / 2, apart / 10)
        return edges

    def rock(
        self, at: float, seconds: float, period_s: float = 3, closed_share: float = 0.5
    ) -> list[Edge]:
        """Simulate a stopped wheel whose magnet swings on and off the switch."""
        edges = []
        for index in range(int(seconds / period_s)):
            touch = at + index * period_s
            edges += pulse(self._settings, self._settings.pin, touch, period_s * closed_share)
        return edges


DRIVER = Wheel
