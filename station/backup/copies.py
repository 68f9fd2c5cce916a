"""Makes, checks and lists backups. Each is a full copy of a station's folder, with a manifest.

A "medium" is the folder that holds the backups, normally on a USB stick.
"""

import hashlib
import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from station.core.errors import PicketError
from station.core.folder import Folder, sync_to_disk, write_atomically
from station.core.locking import LockedError, take_lock
from station.journal.database import DamagedError, connect, is_damage, snapshot
from station.journal.fields import Time
from station.journal.store import Journal, journal_at
from station.settings.model import Settings
from station.tally.store.verification import journal_faults
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import Interval, Intervals

_MANIFEST = "backup.json"


class BackupContents(BaseModel, defer_build=True):
    """Which records a database holds."""

    streams: dict[str, int]
    """The number of the last record in each stream."""
    holes: dict[str, list[Interval]] = {}
    """The ranges of each stream that were lost to damage, and hold only filler records."""

    @classmethod
    def of(cls, journal: Journal) -> "BackupContents":
        return BackupContents(streams=journal.ends(), holes=journal.holes())

    @property
    def records(self) -> int:
        return sum(self.streams.values())

    def _held(self, name: str) -> Intervals:
        return Intervals([(1, self.streams.get(name, 0) + 1)]) - Intervals(self.holes.get(name, []))

    def is_within(self, other: "BackupContents") -> bool:
        """Return whether `other` has every record that this has."""
        return not any((self._held(name) - other._held(name)).parts for name in self.streams)


class Manifest(BackupContents):
    """The contents of a backup's `backup.json`."""

    station: str
    number: int
    """Increases with each backup, even if the clock goes back."""
    time_ms: Time
    sha256: str


class Backup(NamedTuple):
    folder: Folder
    manifest: Manifest

    def is_whole(self) -> bool:
        """Return whether the database still matches its checksum."""
        with suppress(OSError):
            return _digest(self.folder.database) == self.manifest.sha256
        return False


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        if hasattr(os, "posix_fadvise"):  # read from the medium, not from the page cache
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return hashlib.file_digest(file, "sha256").hexdigest()


def backup_at(path: Path) -> Backup | None:
    """Return the backup in this folder, or None if the folder is not one."""
    with suppress(OSError, ValueError):
        return Backup(Folder(path), Manifest.model_validate_json((path / _MANIFEST).read_bytes()))
    return None


def backups_in(medium: Path | None, station: str | None = None) -> list[Backup]:
    """List the backups of one station or of all, the newest first."""
    paths = []
    with suppress(OSError):
        paths = [path for path in medium.iterdir() if path.name[0] != "."] if medium else []
    found = filter(None, map(backup_at, paths))
    ours = [backup for backup in found if station in (None, backup.manifest.station)]
    return sorted(ours, key=lambda backup: -backup.manifest.number)


def backups_to_restore(
    backups: Iterable[Backup], on_bad: Callable[[Backup], None]
) -> Iterator[Backup]:
    """Yield the first undamaged backup, and each later one that adds records to those before it."""
    taken: list[Backup] = []
    for backup in backups:
        if not any(backup.manifest.is_within(other.manifest) for other in taken):
            if backup.is_whole():
                taken.append(backup)
                yield backup
            else:
                on_bad(backup)


def medium_of(folder: Folder, settings: Settings) -> Path | None:
    """Return the folder that the settings name for backups, if any."""
    return folder.path / settings.backup.folder if settings.backup.folder else None


def check_medium(folder: Folder, settings: Settings, medium: Path) -> None:
    """Raise an error if the backup medium is unplugged or read-only."""
    nearest = next(path for path in (medium, *medium.parents) if path.is_dir())
    if nearest.stat().st_dev == folder.path.stat().st_dev and not settings.backup.allow_same_disk:
        raise PicketError(
            f"{medium} is on the station's own disk, so the backup medium is not there; plug it"
            " in, or set allow_same_disk = true under [backup]"
        )
    if not os.access(nearest, os.W_OK):
        raise PicketError(f"{nearest} cannot be written to; check its owner and how it is mounted")


