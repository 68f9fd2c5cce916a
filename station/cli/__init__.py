"""The `picket` command, with one module for each subcommand.

Commands import what they need only when they run, because imports are slow on a Pi.
"""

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

# `picket --help` lists them in this order.
_SETTING_UP = [demo, init, listen, run, join, key, doctor]
_DAILY_WORK = [tally, entries, record, alerts, sync, export, import_, imports]
_UPKEEP = [backup, restore, verify, clock, new_site, same_site]


@click.group(cls=Commands, commands=_SETTING_UP + _DAILY_WORK + _UPKEEP)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Count salmon at a weir or fish wheel.

    To look around, run `picket demo`. To set up a real station, run `picket init` and then `picket
    run`. Most commands take DIR, the station's folder.
    """
