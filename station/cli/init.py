"""`picket init`."""

import click

from station.cli.common import folder_argument
from station.core.errors import PicketError
from station.core.folder import Folder, write_whole


@click.command()
@folder_argument
@click.option("--name", required=True, help="The station's name, as the office knows it.")
@click.option("--site", required=True, type=click.Choice(["weir", "fish-wheel"]))
@click.option("--timezone", required=True, metavar="ZONE", help="Such as America/Juneau.")
def init(folder: Folder, name: str, site: str, timezone: str) -> None:
    """Make a station, with example devices in its settings."""
    from station.clock import Clock, SystemTime
    from station.recording.writer import Writer
    from station.settings.loader import parse_settings
    from station.settings.template import new_settings

    for path in (folder.settings, folder.database):
        if path.exists():
            raise PicketError(f"{path} is already there, and was left alone; choose another folder")
    text = new_settings(name, site, timezone)
    settings = parse_settings(text, "picket init")
    folder.path.mkdir(parents=True, exist_ok=True)
    Writer(folder, settings, Clock(SystemTime())).close()
    folder.crew_key()
    write_whole(folder.settings, text)
    click.echo(f"Made the station {name}. Add its devices to {folder.settings}, then start it:")
    click.echo(f"  picket run {folder.path}")