def check_database(path: Path) -> BackupContents:
    """Read a whole database. Return what it holds, or raise `DamagedError`."""
    if path.exists() and not path.stat().st_size:
        raise DamagedError(f"{path} is empty")
    try:
        with journal_at(path) as journal:
            if not (faults := journal_faults(journal)):
                return BackupContents.of(journal)
    except (sqlite3.DatabaseError, TypeError, UnicodeError) as error:
        if isinstance(error, sqlite3.OperationalError) and not is_damage(error):
            raise
        faults = [str(error)]
    raise DamagedError(f"{path} is damaged: {faults[0].splitlines()[-1]}")


def intact_stream_ends(path: Path) -> dict[str, int]:
    """Return each stream's last record number before its first hole, or {} if damaged."""
    with suppress(PicketError):
        contents = check_database(path)
        first_holes = {name: min(holes) for name, holes in contents.holes.items()}
        return contents.streams | {name: start - 1 for name, (start, _) in first_holes.items()}
    return {}


def make_backup(folder: Folder, settings: Settings, medium: Path, now_ms: int) -> Backup:
    """Copy the station, read the copy back and check it, and only then delete older backups.

    It is safe while the station runs. `DamagedError` means that the station's own database is
    damaged.
    """
    try:
        lock = take_lock(folder.path / "backup.lock")
    except LockedError:
        raise PicketError("another backup is in progress; wait for it to finish") from None
    name = re.sub(r"[^0-9A-Za-z]+", "-", settings.name).strip("-") or "station"
    with lock:
        draft = Folder(medium / f".{name}-unfinished")
        try:
            check_medium(folder, settings, medium)
            shutil.rmtree(draft.path, ignore_errors=True)
            draft.path.mkdir(parents=True)
            _make_room(folder, medium, backups_in(medium, settings.name))
            contents = _copy(folder, draft)
            number = max((other.manifest.number for other in backups_in(medium)), default=0) + 1
            manifest = Manifest(
                station=settings.name,
                number=number,
                time_ms=now_ms,
                sha256=_digest(draft.database),
                **contents.model_dump(),
            )
            write_atomically(draft.path / _MANIFEST, manifest.model_dump_json(indent=1))
            day = Calendar(settings.timezone).day(now_ms)
            made = draft.path.rename(medium / f"{name}-{number:05}-{day}")
            sync_to_disk(medium)
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise PicketError(f"the backup to {medium} failed: {cause}") from None
        finally:
            shutil.rmtree(draft.path, ignore_errors=True)
        for old in backups_in(medium, settings.name)[settings.backup.keep :]:
            if old.manifest.is_within(contents):  # otherwise it may hold a record's only copy
                shutil.rmtree(old.folder.path, ignore_errors=True)
        return Backup(Folder(made), manifest)


def _make_room(folder: Folder, medium: Path, older: list[Backup]) -> None:
    """If the medium is full, delete the oldest backups, but never the newest."""
    for old in reversed(older[1:]):
        if shutil.disk_usage(medium).free > 1.1 * folder.database_bytes():
            return
        if old.manifest.is_within(older[0].manifest) and older[0].is_whole():
            shutil.rmtree(old.folder.path, ignore_errors=True)


def copy_database(source: sqlite3.Connection, path: Path) -> None:
    """Copy a database into a single file with no write-ahead log, which opens on any medium."""
    with closing(connect(path, "rwc")) as copy:
        source.backup(copy)
        copy.execute("pragma journal_mode = delete")


def _copy(folder: Folder, draft: Folder) -> BackupContents:
    try:
        with snapshot(folder.database) as conn:
            copy_database(conn, draft.database)
        for path in (folder.settings, folder.key):
            if path.exists():
                write_atomically(draft.path / path.name, path.read_bytes(), mode=0o600)
        sync_to_disk(draft.database)
        _digest(draft.database)  # drops the cached pages, so that the check reads the medium
        return check_database(draft.database)
    except (DamagedError, sqlite3.DatabaseError) as error:
        if not is_damage(error):
            raise
        check_database(folder.database)  # raises if the fault is in the original
        message = f"the copy in {draft.path.parent} was damaged when read back; replace that medium"
        raise PicketError(message) from None
