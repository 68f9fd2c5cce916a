"""Entries that say when the site was counting."""

from typing import Literal, Self

from station.core.errors import quoted
from station.journal.fields import Label
from station.journal.kinds.base import Entry, EntryContext, EntryError, Lasting


class Gear(Entry):
    """The weir or the wheels went in, which starts the season, or came out, which ends it."""

    kind = "gear"
    keeps_season_open = True
    moves_counts = True
    state: Literal["in", "out"]


class Operation(Lasting):
    """A time in which the site was not counting as usual."""

    kind = "operation"
    keeps_season_open = True
    moves_counts = True
    what: Literal["pickets_pulled", "breach", "closed", "wheel_stopped", "sensor_fault"]
    device: Label | None = None

    @property
    def title(self) -> str:
        return self.what.replace("_", " ").capitalize()

    def check(self, context: EntryContext) -> Self:
        if context.end_ms is not None and context.end_ms <= context.time_ms:
            raise EntryError("end: must be after time, which is when it began")
        if self.what == "wheel_stopped" and not (context.site == "fish-wheel" or context.wheels):
            raise EntryError("what: this weir has no wheel; use pickets_pulled or breach for a gap")
        if self.device is None:
            return self
        if self.what not in ("wheel_stopped", "sensor_fault"):
            raise EntryError(f"device: leave it out, as {self.what} is about the whole site")
        names = context.wheels + context.counters if self.what == "sensor_fault" else context.wheels
        if self.device not in names:
            choices = f"use one of {', '.join(names)}, or " if names else ""
            raise EntryError(
                f"device: {quoted(self.device)} is not in the settings as such a device;"
                f" {choices}leave it out to mean all"
            )
        return self
