"""`picket-office receive`: store the records in a bundle."""

from pathlib import Path

import click

from office.cli.common import FILE, db_option
from office.storage.database import OfficeDatabase
from station.cli.common import Progress, json_option, print_json, warn
from station.clock import system_ms


@click.command()
@click.argument("path", metavar="BUNDLE", type=FILE)
@db_option
@click.option(
    "--station",
    "name",
    metavar="NAME",
    help="Store a demo's bundle under this station. Default: the name in the bundle.",
)
@json_option
def receive(path: Path, office: OfficeDatabase, name: str | None, as_json: bool) -> None:
    """Store the records in a file from picket sync --bundle.

    Bundles can be received in any order, and more than once.
    """
    from office.sync.bundle_receiver import receive_bundle

    with Progress() as progress:
        receipt = receive_bundle(office, path, name, system_ms(), progress.show)
    station, is_new, records, added = receipt
    warnings = [f"{station} was not a registered station, and has been added."] if is_new else []
    if as_json:
        print_json({"station": station, "records": records, "added": added, "warnings": warnings})
    else:
        click.echo(f"{station}: {added:,} of the bundle's {records:,} records were new.")
    warn(warnings)
