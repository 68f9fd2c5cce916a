"""Base classes for probes, which are polled for a reading at intervals."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from pydantic import Field

from drivers.core.driver import Driver
from drivers.core.observations import Reading, Unparsed
from drivers.core.quality import Channel
from drivers.core.settings import DeviceSettings, Name


class ProbeSettings(DeviceSettings):
    interval_s: float = Field(default=300, ge=0.1, le=86400)


class BusChannel(Channel):
    """One of several readings from a device."""

    name: Name


def check_names(channels: Sequence[BusChannel]) -> None:
    names = [channel.name for channel in channels]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f'two readings are named "{name}"')


def health_of(readings: Iterable[Reading]) -> tuple[str, str]:
    """Return a probe's health state and its detail, from its latest readings."""
    doubts = [f"{each.channel or 'reading'} flagged {each.flag}" for each in readings if each.flag]
    return ("doubtful", "; ".join(doubts)) if doubts else ("ok", "")


P = TypeVar("P", bound=ProbeSettings)


class PolledDriver(Driver[P]):
    """Polls on opening and then every `interval_s`."""

    role = "probe"
    _due = float("-inf")

    def step(self) -> None:
        now = self.hardware.now()
        if now < self._due:
            self.hardware.sleep(min(self._due - now, 1))
            return
        readings, failures = [], []
        for result in self.poll():
            if isinstance(result, Reading):
                readings.append(result)
            else:
                failures.append(result.reason)
            if isinstance(result, Reading) or result.text:
                self.report(result)
        self._due = now + self.settings.interval_s
        if failures:
            self.set_health("silent", "; ".join(failures))
        else:
            state, detail = health_of(readings)
            self.set_health(state, "; ".join(filter(None, [detail, *self.remarks()])))
        if not readings:  # a USB adapter can lock up until it is reopened
            self.resources.close()
            self.open()

    def remarks(self) -> list[str]:
        """Return notes for the crew about a working device. They are shown with its health."""
        return []

    @abstractmethod
    def poll(self) -> Iterator[Reading | Unparsed]:
        """Yield each reading or, for a probe that returned none, what it sent and the reason.

        Raise only when the whole device is lost: one dead probe must not stop the rest of its bus.
        """
