"""The commands that keep a station well: its check-up and its backups."""

import os
from contextlib import suppress
from pathlib import Path

import click

from station.cli.common import folder_argument, json_option, print_json, settings_of
from station.core.errors import PicketError
from station.core.folder import Folder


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
    """Check the devices, permissions, clock, disk, backup and office, and say how to mend them.

    It exits non-zero on a failure, and not on a warning.
    """
    from station.diagnostics.doctor import examine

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
@click.option(
    "--to",
    "medium",
    type=click.Path(path_type=Path),
    help="Default: backup.folder. It may be on the same disk.",
)
def backup(folder: Folder, medium: Path | None) -> None:
    """Make a checked copy of the station now, whether or not it is running."""
    from station.backup.copies import make_backup, medium_of
    from station.journal.database import DamagedError
    from station.recording.submit import now_ms

    settings = settings_of(folder)
    if medium:  # a folder that someone names is meant, wherever it is
        anywhere = settings.backup.model_copy(update={"allow_same_disk": True})
        settings = settings.model_copy(update={"backup": anywhere})
    elif not (medium := medium_of(folder, settings)):
        raise PicketError(f"give --to, or set folder under [backup] in {folder.settings}")
    try:
        made = make_backup(folder, settings, medium.absolute(), now_ms(folder))
    except DamagedError as error:
        raise PicketError(f"{error}\nStop the station, and run picket restore.") from None
    click.echo(
        f"Backed up {made.manifest.records:,} records, and read them back, in {made.folder.path}"
    )
