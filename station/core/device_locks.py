"""Records which ports and pins a running station is using, so that commands leave them alone.

The settings file cannot answer this, because it may have been edited since the station started. A
claim is a text such as "port /dev/ttyUSB0" or "pin 17".
"""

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
    """List the ports and pins that only one process may read.

    These include the pipe that feeds mock pins. A 1-Wire probe can be shared, so it is left out.
    """
    claims = [claim for device in devices for claim in device.claims()]
    pins = [claim for claim in claims if claim.startswith("pin ")]
    feed = [f"port {gpio.mock_feed}"] if pins and gpio.mock_feed else []
    return [*(claim for claim in claims if claim.startswith("port ")), *pins, *feed]


def hold_claims(folder: Folder, claims: list[str]) -> TextIO:
    """Publish the claims until the returned file is closed."""
    file = take_lock(folder.claims, wait=True)  # a reader holds the lock only briefly
    with suppress(OSError):  # a full disk must not stop the station; an empty file claims all
        os.write(file.fileno(), json.dumps(claims).encode())
    return file


def _resolved(folder: Folder, claim: str) -> str:
    """Resolve symbolic links, since one port can have several names."""
    kind, _, name = claim.partition(" ")
    return os.path.realpath(folder.path / name) if kind == "port" else claim


def claimed_by_station(folder: Folder, wanted: list[str]) -> list[str]:
    """Return those of `wanted` that a running station has claimed."""
    with suppress(FileNotFoundError), folder.claims.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            try:
                held = {_resolved(folder, claim) for claim in json.load(file)}
            except ValueError:
                return wanted
            return [claim for claim in wanted if _resolved(folder, claim) in held]
    return []
