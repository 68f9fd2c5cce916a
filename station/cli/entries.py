"""`picket entries`."""

from datetime import date, datetime

import click

from station.cli.common import DateParameter, folder_argument, json_option, print_json, settings_of
from station.core.folder import Folder


@click.command()
@folder_argument
@click.option("--date", "day", type=DateParameter(), help="The day, as YYYY-MM-DD. Default: today.")
@json_option
def entries(folder: Folder, day: date | None, as_json: bool) -> None:
    """List a day's entries and wand reads, with the ids that a correction needs."""
    from station.tally.entry_history import entries_on
    from station.tally.tallies import station_tallies
    from station.tally.terminal_text import entry_as_text

    settings_of(folder)
    with station_tallies(folder.database) as tallies:
        day = day or datetime.now(tallies.calendar.zone).date()
        found = entries_on(tallies, day)
    if as_json:
        print_json({"records": found, "warnings": []})
    else:
        click.echo("\n".join(map(entry_as_text, found)) or f"Nothing was entered for {day}.")
