"""A fish counter that pulses one contact for each fish going up, and another for each going down.

Wiring: connect each contact between a GPIO pin and ground. The pins take 3.3 V only, so isolate
any other voltage with an optocoupler.

Settings: `up_pin`, `down_pin` or both. If you can, use contacts that are closed at rest and open
without power, and set `active = "high"`. A cut cable or a blown fuse then reads as blocked.

Contacts that close for a fish (`active = "low"`) cannot show those faults. For such a counter, add
an `alive_pin`: power one more optocoupler from the counter's own supply, through the same cable,
so that it holds that pin low only while the counter has power and the cable is intact.
"""

from typing import Self

from pydantic import model_validator

from drivers.core.edges import PinCounter, PinCounterSettings
from drivers.core.hardware import Edge
from drivers.core.observations import Direction, NoFish, Passage
from drivers.core.settings import Pin
from drivers.simulation.signals import outage, pulse

_LONGEST_PULSE_S = 2


class ContactCounterSettings(PinCounterSettings):
    up_pin: Pin | None = None
    down_pin: Pin | None = None
    alive_pin: Pin | None = None

    def pins(self) -> list[int]:
        return [pin for pin in (self.up_pin, self.down_pin, self.alive_pin) if pin is not None]

    @model_validator(mode="after")
    def _has_a_pin(self) -> Self:
        if self.up_pin is None and self.down_pin is None:
            raise ValueError("needs up_pin, down_pin or both")
        if self.alive_pin is not None and self.pull == "none":
            raise ValueError('alive_pin needs a pull of "up" or "down", its level without power')
        return self


class ContactCounter(PinCounter[ContactCounterSettings]):
    settings_class = ContactCounterSettings
    example = """
        # A counter with a contact output for each direction.
        # These contacts open for a fish, so a cut cable reads as blocked. If yours close for one,
        # set active to "low" and add an alive_pin, as docs/devices.md describes.
        [[device]]
        name = "tunnel"
        driver = "contact-counter"
        up_pin = 22
        down_pin = 23
        active = "high"
    """

    def is_high_when_active(self, pin: int) -> bool:
        if pin == self.settings.alive_pin:  # active means no power, which blocks the counter
            return self.settings.pull == "up"
        return super().is_high_when_active(pin)

    def start(self, now: float, active: set[int]) -> None:
        super().start(now, active)
        self._pulse_began: dict[int, float] = {}

    def count(self, at: float, pin: int, active: bool, blocked: bool) -> None:
        direction: Direction = "up" if pin == self.settings.up_pin else "down"
        if pin == self.settings.alive_pin:
            self._watch.end()
            self._pulse_began.clear()  # those pulses were the power failing or returning
        elif not self.settings.dead_reads_active:
            if active:
                self.report(Passage(at, direction))
        elif active:  # a fault starts like a fish, so wait for the pulse to end
            self._pulse_began[pin] = at
        elif pin in self._pulse_began:
            self._end_pulse(self._pulse_began.pop(pin), at, direction)

    def _end_pulse(self, began: float, ended: float, direction: Direction) -> None:
        seconds = ended - began
        if seconds > self.settings.blocked_after_s or self.settings.alive_pin in self._active:
            self.report(NoFish(began, f"the {direction} contact was open for {seconds:.0f} s"))
        else:
            flag = "long_pulse" if seconds > _LONGEST_PULSE_S else None
            self.report(Passage(began, direction, flag=flag))


class ContactCounterSimulator:
    def __init__(self, settings: ContactCounterSettings) -> None:
        self._settings = settings

    def fish(
        self, at: float, direction: Direction, seconds: float = 0.1, bounces: int = 0
    ) -> list[Edge]:
        pin = self._settings.up_pin if direction == "up" else self._settings.down_pin
        return [] if pin is None else pulse(self._settings, pin, at, seconds, bounces)

    def blown_fuse(self, at: float, seconds: float) -> list[Edge]:
        settings = self._settings
        contacts = [pin for pin in settings.pins() if pin != settings.alive_pin]
        edges = outage(settings, contacts, at, seconds)
        if (alive := settings.alive_pin) is not None:
            dead = settings.pull == "up"
            edges += [(at, alive, dead), (at + seconds, alive, not dead)]
        return sorted(edges)


DRIVER = ContactCounter
