"""Checks a station and all that it depends on, and says how to mend what is wrong."""

import os
import pwd
import shutil
import sqlite3
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import Literal, NamedTuple

from drivers.core import observations as seen
from drivers.core.gpio import load_factory
from drivers.core.hardware import DeviceError
from drivers.core.power import Supply
from drivers.core.settings import DeviceSettings, PinSettings
from station.backup.copies import backups_in, check_database, check_medium, medium_of
from station.backup.recovery import set_aside_so_far
from station.clock import Clock, SystemTime
from station.core.errors import PicketError
from station.core.folder import Folder
from station.diagnostics.device_trial import Trial
from station.journal.database import DamagedError
from station.journal.fields import HOUR_MS
from station.journal.store import journal_at
from station.recording.submit import ask_station
from station.settings.loader import load_settings
from station.settings.model import Settings
from station.sync.batches import beyond
from station.sync.push import greet, office_link
from station.sync.state import SyncState
from station.tally.document import station_tallies
from station.tally.figures import Json
from station.tally.time.calendar import Calendar

_RIVER_STATES = ("stopped", "slow", "doubtful", "starting")  # the device itself may be well
_SOURCES = {
    "ntp": "a time server",
    "settings": "the settings",
    "tablet": "a tablet",
    "leader": "the crew",
}


class DoctorFinding(NamedTuple):
    check: str
    level: Literal["ok", "warning", "failed"]
    found: str
    cure: str = ""


def examine(folder: Folder, seconds: float) -> Iterator[DoctorFinding]:
    """Give a stopped station's devices up to `seconds` to answer."""
    try:
        settings = load_settings(folder.settings)
    except (PicketError, OSError) as error:
        yield DoctorFinding("settings", "failed", str(error), "Mend that, and check again.")
        return
    yield DoctorFinding(
        "settings", "ok", f"{settings.name}, a {settings.site} in {settings.timezone}"
    )
    yield from _permissions(folder)
    health = None
    try:
        if health := ask_station(folder, "health"):
            yield DoctorFinding("station", "ok", f"running version {health['version']}")
        else:
            cure = "Start it with systemctl start picket, or picket run."
            yield DoctorFinding(
                "station", "warning", "not running, so nothing is being counted", cure
            )
    except (PicketError, OSError) as error:
        yield DoctorFinding("station", "failed", str(error), "Read its log: journalctl -u picket.")
    yield from _database(folder, health)
    yield from _pins(settings)
    yield from _devices(folder, settings, health, seconds)
    yield _clock(settings, health)
    yield _disk(folder, settings)
    if (is_low := Supply().is_low()) is not None:
        cure = "Check the 5 V converter and its cable." * is_low
        yield DoctorFinding(
            "power", "failed" if is_low else "ok", f"5 V is {'low' if is_low else 'good'}", cure
        )
    yield _backup(folder, settings, health)
    yield _office(folder, settings)
    for alert in health["alerts"] if health else ():
        yield DoctorFinding("alert", "warning", f"{alert['message']} (since {alert['raised']})")


def _user(uid: int) -> str:
    with suppress(KeyError):
        return pwd.getpwuid(uid).pw_name
    return str(uid)


def _permissions(folder: Folder) -> Iterator[DoctorFinding]:
    owner = folder.path.stat().st_uid
    written = [*folder.database_files(), *folder.path.glob("*.lock"), folder.key]
    paths = [folder.path, *filter(os.path.exists, written)]
    if strays := [path.name for path in paths if path.stat().st_uid != owner]:
        found = f"{', '.join(strays)} not owned by {_user(owner)}, whose folder it is"
        yield DoctorFinding(
            "permissions", "failed", found, f"sudo chown -R {_user(owner)} {folder.path}"
        )
    elif barred := [path.name for path in paths if not os.access(path, os.R_OK | os.W_OK)]:
        found = f"{_user(os.geteuid())} cannot write {', '.join(barred)}"
        cure = f"Run this as {_user(owner)}, and check that the disk is not read-only."
        yield DoctorFinding("permissions", "failed", found, cure)
    elif folder.key.exists() and folder.key.stat().st_mode & 0o004:
        yield DoctorFinding(
            "permissions", "warning", "anyone can read the key", f"chmod 600 {folder.key}"
        )
    else:
        yield DoctorFinding(
            "permissions", "ok", f"the folder is {_user(owner)}'s, and can be written"
        )


