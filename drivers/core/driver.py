"""The base of every driver."""

from abc import ABC, abstractmethod
from contextlib import ExitStack
from typing import ClassVar, Generic, Literal, TypeVar

from drivers.core.hardware import Hardware
from drivers.core.observations import Health, Report
from drivers.core.settings import DeviceSettings

S = TypeVar("S", bound=DeviceSettings)
Role = Literal["counter", "wheel", "wand", "probe"]


class Driver(ABC, Generic[S]):
    """Reports what one device does. It never stores, fills in or totals.

    `open` is called, then `step` over and over, then `finish`. If any of them raises, the device
    is marked failed, `resources` is closed, and the round starts again shortly.
    """

    settings_class: ClassVar[type[DeviceSettings]]
    role: ClassVar[Role]
    example: ClassVar[str] = ""
    """A `[[device]]` table, which `picket init` writes out as a comment."""
    binary: ClassVar[bool] = False
    """Its traffic is not text, so `picket listen` shows it in hexadecimal."""
    hang_s: float = 15
    """A step that takes longer than this has hung."""

    def __init__(self, settings: S, hardware: Hardware, report: Report) -> None:
        self.settings = settings
        self.hardware = hardware
        self.report = report
        self.resources = ExitStack()
        self._health = ("starting", "")

    @abstractmethod
    def open(self) -> None:
        """Get hold of the device, and register with `resources` whatever must be closed."""

    @abstractmethod
    def step(self) -> None:
        """Wait briefly for the device, and report what it did."""

    def finish(self) -> None:
        """Report what is still held back. Called before closing, also after a failure."""

    def set_health(self, state: str, detail: str = "") -> None:
        if (state, detail) != self._health:
            self._health = (state, detail)
            self.report(Health(self.hardware.now(), state, detail))
