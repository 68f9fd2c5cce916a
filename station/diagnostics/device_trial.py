"""Runs one real driver outside the station, and releases the device if the station needs it."""

import queue
import threading
import time
from collections.abc import Iterator

from drivers.core.gpio import GpioSettings
from drivers.core.hardware import DeviceError
from drivers.core.observations import Health, Observation
from drivers.core.pi import Pi
from drivers.core.runner import Runner
from drivers.core.settings import DeviceSettings, PinSettings
from drivers.core.traffic_monitor import Level, Tap, Traffic
from drivers.simulation.mock_pins import start_feed
from station.core.device_locks import claimed_by_station, claims_of
from station.core.errors import PicketError
from station.core.folder import Folder

Event = Traffic | Level | Observation
_CHECK_EVERY_S = 0.1
_CLOSING_S = 3.0
_MAX_WAITING = 10_000


class DeviceTrial:
    """A test run of one device. Nothing is stored.

    Its threads never wait for the terminal, so a stalled terminal cannot keep a port open.
    """

    def __init__(self, folder: Folder, device: DeviceSettings, gpio: GpioSettings) -> None:
        self.fault = ""
        self.passed_over = 0  # events dropped because the queue was full
        self._folder = folder
        self._claims = claims_of([device], gpio)
        self._events: queue.Queue[Event] = queue.Queue(_MAX_WAITING)
        self._pi = Pi(folder.path, gpio, time.monotonic)
        self._runner = Runner(device, Tap(self._pi, self._enqueue), self._enqueue)
        if claims := claimed_by_station(folder, self._claims):
            raise PicketError(
                f"the running station uses {claims[0]}, and would lose fish without it;"
                " stop the station first, or read its log"
            )
        if gpio.mock_feed and isinstance(device, PinSettings):
            try:
                start_feed(self._pi.pin_factory(), folder.path / gpio.mock_feed)
            except DeviceError as error:
                raise PicketError(str(error)) from None

    def _enqueue(self, event: Event) -> None:
        if isinstance(event, Health) and event.state == "failed":
            self.fault = event.detail
            return
        try:
            self._events.put_nowait(event)
        except queue.Full:
            self.passed_over += 1

    def _drive(self) -> None:
        while not self._pi.stop.is_set() and self._runner.step():
            pass
        self._runner.close()
        self.stop()

    def _guard(self, driver: threading.Thread, deadline: float) -> None:
        """Stop the driver at the deadline, or as soon as the station claims its port or pins."""
        try:
            while not self._pi.stop.wait(_CHECK_EVERY_S) and time.monotonic() < deadline:
                if claims := claimed_by_station(self._folder, self._claims):
                    self.fault = f"the station has started and needs {claims[0]}, so it was freed"
                    break
        finally:
            self.stop()
            driver.join(_CLOSING_S)

    def events(self, seconds: float) -> Iterator[Event | None]:
        """Yield what happens, and `None` at each pause, until time is up or `stop` is called."""
        deadline = time.monotonic() + seconds
        driver = threading.Thread(target=self._drive, daemon=True)
        guard = threading.Thread(target=self._guard, args=(driver, deadline), daemon=True)
        driver.start()
        guard.start()
        while guard.is_alive() or not self._events.empty():
            try:
                yield self._events.get(timeout=_CHECK_EVERY_S)
            except queue.Empty:
                yield None

    def stop(self) -> None:
        self._pi.stop.set()
