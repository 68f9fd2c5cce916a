"""`picket-office bundle`: write a station's records to a file, for a restore."""

from functools import partial
from pathlib import Path

import click

from office.cli.common import FILE, journal_of, name_command
from office.storage.database import OfficeDatabase
from office.storage.stations import station_named
from station.cli.common import Progress


@name_command
@click.option("--out", "path", required=True, type=FILE, metavar="FILE", help="The file to write.")
def bundle(name: str, office: OfficeDatabase, path: Path) -> None:
    """Write a station's records to a file that picket restore can load on a replacement card."""
    from station.sync.bundle import write_bundle

    with journal_of(office, name) as journal:
        name = station_named(journal.conn, name).name
        ends = journal.ends()
        simulated = journal.simulated
    reading = partial(journal_of, office, name)
    with Progress() as progress:
        write_bundle(path, name, simulated, None, ends, reading, progress.show)
    click.echo(f"Wrote {sum(ends.values()):,} records to {path}, and verified them.")
