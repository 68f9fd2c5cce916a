"""`picket sync`."""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from station.cli.common import (
    Progress,
    folder_argument,
    json_option,
    office_options,
    print_json,
    settings_of,
    warn,
)
from station.core.errors import PicketError
from station.core.folder import Folder

if TYPE_CHECKING:
    from station.core.http_client import Link
    from station.journal import facts
    from station.settings.model import Settings

_Result = tuple[str, dict[str, int], list[str]]
"""What to say, the same in figures, and any warnings."""


def _over_link(folder: Folder, settings: "Settings", link: "Link", past_budget: bool) -> _Result:
    from station.clock import system_ms
    from station.core.locking import take_lock
    from station.recording.submit import note_gap, now_ms, tell_office_time
    from station.sync.push import Push
    from station.sync.state import SyncState

    warnings: list[str] = []
    ahead_ms = now_ms(folder) - system_ms()

    class Shown(Push):
        def on_office_time(self, time_ms: int) -> None:
            nonlocal ahead_ms
            try:
                tell_office_time(folder, settings, time_ms)
            except (PicketError, sqlite3.Error, OSError) as error:
                warnings.append(f"The office's time could not be recorded: {error}")
            ahead_ms = now_ms(folder) - system_ms()

        def on_earlier_card(self, gap: "facts.Missing") -> None:
            with suppress(PicketError, sqlite3.Error, OSError):  # a warning below says it too
                note_gap(folder, settings, gap)

        def on_progress(self) -> None:
            progress.show(self.sent, self.lacking)

    with take_lock(folder.sync_lock, wait=True), Progress() as progress:
        memory = SyncState.of(folder)
        push = Shown(folder, settings, link, memory, lambda: system_ms() + ahead_ms)
        if past_budget:
            push.budget = float("inf")
        try:
            push.run()
        except PicketError as error:
            if not push.lacking:
                raise
            raise PicketError(
                f"{error}\nThe office confirmed {push.sent:,} of {push.lacking:,} records."
                " The next sync goes on from there."
            ) from None
    if push.only_at_office:
        warnings.append(
            f"The office holds {push.only_at_office:,} records that this database does not. Its"
            " tallies include them, and picket restore --from-office brings them back."
        )
    said = f"Sent {push.sent:,} records in {link.bytes:,} bytes. The office is up to date."
    return said, {"sent": push.sent, "bytes": link.bytes}, warnings


def _to_bundle(folder: Folder, settings: "Settings", path: Path) -> _Result:
    from station.journal.store import journal_at
    from station.recording.submit import now_ms
    from station.sync.bundle import write_bundle
    from station.sync.push import check_may_sync
    from station.sync.status import status_of
    from station.tally.time.calendar import Calendar

    with journal_at(folder.database) as journal:
        check_may_sync(journal, settings.name)
        ends, status = (
            journal.ends(),
            status_of(journal, Calendar(settings.timezone), now_ms(folder)),
        )
    with Progress() as progress:
        head = (settings.name, settings.simulated, status)
        write_bundle(path, *head, ends, lambda: journal_at(folder.database), progress.show)
    size = path.stat().st_size
    said = f"Wrote all {status.records:,} records to {path} in {size:,} bytes, and read them back."
    return said, {"sent": status.records, "bytes": size}, []


@click.command()
@folder_argument
@office_options
@click.option(
    "--bundle",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write a file for picket-office receive.",
)
@click.option("--past-budget", is_flag=True, help="Go on beyond sync.daily_kb.")
@json_option
def sync(
    folder: Folder,
    url: str | None,
    token: str | None,
    bundle: Path | None,
    past_budget: bool,
    as_json: bool,
) -> None:
    """Send the office the records that it lacks, or put them all in a file."""
    from station.recording.submit import take_up_settings
    from station.sync.push import office_link

    settings = settings_of(folder)
    if bundle and (url or token):
        raise click.UsageError("give --bundle, or else --url and --token")
    with suppress(PicketError, OSError, sqlite3.Error):  # a full disk is when a sync matters most
        take_up_settings(folder, settings)
    if bundle:
        said, figures, warnings = _to_bundle(folder, settings, bundle)
    else:
        link = office_link(folder, settings, url, token)
        said, figures, warnings = _over_link(folder, settings, link, past_budget)
    if as_json:
        print_json(figures | {"warnings": warnings})
    else:
        click.echo(said)
    warn(warnings)
