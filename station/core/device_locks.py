"""The ports and pins of a running station, which its settings file may no longer tell."""

import fcntl
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from drivers.core.gpio import GpioSettings
from drivers.core.settings import DeviceSettings
from station.core.folder import Folder
from station.core.locking import take_lock


def claims_of(devices: Iterable[DeviceSettings], gpio: GpioSettings) -> list[str]:
    """List what cannot have two readers. A 1-Wire probe can, and the pipe for mock pins cannot."""
    claims = [claim for device in devices for claim in device.claims()]
    pins = [claim for claim in claims if claim.startswith("pin ")]
    feed = [f"port {gpio.mock_feed}"] if pins and gpio.mock_feed else []
    return [*(claim for claim in claims if claim.startswith("port ")), *pins, *feed]


def stake(folder: Folder, claims: list[str]) -> TextIO:
    """Make the claims known until the returned file is closed."""
    file = take_lock(folder.claims, wait=True)  # whoever looks holds it for a moment
    with suppress(OSError):  # a full disk must not stop the station; unwritten, they claim all
        os.write(file.fileno(), json.dumps(claims).encode())
    return file


def _real(folder: Folder, claim: str) -> str:
    """See through the several names that one port has."""
    kind, _, name = claim.partition(" ")
    return os.path.realpath(folder.path / name) if kind == "port" else claim


def taken(folder: Folder, wanted: list[str]) -> list[str]:
    """Return those of `wanted` that a running station has claimed."""
    with suppress(FileNotFoundError), folder.claims.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            try:
                held = {_real(folder, claim) for claim in json.load(file)}
            except ValueError:
                return wanted
            return [claim for claim in wanted if _real(folder, claim) in held]
    return []
