"""`picket-office`. Commands are thin, and import what they need when they run."""

import click

from office.cli.access import add_station, add_user, expect, remove_user, retire, revoke, same_site
from office.cli.estimate import estimate
from office.cli.reading import alerts, export, stations, tally, verify
from office.cli.receiving import bundle, lab, receive, serve
from office.cli.reporting import demo, published, report
from station.cli.common import Commands

_ACCESS = [add_station, retire, revoke, same_site, expect, add_user, remove_user]
_RECEIVING = [serve, receive, bundle, lab]
_READING = [stations, tally, alerts, export, verify]
_REPORTING = [estimate, report, published, demo]


@click.group(cls=Commands, commands=_ACCESS + _RECEIVING + _READING + _REPORTING)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Receive stations' records, and estimate from them. DB is a SQLite file or PostgreSQL URL."""
