"""`picket-office receive`."""

from pathlib import Path

import click

from office.cli.common import FILE, db_option
from office.storage.database import OfficeDatabase
from station.cli.common import Progress, json_option, print_json, warn
from station.clock import system_ms


@click.command()
@click.argument("path", metavar="BUNDLE", type=FILE)
@db_option
@click.option("--station", "name", metavar="NAME", help="For a demo's. Default: the bundle's own.")
@json_option
def receive(path: Path, office: OfficeDatabase, name: str | None, as_json: bool) -> None:
    """Take in a file from picket sync --bundle. Any order and any number of times will do."""
    from office.sync.bundle_receiver import receive_bundle

    with Progress() as progress:
        got = receive_bundle(office, path, name, system_ms(), progress.show)
    warnings = [f"{got.station} was not a station here, and has been added."] * got.is_new_station
    if as_json:
        print_json(
            {
                "station": got.station,
                "records": got.records,
                "added": got.added,
                "warnings": warnings,
            }
        )
    else:
        click.echo(
            f"{got.station}: {got.added:,} of the bundle's {got.records:,} records were new."
        )
    warn(warnings)
