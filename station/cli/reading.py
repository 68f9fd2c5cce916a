"""The commands that read a station. They are safe while it runs."""

from contextlib import closing
from datetime import date
from typing import Any

import click

from station.cli.common import (
    Day,
    days_option,
    folder_argument,
    json_option,
    print_alerts,
    print_json,
    print_tally,
    print_verdict,
    rebuild_option,
    seasons_in_force,
    settings_of,
    tally_options,
)
from station.core.folder import Folder


@click.command()
@folder_argument
@tally_options
def tally(folder: Folder, **options: Any) -> None:
    """Print the counts by hour, day or statistical week."""
    from station.journal.store import journal_at

    notices = seasons_in_force(folder, settings_of(folder))
    with journal_at(folder.database) as journal:
        print_tally(journal, notices=notices, **options)


@click.command()
@folder_argument
@click.option("--date", "day", type=Day(), help="Default: today.")
@json_option
def entries(folder: Folder, day: date | None, as_json: bool) -> None:
    """List a day's entries and wand reads, with the ids that a correction needs."""
    from datetime import datetime

    from station.tally.document import station_tallies
    from station.tally.entry_history import entries_on
    from station.tally.terminal_text import entry_as_text

    settings_of(folder)
    with station_tallies(folder.database) as tallies:
        day = day or datetime.now(tallies.calendar.zone).date()
        found = entries_on(tallies, day)
    if as_json:
        print_json({"records": found, "warnings": []})
    else:
        click.echo("\n".join(map(entry_as_text, found)) or f"Nothing was entered for {day}.")


@click.command()
@folder_argument
@days_option
@json_option
def alerts(folder: Folder, days: int, as_json: bool) -> None:
    """List the open alerts, and recent ones."""
    from station.journal.store import journal_at

    settings_of(folder)
    with journal_at(folder.database) as journal:
        print_alerts(journal, days, as_json)


@click.command()
@folder_argument
@rebuild_option
@json_option
def verify(folder: Folder, rebuild: bool, as_json: bool) -> None:
    """Check the database, that no record is missing, and the tallies against a rebuild.

    --rebuild needs the station stopped.
    """
    from station.core.locking import take_lock
    from station.journal.database import open_for_writing, transaction
    from station.journal.store import Journal, journal_at
    from station.tally.store.ledger import rebuild as rebuild_tallies

    settings_of(folder)
    if rebuild and folder.database.exists():
        with (
            take_lock(folder.lock),
            closing(open_for_writing(folder.database)) as conn,
            transaction(conn),
        ):
            rebuild_tallies(Journal(conn))
    with journal_at(folder.database) as journal:
        print_verdict(journal, as_json)
