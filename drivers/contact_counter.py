"""A counter that closes one contact for each fish going up and another for each going down.

Wire each contact between its pin and ground. Inputs take 3.3 V only: isolate anything else.
"""

from typing import Self

from pydantic import model_validator

from drivers.core.edges import PinCounter, PinCounterSettings
from drivers.core.hardware import Edge
from drivers.core.observations import Direction, Passage
from drivers.core.settings import Pin
from drivers.simulation.signals import pulse


class Settings(PinCounterSettings):
    up_pin: Pin | None = None
    down_pin: Pin | None = None

    def pins(self) -> list[int]:
        return [pin for pin in (self.up_pin, self.down_pin) if pin is not None]

    @model_validator(mode="after")
    def _has_a_pin(self) -> Self:
        if not self.pins():
            raise ValueError("needs up_pin, down_pin or both")
        return self


class ContactCounter(PinCounter[Settings]):
    settings_class = Settings
    example = """
        # A counter with a contact output for each direction.
        [[device]]
        name = "tunnel"
        driver = "contact-counter"
        up_pin = 22
        down_pin = 23
    """

    def count(self, at: float, pin: int, active: bool, blocked: bool) -> None:
        if active:
            self.report(Passage(at, "up" if pin == self.settings.up_pin else "down"))


class Simulator:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def fish(
        self, at: float, direction: Direction, seconds: float = 0.1, bounces: int = 0
    ) -> list[Edge]:
        pin = self._settings.up_pin if direction == "up" else self._settings.down_pin
        return [] if pin is None else pulse(self._settings, pin, at, seconds, bounces)


DRIVER = ContactCounter
