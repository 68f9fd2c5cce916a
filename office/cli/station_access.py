"""The commands that say which stations may send records, and when they are expected."""

import math

import click

from office.cli.common import db_option, name_argument
from office.storage import stations
from office.storage.database import OfficeDatabase


@click.command()
@name_argument
@db_option
@click.option("--new-token", is_flag=True, help="Replace an existing station's token.")
def add_station(name: str, office: OfficeDatabase, new_token: bool) -> None:
    """Let a station sync. Its token is the last line printed.

    The database is made if need be.
    """
    token = stations.add_station(office, name, new_token=new_token)
    click.echo(f"The token for {name}, which cannot be shown again:")
    click.echo(token)


@click.command()
@name_argument
@db_option
def revoke(name: str, office: OfficeDatabase) -> None:
    """Stop a station's token working, at once. Its records stay.

    add-station gives it a new one.
    """
    stations.revoke(office, name)
    click.echo(f"{name} can no longer sync. add-station gives it a new token.")


@click.command()
@name_argument
@db_option
def retire(name: str, office: OfficeDatabase) -> None:
    """Leave a station out of the region's pages, and revoke its token. Its records stay.

    add-station brings it back.
    """
    stations.retire(office, name)
    click.echo(f"{name} is retired. add-station brings it back.")


@click.command()
@name_argument
@db_option
@click.option("--no", is_flag=True, help="It was another site: just take the notice away.")
def same_site(name: str, office: OfficeDatabase, no: bool) -> None:
    """Say that records which were refused as another site's are this station's own.

    They are taken when they are next sent, and cannot then be taken out.
    """
    from office.identity.refusals import answer

    with office.writing() as conn:
        findings = answer(conn, stations.station_named(conn, name), same_site=not no)
    click.echo("".join(f"Found: {finding}.\n" for finding in findings), nl=False)
    click.echo("They stay out." if no else f"{name} will take those records. Send them again.")


@click.command()
@name_argument
@db_option
@click.option("--hours", required=True, type=click.FloatRange(0, 100_000), help="0 is for ever.")
def expect(name: str, office: OfficeDatabase, hours: float) -> None:
    """Say how long a station may go unheard before it counts as silent. At first, 36 hours."""
    if math.isnan(hours):
        raise click.BadParameter("is not a number", param_hint="--hours")
    stations.expect(office, name, hours)
    click.echo(f"{name} is silent after {hours:g} hours." if hours else f"{name} is never silent.")