def _database(folder: Folder, health: Json | None) -> Iterator[DoctorFinding]:
    try:
        records = check_database(folder.database).records
        with station_tallies(folder.database):
            yield DoctorFinding("database", "ok", f"{records:,} records, all readable")
    except DamagedError as error:
        yield DoctorFinding(
            "database", "failed", str(error), "Stop the station and run picket restore."
        )
    except (PicketError, sqlite3.Error) as error:
        yield DoctorFinding("database", "failed", str(error))
    if health and health["storage_fault"]:
        cure = f"Free some space. {health['records_waiting']:,} records are waiting in memory."
        yield DoctorFinding("database", "failed", health["storage_fault"], cure)
    for path in set_aside_so_far(folder):
        cure = "Check the counts from that time, suspect the card, then move that folder elsewhere."
        yield DoctorFinding("database", "warning", f"a damaged one is kept in {path.parent}", cure)


def _pins(settings: Settings) -> Iterator[DoctorFinding]:
    name = settings.gpio.pin_factory
    if not any(isinstance(device, PinSettings) for device in settings.device):
        yield DoctorFinding("pin factory", "ok", "no device uses pins")
    elif name == "mock" and not settings.simulated:
        cure = "Take pin_factory out of [gpio]."
        yield DoctorFinding("pin factory", "warning", "it is mock, so no real pin is read", cure)
    else:
        try:
            load_factory(settings.gpio).close()
            yield DoctorFinding("pin factory", "ok", f"{name} loads")
        except DeviceError as error:
            cure = "Check too that this user is in the gpio group."
            yield DoctorFinding("pin factory", "failed", str(error), cure)


def _try_device(folder: Folder, settings: Settings, seconds: float, device: DeviceSettings) -> Json:
    """Run its driver until it has shown how it is, and describe it as a running station would."""
    state, detail, fish = "starting", "it sent nothing", 0
    is_probe = settings.roles()[device.name] == "probe"
    readings = []
    try:
        trial = Trial(folder, device, settings.gpio.model_copy(update={"mock_feed": None}))
    except PicketError as error:
        return {"state": "failed", "detail": str(error)}
    settled_at = time.monotonic() + min(1, seconds)
    for event in trial.events(seconds):
        if isinstance(event, seen.Health):
            state, detail = event.state, event.detail
        elif isinstance(event, seen.Reading):
            readings.append(f"{event.quantity} {event.value}")
        elif isinstance(event, seen.Passage):
            fish += event.count
        is_known = state != "starting" and (readings or state != "ok" or not is_probe)
        if is_known and time.monotonic() > settled_at:
            trial.stop()
    if trial.fault:
        state, detail = "failed", trial.fault
    elif is_probe and state == "ok" and not readings:
        state, detail = "starting", f"it gave no reading in {seconds:g} s"
    notes = [detail, *readings[-4:], f"{fish} fish passed, and were not stored" if fish else ""]
    return {"state": state, "detail": "; ".join(filter(None, notes))}


def _devices(
    folder: Folder, settings: Settings, health: Json | None, seconds: float
) -> Iterator[DoctorFinding]:
    if health:
        states = health["devices"]
    else:
        with ThreadPoolExecutor(len(settings.device) or 1) as pool:
            found = pool.map(partial(_try_device, folder, settings, seconds), settings.device)
            states = {each.name: state for each, state in zip(settings.device, found, strict=True)}
    for name in dict.fromkeys([*(device.name for device in settings.device), *states]):
        if name not in states:
            yield DoctorFinding(
                f"device {name}", "warning", "not started yet", "Restart the station."
            )
            continue
        state, detail = states[name]["state"], states[name]["detail"]
        said = f"{state}: {detail}" if detail else state
        if state == "ok":
            yield DoctorFinding(f"device {name}", "ok", detail or "it opens, and shows no fault")
        else:
            cure = "With the station stopped, picket listen shows what it sends."
            yield DoctorFinding(
                f"device {name}", "warning" if state in _RIVER_STATES else "failed", said, cure
            )


