"""`picket`. Commands are thin, and import what they need when they run: a Pi starts slowly."""

import click

from station.cli.clock import clock
from station.cli.common import Commands
from station.cli.export import export
from station.cli.importing import import_, imports
from station.cli.joining import join, key
from station.cli.listen import listen
from station.cli.operating import demo, init, run
from station.cli.reading import alerts, entries, tally, verify
from station.cli.record import record
from station.cli.restore import restore
from station.cli.sites import new_site, same_site
from station.cli.sync import sync
from station.cli.tending import backup, doctor

_TO_RUN = [init, run, demo, join, key, record, sync, import_, imports]
_TO_READ = [entries, tally, alerts, export, verify]
_TO_TEND = [doctor, listen, clock, backup, restore, new_site, same_site]


@click.group(cls=Commands, commands=_TO_RUN + _TO_READ + _TO_TEND)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Count salmon at a weir or fish wheel. DIR is a station's folder."""
