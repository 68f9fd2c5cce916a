"""`picket`. Commands are thin, and import what they need when they run: a Pi starts slowly."""

import click

from station.cli.common import Commands
from station.cli.joining import join, key
from station.cli.listening import listen
from station.cli.operating import demo, init, run, sync
from station.cli.reading import entries, tally, verify
from station.cli.record import record


@click.group(
    cls=Commands,
    commands=[init, run, demo, join, key, listen, record, entries, tally, verify, sync],
)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Count salmon at a weir or fish wheel. DIR is a station's folder."""
