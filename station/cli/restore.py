"""`picket restore`."""

import shutil
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from station.cli.common import Progress, folder_argument, office_options, settings_of, warn
from station.core.errors import PicketError
from station.core.folder import Folder, write_whole

if TYPE_CHECKING:
    from station.settings.model import Settings

_SPARES = ("from-office", "from-bundle")


def _from_backups(
    folder: Folder, place: Path | None, with_settings: bool
) -> tuple[list[Path], list[str]]:
    from station.backup.copies import backups_in, medium_of
    from station.backup.restore_choice import choose

    own = None if place and with_settings else settings_of(folder)
    if own and not place and backups_in(medium := medium_of(folder, own), own.name):
        place = medium
    return choose(place.absolute(), own.name if own else None) if place else ([], [])


def _from_bundle(spare: Folder, path: Path) -> None:
    from station.sync.bundle import read_bundle
    from station.sync.pull import keep

    with read_bundle(path) as (_, batches):
        spare.delete_database()
        keep(spare, batches)


def _from_office(folder: Folder, spare: Folder, url: str | None, token: str | None) -> None:
    from station.backup.copies import whole_so_far
    from station.sync.pull import fetch, keep
    from station.sync.push import office_link

    settings, have = settings_of(folder), whole_so_far(folder.database)
    with closing(office_link(folder, settings, url, token)) as link, Progress() as progress:
        keep(spare, fetch(link, settings, have, spare, progress.show))


def _take(theirs: Path, ours: Path) -> None:
    if theirs.exists():
        if ours.exists() and ours.read_bytes() != theirs.read_bytes():
            write_whole(ours.with_name(f"{ours.name}.before-restore"), ours.read_bytes(), 0o600)
        write_whole(ours, theirs.read_bytes(), 0o600)


def _merge(
    folder: Folder, settings: "Settings", copies: list[Path], theirs: Folder | None
) -> list[str]:
    from station.backup.copies import check_database
    from station.backup.recovery import set_aside
    from station.clock import Clock, SystemTime
    from station.core.locking import take_lock
    from station.journal.database import DamagedError
    from station.recording.writer import Writer
    from station.tally.document import Query, station_tallies

    folder.path.mkdir(parents=True, exist_ok=True)
    held, warnings = 0, []
    with take_lock(folder.lock):
        try:
            held = check_database(folder.database).records if folder.database.exists() else 0
        except DamagedError:
            warnings.append(f"The database was damaged, and is kept in {set_aside(folder)}.")
        else:
            if not copies:
                raise PicketError("there is no backup to restore; plug the medium in, or name one")
        for path in (theirs.settings, theirs.key) if theirs else ():
            _take(path, folder.path / path.name)
    names = (
        "the records just fetched"
        if each.parent.parent == folder.path and each.parent.name in _SPARES
        else str(each)
        for each in copies
    )
    sources = " and ".join(names) or "the damaged database"
    click.echo(f"Restoring from {sources}. A season can take minutes.", err=True)
    with closing(
        Writer(folder, settings, Clock(SystemTime(), settings.clock.trust), restore=copies)
    ):
        now_held = check_database(folder.database).records
    click.echo(f"Restored. The station now has {now_held:,} records, up from {held:,}.")
    with station_tallies(folder.database) as tallies:
        return [*warnings, *tallies.document(Query(), with_periods=False)["warnings"]]


@click.command()
@folder_argument
@click.argument("place", metavar="[BACKUP]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--settings",
    "with_settings",
    is_flag=True,
    help="Take its settings and crew key too, as a new DIR does. The old ones are kept.",
)
@click.option("--from-office", is_flag=True, help="Fetch the records from the office.")
@click.option("--same-site", is_flag=True, help="Take it though it looks like another site's.")
@office_options
def restore(
    folder: Folder,
    place: Path | None,
    with_settings: bool,
    from_office: bool,
    same_site: bool,
    url: str | None,
    token: str | None,
) -> None:
    """Add what a backup has that the station lacks. Nothing is overwritten or counted twice.

    BACKUP is a backup, a folder of them (by default backup.folder), a bundle or a copy of
    station.db. The station must be stopped. A damaged database is set aside, and what can be read
    of it is kept.
    """
    from station.backup.restore_choice import check_belongs
    from station.core.locking import take_lock
    from station.journal.store import journal_at
    from station.sync.bundle import is_bundle

    from_office |= bool(url or token)
    if from_office and place:
        raise click.UsageError("give a BACKUP or --from-office, and then the other")
    if not (from_office or (place and place.is_file() and is_bundle(place))):
        with_settings |= not folder.settings.exists()
        copies, warnings = _from_backups(folder, place, with_settings)
        theirs = Folder(copies[0].parent) if copies and with_settings else None
        settings = settings_of(theirs or folder)
        for copy in copies:
            check_belongs(copy, folder, settings, same_site)
        return warn(warnings + _merge(folder, settings, copies, theirs))
    if with_settings:
        raise click.UsageError("only a backup has the settings, so leave out --settings")
    settings = settings_of(folder)
    take_lock(folder.lock).close()  # rather than find the station running after a long download
    spare = Folder(folder.path / _SPARES[bool(place)])
    try:
        if place:
            _from_bundle(spare, place)
            check_belongs(spare.database, folder, settings, same_site)
        else:
            _from_office(folder, spare, url, token)
        with journal_at(spare.database) as journal:
            has_any = bool(journal.streams())
        if has_any:
            warn(_merge(folder, settings, [spare.database], None))
        else:
            click.echo("The station has every record that the office has.")
    except BaseException:
        if place:
            shutil.rmtree(spare.path, ignore_errors=True)
        raise
    return shutil.rmtree(spare.path)
