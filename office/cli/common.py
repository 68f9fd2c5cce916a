"""Options and helpers that the office's commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from office.storage.database import OfficeDatabase
from office.storage.stations import station_named, synced_journal
from station.cli.common import C
from station.journal.store import Journal

FILE = click.Path(path_type=Path, dir_okay=False)
FOLDER = click.Path(path_type=Path, file_okay=False)
db_option = click.option(
    "--db",
    "office",
    required=True,
    metavar="DB",
    envvar="PICKET_DB",
    show_envvar=True,
    callback=lambda ctx, param, location: OfficeDatabase(location),
    help="The office's SQLite file, or a postgresql:// URL.",
)


def name_and_db(command: C) -> C:
    """Add the NAME argument and the --db option."""
    return click.argument("name")(db_option(command))


@contextmanager
def journal_of(office: OfficeDatabase, name: str, *, to_write: bool = False) -> Iterator[Journal]:
    """Open the journal of the station with this name."""
    with office.reading() as conn:
        station = station_named(conn, name)
    with office.writing(station.id) if to_write else office.reading() as conn:
        yield synced_journal(conn, station)
