"""The commands that control which stations may send records, and how often they should."""

import math

import click

from office.cli.common import name_command
from office.storage import stations
from office.storage.database import OfficeDatabase


@name_command
@click.option("--new-token", is_flag=True, help="Replace an existing station's token.")
def add_station(name: str, office: OfficeDatabase, new_token: bool) -> None:
    """Register a station so that it can sync, and print its token on the last line.

    The database is created if it does not exist.
    """
    token = stations.add_station(office, name, new_token=new_token)
    click.echo(f"The token for {name}, which cannot be shown again:")
    click.echo(token)


@name_command
def revoke(name: str, office: OfficeDatabase) -> None:
    """Revoke a station's token immediately.

    Its records are kept, and add-station gives it a new token.
    """
    stations.revoke(office, name)
    click.echo(f"{name} can no longer sync. add-station gives it a new token.")


@name_command
def retire(name: str, office: OfficeDatabase) -> None:
    """Take a station off the region's pages, and revoke its token.

    Its records are kept, and add-station brings it back.
    """
    stations.retire(office, name)
    click.echo(f"{name} is retired. add-station brings it back.")


@name_command
@click.option("--no", is_flag=True, help="They were from another site: only dismiss the notice.")
def same_site(name: str, office: OfficeDatabase, no: bool) -> None:
    """Confirm that records refused as another site's do belong to this station.

    They are accepted the next time they are sent, and cannot be removed after that.
    """
    from office.identity.refusals import answer

    with office.writing() as conn:
        findings = answer(conn, stations.station_named(conn, name), same_site=not no)
    for finding in findings:
        click.echo(f"Records were refused because {finding}.")
    click.echo("They remain refused." if no else f"{name} will now accept them. Send them again.")


@name_command
@click.option("--hours", required=True, type=click.FloatRange(0, 100_000), help="0 means no limit.")
def expect(name: str, office: OfficeDatabase, hours: float) -> None:
    """Set how long a station may be out of contact before it counts as silent.

    A new station is allowed 36 hours.
    """
    if math.isnan(hours):
        raise click.BadParameter("is not a number", param_hint="--hours")
    stations.set_silent_hours(office, name, hours)
    if hours:
        click.echo(f"{name} will count as silent after {hours:g} hours without contact.")
    else:
        click.echo(f"{name} will never count as silent.")
