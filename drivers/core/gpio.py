"""Reads real input pins through gpiozero, using the pin factory named in the settings."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from importlib.metadata import entry_points
from typing import Any, Literal

from drivers.core.hardware import STEP_S, DeviceError, Edge
from drivers.core.settings import Pull, SettingsTable

_MAX_WAITING_EDGES = 100_000
_DELIVERY_S = 0.1  # how long after an edge its callback may still arrive
_UNDELIVERED_S = 2.0  # an edge this late means that the pin factory has failed
_CURES = {
    "lgpio": "on a Pi, install python3-lgpio and use a venv that sees system packages",
    "rpigpio": "it needs the rpigpio extra, a Pi 4 or older, and a kernel before 6.6",
}


class GpioSettings(SettingsTable):
    pin_factory: Literal["lgpio", "rpigpio", "mock"] = "lgpio"
    chip: int | None = None
    mock_feed: str | None = None


def load_factory(settings: GpioSettings) -> Any:
    """Load the named pin factory, or raise. gpiozero's default only warns and uses another."""
    name = settings.pin_factory
    options = {"chip": settings.chip} if name == "lgpio" and settings.chip is not None else {}
    try:
        return entry_points(group="gpiozero_pin_factories")[name].load()(**options)
    except Exception as error:
        cure = _CURES.get(name, "reinstall gpiozero")
        raise DeviceError(f'pin factory "{name}" did not load ({error}); {cure}') from error


class GpioInputs:
    """Collects both edges of some pins, without debouncing: `bounce_time` loses real pulses."""

    def __init__(self, factory: Any, pins: list[int], pull: Pull, now: Callable[[], float]) -> None:
        from gpiozero import InputDevice

        self._factory = factory
        self._now = now
        self._waiting: deque[Edge] = deque(maxlen=_MAX_WAITING_EDGES)
        self._arrived = threading.Event()
        self._pins: dict[int, Any] = {}
        self._callbacks: list[Callable[[float, int], None]] = []  # gpiozero holds them weakly
        self._awaited_since: dict[int, float] = {}  # pins that changed, with no edge yet
        self.initial: dict[int, bool] = {}
        with ExitStack() as opened:
            for number in pins:
                device = InputDevice(
                    number,
                    pull_up={"up": True, "down": False, "none": None}[pull],
                    active_state=True if pull == "none" else None,
                    pin_factory=factory,
                )
                opened.enter_context(device)
                self._listen(number, device.pin, opened)
            self._opened = opened.pop_all()
        self._levels = dict(self.initial)

    def _listen(self, number: int, pin: Any, opened: ExitStack) -> None:
        def enqueue(ticks: float, state: int) -> None:  # an exception here ends all edge delivery
            age = self._factory.ticks_diff(self._factory.ticks(), ticks)
            if not 0 <= age < 60:  # on older kernels lgpio's ticks count from 1970
                age = 0
            self._waiting.append((self._now() - age, number, bool(state)))
            self._arrived.set()

        self._pins[number] = pin
        self._callbacks.append(enqueue)
        pin.bounce = None
        pin.edges = "both"
        pin.when_changed = enqueue
        opened.callback(setattr, pin, "when_changed", None)
        self.initial[number] = bool(pin.state)  # last, so that no change falls between the two

    def take(self) -> tuple[list[Edge], float]:
        if self._arrived.wait(STEP_S):
            time.sleep(0.01)  # wait for the rest of a burst
        self._arrived.clear()
        now = self._now()
        if len(self._waiting) == _MAX_WAITING_EDGES:
            raise DeviceError("edges come faster than they can be read; look for a loose wire")
        edges = [self._waiting.popleft() for _ in range(len(self._waiting))]
        self._check_delivery({number: high for _, number, high in edges}, now)
        return edges, now - _DELIVERY_S

    def _check_delivery(self, delivered: dict[int, bool], now: float) -> None:
        """Raise if a pin was seen to change and its edge never came.

        The edge is still expected after the pin changes back, because a fish passes quickly.
        """
        self._levels.update(delivered)
        for number, pin in self._pins.items():
            if number in delivered:
                self._awaited_since.pop(number, None)
            elif bool(pin.state) != self._levels[number]:
                self._awaited_since.setdefault(number, now)
        if any(now - since > _UNDELIVERED_S for since in self._awaited_since.values()):
            raise DeviceError("a pin changed, but the pin factory delivered no edge")

    def close(self) -> None:
        self._opened.close()
