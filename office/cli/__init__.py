"""The `picket-office` command. Each subcommand imports its heavy modules only when it runs."""

import click

from office.cli.alerts import alerts
from office.cli.bundle import bundle
from office.cli.demo import demo
from office.cli.estimate import estimate
from office.cli.export import export
from office.cli.lab import lab
from office.cli.published import published
from office.cli.receive import receive
from office.cli.report import report
from office.cli.serve import serve
from office.cli.station_access import add_station, expect, retire, revoke, same_site
from office.cli.stations import stations
from office.cli.tally import tally
from office.cli.user_access import add_user, remove_user
from office.cli.verify import verify
from station.cli.common import Commands

_ACCESS = [add_station, retire, revoke, same_site, expect, add_user, remove_user]
_RECEIVING = [serve, receive, bundle, lab]
_READING = [stations, tally, alerts, export, verify]
_REPORTING = [estimate, report, published, demo]


@click.group(cls=Commands, commands=_ACCESS + _RECEIVING + _READING + _REPORTING)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Receive records from stations, and make estimates and reports from them.

    DB is a SQLite file or a PostgreSQL URL.
    """
