"""Which copy `picket restore` is to bring back, and whether it belongs to this station."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from station.errors import PicketError, shown
from station.folder import Folder
from station.journal import facts
from station.journal.database import check_format
from station.journal.store import Journal
from station.safekeeping.backups import Backup, backup_at, backups_in, needed
from station.safekeeping.merging import salvaged
from station.settings.model import Settings


def choose(place: Path, station: str | None) -> tuple[list[Path], list[str]]:
    """Take a backup, a folder of them or a database, and return databases with any warnings.

    The fullest is first: the newest backup may be that of a new card with nothing on it yet.
    """
    if place.is_file() and not (place.name == "station.db" and backup_at(place.parent)):
        check_format(place)
        return [place], [f"{place} has no checksum, so what can be read of it is taken on trust."]
    place = place.parent if place.is_file() else place
    if one := backup_at(place):
        found = [one]
    elif not (found := backups_in(place, station) or backups_in(place)):
        raise PicketError(f"there is no backup in {place}; is the medium plugged in?")
    if len(names := sorted({each.manifest.station for each in found})) > 1:
        raise PicketError(f"{place} has backups of {', '.join(names)}; name the one to restore")
    bad: list[Backup] = []
    if whole := sorted(needed(found, bad.append), key=lambda each: -each.manifest.records):
        for backup in whole:
            check_format(backup.folder.database)
        warnings = [f"{each.folder.path} fails its checksum, and was passed over." for each in bad]
        return [backup.folder.database for backup in whole], warnings
    raise PicketError(
        f"{found[0].folder.path} fails its checksum, and nothing was restored. Use another backup,"
        " or copy its station.db elsewhere and name that file to take what can be read of it"
    )


def check_belongs(copy: Path, folder: Folder, settings: Settings) -> None:
    """Keep another river's fish, or a demo's, out of this station's journal."""
    with salvaged(copy) as theirs, salvaged(folder.database) as ours:
        if not theirs or not (streams := theirs.streams()):
            raise PicketError(f"{copy} has no records that can be read")
        if theirs.simulated != settings.simulated:
            raise PicketError(f"{copy} and this station are not both simulated or both real")
        if ours and any(ours.stream(each.id) for each in streams):
            return  # it is this very station, though perhaps renamed
        names = (_name(theirs), _name(ours) if ours else None, settings.name)
    if names[0] is None or len({name.casefold() for name in names if name}) > 1:
        raise PicketError(
            f"{copy} is from {shown(names[0]) if names[0] else 'an unknown station'}, and this is"
            f" {shown(names[1] or settings.name)}; nothing was restored. Use a new folder"
        )


def _name(journal: Journal) -> str | None:
    """Read the latest name from the head of the streams, which needs no index to be whole."""
    with suppress(sqlite3.Error):
        for stream in reversed(journal.streams()):
            for record in journal.after(stream, 0, 200):
                if isinstance(fact := record.fact(), facts.Setup):
                    return fact.name
    return None
