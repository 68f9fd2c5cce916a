"""`picket key`."""

import click

from station.cli.common import check_is_station, folder_argument
from station.core.folder import Folder


@click.command()
@folder_argument
@click.option("--new", is_flag=True, help="Make a new key. The old one stops working at once.")
def key(folder: Folder, new: bool) -> None:
    """Print the crew key, which a tablet needs in order to enter records."""
    check_is_station(folder)
    click.echo(folder.new_crew_key() if new else folder.crew_key())
