"""What the office's commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from office.storage.database import OfficeDatabase
from office.storage.stations import station_named
from station.core.errors import PicketError
from station.journal.store import Journal

name_argument = click.argument("name")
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


@contextmanager
def journal_of(office: OfficeDatabase, name: str, *, to_write: bool = False) -> Iterator[Journal]:
    with office.reading() as conn:
        station = station_named(conn, name)
    with office.writing(station.id) if to_write else office.reading() as conn:
        if not (journal := Journal(conn, station.id)).streams():
            raise PicketError(f"{name} has not synced yet; run picket sync at the station")
        yield journal