def _clock(settings: Settings, health: Json | None) -> DoctorFinding:
    if health:
        now, source, is_trusted = health["now"], health["clock_source"], health["clock_trusted"]
    else:
        clock = Clock(SystemTime(), settings.clock.trust)
        clock.poll()
        now = Calendar(settings.timezone).iso(clock.stamp().wall_ms)
        source, is_trusted = clock.belief.source, clock.trusted
    if is_trusted:
        return DoctorFinding("clock", "ok", f"{now}, by {_SOURCES.get(source, 'the office')}")
    why = "no other clock bears that out" if source else "no time server has confirmed it"
    cure = "While the station runs, confirm the time on a tablet, or sync."
    return DoctorFinding("clock", "warning", f"{now}, but {why}", cure)


def _disk(folder: Folder, settings: Settings) -> DoctorFinding:
    free_mb = shutil.disk_usage(folder.path).free / 1e6
    if free_mb > settings.alerts.disk_low_mb:
        return DoctorFinding("disk", "ok", f"{free_mb:,.0f} MB free")
    cure = "Delete what is not Picket's, or restore a backup onto a larger card."
    return DoctorFinding(
        "disk", "failed" if free_mb < 20 else "warning", f"{free_mb:,.0f} MB free", cure
    )


def _backup(folder: Folder, settings: Settings, health: Json | None) -> DoctorFinding:
    if not (medium := medium_of(folder, settings)):
        cure = "Plug in a USB stick, and set folder under [backup]."
        return DoctorFinding(
            "backup", "warning", "there are none, so a dead card loses the counts", cure
        )
    try:
        check_medium(folder, settings, medium)
    except (PicketError, OSError) as error:
        return DoctorFinding("backup", "failed", str(error))
    cure = "Make one now with picket backup."
    if not (backups := backups_in(medium, settings.name)):
        return DoctorFinding("backup", "warning", f"there is none in {medium} yet", cure)
    newest = backups[0]
    if not newest.is_whole():
        cure = "Replace the medium, and run picket backup."
        return DoctorFinding("backup", "failed", f"{newest.folder.path} fails its checksum", cure)
    now_ms = health["now_ms"] if health else time.time() * 1000
    hours = max(0, now_ms - newest.manifest.time_ms) / HOUR_MS
    found = f"{len(backups)} in {medium}; the newest is whole, and {hours:.0f} hours old"
    if hours > 2 * settings.backup.every_hours:
        return DoctorFinding("backup", "warning", found, cure)
    return DoctorFinding("backup", "ok", found)


def _office(folder: Folder, settings: Settings) -> DoctorFinding:
    url, token = settings.sync.office()
    if not (url or token):
        return DoctorFinding("office", "warning", "none is set", "Set url and token under [sync].")
    try:
        with journal_at(folder.database) as journal:
            ends = journal.ends()
        with closing(office_link(folder, settings)) as link:
            held = greet(link, settings, SyncState.of(folder).held, ends, None).streams
    except (PicketError, sqlite3.Error) as error:
        return DoctorFinding(
            "office", "failed", str(error), "Check the link, and [sync] in the settings."
        )
    if extra := beyond(held, ends):
        found = f"{url} has {extra:,} records that this station lacks"
        return DoctorFinding(
            "office", "warning", found, "Stop it, and run picket restore --from-office."
        )
    return DoctorFinding(
        "office", "ok", f"{url} takes the token, and lacks {beyond(ends, held):,} records"
    )
