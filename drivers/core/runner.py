"""Runs one driver, and turns any exception that it raises into a health state."""

import logging
from typing import Any

from drivers.core.driver import Driver
from drivers.core.hardware import DeviceError, Hardware, Stopping
from drivers.core.observations import Health, Report
from drivers.core.registry import find_driver
from drivers.core.settings import DeviceSettings

log = logging.getLogger(__name__)


class Runner:
    def __init__(self, settings: DeviceSettings, hardware: Hardware, report: Report) -> None:
        self.driver: Driver[Any] | None = None  # made in the first step, since that can fail too
        self.is_open = False
        self._settings = settings
        self._hardware = hardware
        self._report = report
        self._last_logged = ""

    def step(self) -> bool:
        """Open the driver if it is closed, or else step it. Return whether that succeeded."""
        try:
            if self.driver is None:
                driver_class = find_driver(self._settings.driver)
                self.driver = driver_class(self._settings, self._hardware, self._report)
            if self.is_open:
                self.driver.step()
            else:
                self.driver.open()
                self.is_open = True
        except Stopping:
            return False
        except Exception as error:
            self.close()
            if self.driver:
                self.driver.set_health("failed", self._describe(error))
            else:
                self._report(Health(self._hardware.now(), "failed", self._describe(error)))
            return False
        return True

    def close(self) -> None:
        if self.driver is None:
            return
        was_open, self.is_open = self.is_open, False
        try:
            with self.driver.resources:
                if was_open:
                    self.driver.finish()
        except Exception as error:
            self._describe(error)

    def _describe(self, error: Exception) -> str:
        """Describe the error. Log the traceback of an unexpected one, unless it is a repeat."""
        if isinstance(error, DeviceError):
            return str(error)
        text = f"{type(error).__name__}: {error}"
        if text != self._last_logged:
            self._last_logged = text
            log.error("%s: the driver raised an error", self._settings.name, exc_info=error)
        return text
