"""Readings of temperature, stage, rain and voltage, from probes and from the crew."""

from typing import ClassVar, Literal, Self

from drivers.core.observations import Quantity
from station.journal.fields import Label, Measurement
from station.journal.kinds.base import Entry, EntryContext, EntryError, Fact
from station.journal.sums import CREW, Sums


class Probe(Fact):
    """One value from a probe. A flagged value is kept, but is left out of the means."""

    kind = "probe"
    device: Label
    channel: Label | None = None
    quantity: Quantity
    value: Measurement | None = None
    raw: str
    flag: Label | None = None
    primary: bool = True

    @property
    def name(self) -> str:
        return f"{self.device}/{self.channel}" if self.channel else self.device

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        if self.flag or self.value is None:
            sums.flagged_readings[self.quantity, self.name] += 1
        else:
            sums.add_reading(self.quantity, self.name, self.value, for_site=self.primary)


class ManualReading(Entry):
    """The crew read a gauge or a thermometer."""

    kind = "reading"
    keeps_season_open = True
    RANGES: ClassVar = {
        "water_temp_c": (-5, 40),
        "stage_cm": (-1000, 5000),
        "air_temp_c": (-60, 50),
        "rain_mm": (0, 1000),
    }

    quantity: Literal["water_temp_c", "stage_cm", "air_temp_c", "rain_mm"]
    value: Measurement

    def check(self, context: EntryContext) -> Self:
        low, high = self.RANGES[self.quantity]
        if not low <= self.value <= high:
            raise EntryError(f"value: {self.quantity} must be from {low} to {high}")
        return self

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.add_reading(self.quantity, CREW, self.value, for_site=False)
