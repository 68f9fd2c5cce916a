"""Real input pins, through gpiozero and a pin factory that is always named."""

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
_DELIVERY_S = 0.1  # how long after an edge its callback may still be on its way
_UNDELIVERED_S = 2.0
_CURES = {
    "lgpio": "on a Pi, install python3-lgpio and use a venv that sees system packages",
    "rpigpio": "it needs the rpigpio extra, a Pi 4 or older, and a kernel before 6.6",
}


class GpioSettings(SettingsTable):
    pin_factory: Literal["lgpio", "rpigpio", "mock"] = "lgpio"
    chip: int | None = None
    mock_feed: str | None = None


def load_factory(settings: GpioSettings) -> Any:
    """Make the named factory. gpiozero's default would fall back to another with a mere warning."""
    name = settings.pin_factory
    options = {"chip": settings.chip} if name == "lgpio" and settings.chip is not None else {}
    try:
        return entry_points(group="gpiozero_pin_factories")[name].load()(**options)
    except Exception as error:
        cure = _CURES.get(name, "reinstall gpiozero")
        raise DeviceError(f'pin factory "{name}" did not load ({error}); {cure}') from error


class GpioInputs:
    """Both edges of some pins, undebounced: each factory's `bounce_time` loses real pulses."""

    def __init__(self, factory: Any, pins: list[int], pull: Pull, now: Callable[[], float]) -> None:
        from gpiozero import InputDevice

        self._factory = factory
        self._now = now
        self._waiting: deque[Edge] = deque(maxlen=_MAX_WAITING_EDGES)
        self._arrived = threading.Event()
        self._pins: dict[int, Any] = {}
        self._callbacks: list[Callable[[float, int], None]] = []  # gpiozero holds them weakly
        self._owed_since: dict[int, float] = {}  # pins seen to change, whose edge has not come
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
            time.sleep(0.01)  # let a burst gather
        self._arrived.clear()
        now = self._now()
        if len(self._waiting) == _MAX_WAITING_EDGES:
            raise DeviceError("edges come faster than they can be read; look for a loose wire")
        edges = [self._waiting.popleft() for _ in range(len(self._waiting))]
        self._check_delivery({number: high for _, number, high in edges}, now)
        return edges, now - _DELIVERY_S

    def _check_delivery(self, delivered: dict[int, bool], now: float) -> None:
        """A pin seen to change owes an edge, even once it is back: a fish is soon gone."""
        self._levels.update(delivered)
        for number, pin in self._pins.items():
            if number in delivered:
                self._owed_since.pop(number, None)
            elif bool(pin.state) != self._levels[number]:
                self._owed_since.setdefault(number, now)
        if any(now - since > _UNDELIVERED_S for since in self._owed_since.values()):
            raise DeviceError("a pin changed, but the pin factory delivered no edge")

    def close(self) -> None:
        self._opened.close()
