"""A simulated serial device that a driver opens as it would a real one."""

import os
import select
import threading
import tty
from pathlib import Path

from drivers.simulation.bench import Respond


class PseudoTerminal:
    """A serial port that appears at `link` until it is closed, like one in /dev/serial/by-id."""

    def __init__(self, link: Path, respond: Respond | None = None) -> None:
        self._link = link
        self._device_end, self._driver_end = os.openpty()
        self._closed = threading.Event()
        tty.setraw(self._driver_end)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(self._driver_end))
        self._thread = threading.Thread(target=self._answer, args=(respond,), daemon=True)
        self._thread.start()

    def _answer(self, respond: Respond | None) -> None:
        while respond and not self._closed.is_set():
            if select.select([self._device_end], [], [], 0.1)[0]:
                self.send(respond(os.read(self._device_end, 1024)))

    def send(self, data: bytes) -> None:
        while data:
            data = data[os.write(self._device_end, data) :]

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._thread.join()
            self._link.unlink(missing_ok=True)
            os.close(self._device_end)
            os.close(self._driver_end)
