"""A real serial port, through pyserial."""

import errno
import termios
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import serial

from drivers.core.hardware import STEP_S, DeviceError, Stopping
from drivers.core.settings import SerialSettings

_CHUNK = 4096
_CURES = {
    errno.ENOENT: "there is no such port; plug it in, or look in /dev/serial/by-id and /dev/picket",
    errno.EACCES: "permission denied; add this user to the dialout group",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class _Serial(serial.Serial):
    def _reset_input_buffer(self) -> None:
        """Keep bytes that are already waiting. pyserial drops them on opening; they may be fish."""


class SerialPort:
    def __init__(self, path: Path, settings: SerialSettings, stop: threading.Event) -> None:
        self._path = path
        self._stop = stop
        with self._as_device_error("cannot open"):
            self._serial = _Serial(
                str(path),
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                timeout=STEP_S,
                write_timeout=2,
                exclusive=True,  # two readers would each get some of the fish
            )

    @contextmanager
    def _as_device_error(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error) as error:  # SerialException is an OSError; termios' is not
            cause = _CURES.get(getattr(error, "errno", None) or 0, f"check the cable ({error})")
            raise DeviceError(f"{what} {self._path}: {cause}") from error

    def read(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        with self._as_device_error("lost"):
            while True:
                # Ask only for waiting bytes. A longer read loses its data if the port then fails.
                data = self._serial.read(min(max(self._serial.in_waiting, 1), _CHUNK))
                if len(data) > _CHUNK // 4:
                    time.sleep(0.01)  # during a flood, leave processor time for the other devices
                if data or time.monotonic() >= deadline - 0.01:
                    return data
                if self._stop.is_set():
                    raise Stopping

    def write(self, data: bytes) -> None:
        with self._as_device_error("lost"):
            self._serial.write(data)

    def discard(self) -> None:
        with self._as_device_error("lost"):
            termios.tcflush(self._serial.fileno(), termios.TCIFLUSH)

    def close(self) -> None:
        self._serial.close()
