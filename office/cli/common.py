"""Options and helpers that the office's commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from office.storage.database import OfficeDatabase
from office.storage.stations import journal_of as journal_of

FILE = click.Path(path_type=Path, dir_okay=False)
FOLDER = click.Path(path_type=Path, file_okay=False)
name_argument = click.argument("name")
db_option = click.option(
    "--db",
    "office",
    required=True,
    metavar="DB",
    envvar="PICKET_DB",
    show_envvar=True,
    callback=lambda ctx, param, location: OfficeDatabase(location),
    help="The office's SQLite file, or a postgresql:// URL.",
)


def name_command(function: Callable[..., None]) -> click.Command:
    """Make a command that takes a station's or user's NAME, and the --db option."""
    return click.command()(name_argument(db_option(function)))
