"""`picket`. Commands are thin, and import what they need when they run: a Pi starts slowly."""

import click

from station.cli.alerts import alerts
from station.cli.backup import backup
from station.cli.clock import clock
from station.cli.common import Commands
from station.cli.demo import demo
from station.cli.doctor import doctor
from station.cli.entries import entries
from station.cli.export import export
from station.cli.import_ import import_
from station.cli.imports import imports
from station.cli.init import init
from station.cli.join import join
from station.cli.key import key
from station.cli.listen import listen
from station.cli.new_site import new_site
from station.cli.record import record
from station.cli.restore import restore
from station.cli.run import run
from station.cli.same_site import same_site
from station.cli.sync import sync
from station.cli.tally import tally
from station.cli.verify import verify

_TO_RUN = [init, run, demo, join, key, record, sync, import_, imports]
_TO_READ = [entries, tally, alerts, export, verify]
_TO_TEND = [doctor, listen, clock, backup, restore, new_site, same_site]


@click.group(cls=Commands, commands=_TO_RUN + _TO_READ + _TO_TEND)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Count salmon at a weir or fish wheel. DIR is a station's folder."""
