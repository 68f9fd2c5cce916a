"""The commands that keep a station well: its check-up and its backups."""

import os
import time
from contextlib import closing, suppress
from pathlib import Path

import click

from station.cli.common import folder_argument, json_option, print_json, settings_of, warn
from station.errors import PicketError
from station.folder import Folder, write_whole


@click.command()
@folder_argument
@click.option(
    "--seconds",
    type=click.FloatRange(0, 600, min_open=True),
    default=10,
    show_default=True,
    help="How long a stopped station's devices get to answer.",
)
@json_option
def doctor(folder: Folder, seconds: float, as_json: bool) -> None:
    """Check the devices, permissions, clock, disk, backup and office, and say how to mend them."""
    from station.doctor import examine

    with suppress(OSError):
        os.chdir(folder.path)  # lgpio makes a pipe in the working directory
    findings = []
    for each in examine(folder, seconds):
        findings.append(each)
        if not as_json:
            said = "".join(c if c.isprintable() or c == "\n" else "?" for c in each.found)
            click.echo(f"{each.level.upper():8} {each.check}: {said}")
            if each.cure:
                click.echo(f"{'':8} {each.cure}")
    failed = list(dict.fromkeys(each.check for each in findings if each.level == "failed"))
    if as_json:
        warnings = [f"{each.check}: {each.found}" for each in findings if each.level == "warning"]
        checks = [each._asdict() for each in findings]
        print_json({"ok": not failed, "checks": checks, "warnings": warnings})
    if failed:
        raise PicketError(f"to be mended: {', '.join(failed)}")


@click.command()
@folder_argument
@click.option("--to", "medium", type=click.Path(path_type=Path), help="Default: backup.folder.")
def backup(folder: Folder, medium: Path | None) -> None:
    """Make a checked copy of the station now, whether or not it is running."""
    from station.handing import ask_station
    from station.journal.database import DamagedError
    from station.safekeeping.backups import make_backup, medium_of

    settings = settings_of(folder)
    if medium:  # a folder that someone names is meant, wherever it is
        anywhere = settings.backup.model_copy(update={"allow_same_disk": True})
        settings = settings.model_copy(update={"backup": anywhere})
    elif not (medium := medium_of(folder, settings)):
        raise PicketError(f"give --to, or set folder under [backup] in {folder.settings}")
    health = None
    with suppress(PicketError):
        health = ask_station(folder, "health")
    now_ms = health["now_ms"] if health else round(time.time() * 1000)
    try:
        made = make_backup(folder, settings, medium.absolute(), now_ms)
    except DamagedError as error:
        raise PicketError(f"{error}\nStop the station, and run picket restore.") from None
    click.echo(
        f"Backed up {made.manifest.records:,} records, and read them back, in {made.folder.path}"
    )


@click.command()
@folder_argument
@click.argument("place", metavar="[BACKUP]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--settings", "with_settings", is_flag=True, help="Take the backup's settings and crew key too."
)
def restore(folder: Folder, place: Path | None, with_settings: bool) -> None:
    """Add what a backup has that the station lacks. Nothing is overwritten or counted twice.

    BACKUP is a backup, a folder of them (by default backup.folder), or a copy of station.db. The
    station must be stopped. A damaged database is set aside, and what can be read of it is kept.
    """
    from station.clock import Clock, SystemTime
    from station.journal.database import DamagedError
    from station.locking import take_lock
    from station.recording.writer import Writer
    from station.safekeeping.backups import backups_in, check_database, medium_of
    from station.safekeeping.choosing import check_belongs, choose
    from station.safekeeping.recovery import set_aside
    from station.tally.report import Query, station_tallies

    with_settings |= not folder.settings.exists()
    own = None if place and with_settings else settings_of(folder)
    if own and not place and backups_in(medium := medium_of(folder, own), own.name):
        place = medium
    copies, warnings = choose(place.absolute(), own.name if own else None) if place else ([], [])
    theirs = Folder(copies[0].parent) if copies and with_settings else None
    settings = settings_of(theirs or folder)
    for copy in copies:
        check_belongs(copy, folder, settings)
    folder.path.mkdir(parents=True, exist_ok=True)
    with take_lock(folder.lock):
        held = 0
        try:
            held = check_database(folder.database).records if folder.database.exists() else 0
        except DamagedError:
            warnings.append(f"The database was damaged, and is kept in {set_aside(folder)}.")
        else:
            if not copies:
                raise PicketError("there is no backup to restore; plug the medium in, or name one")
        for path in (theirs.settings, theirs.key) if theirs else ():
            _take(path, folder.path / path.name)
    sources = " and ".join(map(str, copies)) or "the damaged database"
    click.echo(f"Restoring from {sources}. A season can take minutes.", err=True)
    clock = Clock(SystemTime(), settings.clock.trust)
    with closing(Writer(folder, settings, clock, restore=copies)):
        now_held = check_database(folder.database).records
    click.echo(f"The station has {now_held:,} records, and had {held:,} that could be used.")
    with station_tallies(folder.database) as tallies:
        warn(warnings + tallies.document(Query(), with_periods=False)["warnings"])


def _take(theirs: Path, ours: Path) -> None:
    if theirs.exists():
        if ours.exists() and ours.read_bytes() != theirs.read_bytes():
            write_whole(ours.with_name(f"{ours.name}.before-restore"), ours.read_bytes(), 0o600)
        write_whole(ours, theirs.read_bytes(), 0o600)
