"""The commands that control who may log in."""

import click

from office.cli.common import name_command
from office.storage.database import OfficeDatabase
from office.web import users


@name_command
@click.option("--new-password", is_flag=True, help="Replace a user's password, and log them out.")
def add_user(name: str, office: OfficeDatabase, new_password: bool) -> None:
    """Create a login for the dashboard, and print its password on the last line."""
    password = users.add_user(office, name, new_password=new_password)
    click.echo(f"The password for {name}, which cannot be shown again:")
    click.echo(password)


@name_command
def remove_user(name: str, office: OfficeDatabase) -> None:
    """Remove a user's login immediately."""
    users.remove_user(office, name)
    click.echo(f"{name} can no longer log in.")
