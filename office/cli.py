"""`picket-office`."""

from contextlib import closing
from typing import Any

import click

from office import database
from office.database import Office, station_named
from station.cli.common import (
    PORT,
    Commands,
    days_option,
    json_option,
    print_alerts,
    print_tally,
    print_verdict,
    rebuild_option,
    start_logging,
    tally_options,
)
from station.errors import PicketError
from station.journal.store import Journal
from station.tally.ledger import rebuild as rebuild_tallies

db_option = click.option(
    "--db",
    "office",
    required=True,
    metavar="DB",
    callback=lambda ctx, param, location: Office(location),
    help="The office's SQLite file.",
)


@click.group(cls=Commands)
@click.version_option(package_name="picket-station")
def main() -> None:
    """Receive the stations' records, and tally them."""


@main.command()
@click.argument("name")
@db_option
@click.option("--new-token", is_flag=True, help="Replace an existing station's token.")
def add_station(name: str, office: Office, new_token: bool) -> None:
    """Let a station sync. Its token is the last line printed."""
    token = database.add_station(office, name, new_token=new_token)
    click.echo(f"The token for {name}, which cannot be shown again:")
    click.echo(token)


@main.command()
@db_option
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=PORT, default=8090, show_default=True)
def serve(office: Office, host: str, port: int) -> None:
    """Receive syncs, until SIGTERM or Ctrl-C."""
    from office.app import office_app
    from station.web.server import Server, StopSignal

    stop = StopSignal()
    start_logging()
    with office.writing() as conn:
        names = ", ".join(database.stations(conn)) or "no stations yet (see add-station)"
    with closing(Server(office_app(office), host, port)) as server:
        server.start()
        click.echo(f"Receiving for {names} at {server.url}")
        while not stop.wait(60):
            pass


@main.command()
@click.argument("name")
@db_option
@tally_options
def tally(name: str, office: Office, **options: Any) -> None:
    """Print a station's counts, as picket tally does."""
    with office.reading() as conn:
        journal = Journal(conn, station_named(conn, name).id)
        if not journal.streams():
            raise PicketError(f"{name} has not synced yet; run picket sync at the station")
        print_tally(journal, **options)


@main.command()
@click.argument("name")
@db_option
@days_option
@json_option
def alerts(name: str, office: Office, days: int, as_json: bool) -> None:
    """List a station's open and recent alerts, as of its last sync."""
    with office.reading() as conn:
        print_alerts(Journal(conn, station_named(conn, name).id), days, as_json)


@main.command()
@click.argument("name")
@db_option
@rebuild_option
@json_option
def verify(name: str, office: Office, rebuild: bool, as_json: bool) -> None:
    """Check the database, and a station's stored tallies against a rebuild."""
    if rebuild:
        office.check_exists()
        with office.writing() as conn:
            rebuild_tallies(Journal(conn, station_named(conn, name).id))
    with office.reading() as conn:
        print_verdict(Journal(conn, station_named(conn, name).id), as_json)
