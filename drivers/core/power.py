"""Reads the Pi's own undervoltage alarm for its 5 V supply."""

from contextlib import suppress
from pathlib import Path


class Supply:
    def __init__(self, monitors: Path = Path("/sys/class/hwmon")) -> None:
        self._alarm = None
        for name in monitors.glob("*/name"):
            with suppress(OSError):
                if name.read_bytes().strip() == b"rpi_volt":
                    self._alarm = name.with_name("in0_lcrit_alarm")

    def is_low(self) -> bool | None:
        """Return whether the voltage is low now, or `None` on a machine that cannot tell."""
        with suppress(OSError):
            return self._alarm.read_bytes().strip() == b"1" if self._alarm else None
        return None
