"""Converts a probe's raw value to a reading in °C, cm or V, and flags it if it is doubtful."""

import math
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from drivers.core.observations import Quantity, Reading
from drivers.core.settings import SettingsTable

Unit = Literal["C", "F", "m", "cm", "mm", "ft", "in", "psi", "kPa", "mbar", "V"]

# Pressures are gauge pressures, under fresh water at 4 °C.
CM_PER_UNIT = {
    "m": 100.0,
    "cm": 1.0,
    "mm": 0.1,
    "ft": 30.48,
    "in": 2.54,
    "psi": 70.307,
    "kPa": 10.1972,
    "mbar": 1.01972,
}
_NEW_LEVEL_AFTER = 3  # this many similar spikes in a row are accepted as a real change
_FORGET_AFTER_POLLS = 6  # an older good reading is not used to judge a spike


class Limits(NamedTuple):
    low: float
    high: float
    spike: float


_DEFAULT_LIMITS: dict[Quantity, Limits] = {
    "water_temp_c": Limits(-2, 35, 3),
    "stage_cm": Limits(-300, 2000, 30),
    "battery_v": Limits(1, 70, 70),  # chargers and loads cause real jumps, so none is a spike
}


class Channel(SettingsTable):
    """One measured quantity. `offset`, `min`, `max` and `spike` are in °C, cm or V."""

    unit: Unit
    offset: float = 0
    min: float | None = None
    max: float | None = None
    spike: float | None = Field(default=None, gt=0)
    stuck_hours: float = Field(default=12, ge=0)
    primary: bool = True

    @property
    def quantity(self) -> Quantity:
        if self.unit == "V":
            return "battery_v"
        return "stage_cm" if self.unit in CM_PER_UNIT else "water_temp_c"

    def limits(self) -> Limits:
        low, high, spike = _DEFAULT_LIMITS[self.quantity]
        return Limits(
            low if self.min is None else self.min,
            high if self.max is None else self.max,
            self.spike or spike,
        )

    def convert(self, raw: float) -> float:
        if self.unit == "F":
            return (raw - 32) / 1.8 + self.offset
        return raw * CM_PER_UNIT.get(self.unit, 1) + self.offset

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        low, high, _ = self.limits()
        if low >= high:
            raise ValueError(f"min ({low:g}) must be below max ({high:g})")
        return self


class Gauge:
    """Makes a channel's readings, and flags those that are out of range, spiking or stuck."""

    def __init__(self, channel: Channel, interval_s: float, name: str | None = None) -> None:
        self._channel = channel
        self._name = name
        self._forget_after_s = interval_s * _FORGET_AFTER_POLLS
        self._good = 0.0  # the last value that was neither out of range nor a spike
        self._good_at = -math.inf
        self._last = math.nan
        self._last_changed_at = 0.0
        self._agreeing_spikes = 0

    def read(self, at: float, number: float, raw: str) -> Reading:
        """Make a reading from a number in the channel's own unit."""
        value = self._channel.convert(number)
        if not abs(value) < 1e9:
            return self.fault(at, raw, "range")
        value = round(value, 3)
        return self._reading(at, value, raw, self._doubt(at, value))

    def fault(self, at: float, raw: str, flag: str) -> Reading:
        """Make a flagged reading with no value, for a reply that holds no measurement."""
        return self._reading(at, None, raw, flag)

    def _reading(self, at: float, value: float | None, raw: str, flag: str | None) -> Reading:
        channel = self._channel
        return Reading(at, self._name, channel.quantity, value, raw, flag, channel.primary)

    def _doubt(self, at: float, value: float) -> str | None:
        low, high, spike = self._channel.limits()
        if not low <= value <= high:
            return "range"
        previous, self._last = self._last, value
        if value != previous:
            self._last_changed_at = at
        if at - self._good_at <= self._forget_after_s and abs(value - self._good) > spike:
            agrees = abs(value - previous) <= spike
            self._agreeing_spikes = self._agreeing_spikes + 1 if agrees else 1
            if self._agreeing_spikes < _NEW_LEVEL_AFTER:
                return "spike"
        self._agreeing_spikes = 0
        self._good, self._good_at = value, at
        stuck_s = self._channel.stuck_hours * 3600
        return "stuck" if stuck_s and at - self._last_changed_at >= stuck_s else None
