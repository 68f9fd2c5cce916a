"""`picket-office bundle`."""

from pathlib import Path

import click

from office.cli.common import FILE, db_option, journal_of, name_argument
from office.storage.database import OfficeDatabase
from office.storage.stations import station_named
from station.cli.common import Progress


@click.command()
@name_argument
@db_option
@click.option("--out", "path", required=True, type=FILE, metavar="FILE")
def bundle(name: str, office: OfficeDatabase, path: Path) -> None:
    """Write a station's records to a file, for picket restore on its replacement."""
    from station.sync.bundle import write_bundle

    with office.reading() as conn:
        name = station_named(conn, name).name
    with journal_of(office, name) as journal:
        ends, simulated = journal.ends(), journal.simulated
    with Progress() as progress:
        write_bundle(
            path, name, simulated, None, ends, lambda: journal_of(office, name), progress.show
        )
    click.echo(f"Wrote {sum(ends.values()):,} records to {path}, and read them back.")
