"""A coded-wire-tag detector, or a push button, that closes a contact when it finds a tag.

Wiring: connect the contact between a GPIO pin and ground. The Pi's own pull-up is used, so no
resistor is needed. The pins take 3.3 V only, so isolate any other voltage with an optocoupler.

Settings: `pin`. Beeps less than `quiet_s` apart count as one read.

A dead detector or a cut cable reads as fish with no tags, so test it on a known tag every day.
"""

from drivers.core.beeps import Beeps, BeepSettings
from drivers.core.edges import EdgeDriver
from drivers.core.hardware import Edge
from drivers.core.settings import Pin, PinSettings
from drivers.simulation.signals import pulse

_STUCK_AFTER_S = 60


class ContactWandSettings(PinSettings, BeepSettings):
    pin: Pin

    def pins(self) -> list[int]:
        return [self.pin]


class ContactWand(EdgeDriver[ContactWandSettings]):
    settings_class = ContactWandSettings
    role = "wand"
    example = """
        # A coded-wire-tag detector with a contact output.
        [[device]]
        name = "tag-tunnel"
        driver = "contact-wand"
        pin = 24
    """

    def start(self, now: float, active: set[int]) -> None:
        self._beeps = Beeps(self.settings, self.report)
        self._closed_at = now if active else None

    def on_change(self, at: float, pin: int, active: bool) -> None:
        if active:
            self._closed_at = at
            self._beeps.begin(at)
        else:
            self._closed_at = None
            self._beeps.end(at)

    def on_time(self, now: float) -> None:
        if self._closed_at is not None and now - self._closed_at > _STUCK_AFTER_S:
            self.set_health("blocked", "the contact stays closed; move the wand away from metal")
        else:
            self.set_health("ok")


class ContactWandSimulator:
    def __init__(self, settings: ContactWandSettings) -> None:
        self._settings = settings

    def tag(self, at: float, beeps: int = 3, bounces: int = 0) -> list[Edge]:
        edges = []
        for beep in range(beeps):
            edges += pulse(self._settings, self._settings.pin, at + 0.4 * beep, 0.2, bounces)
        return edges


DRIVER = ContactWand
