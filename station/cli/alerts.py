"""`picket alerts`."""

import click

from station.cli.common import days_option, folder_argument, json_option, print_alerts, settings_of
from station.core.folder import Folder


@click.command()
@folder_argument
@days_option
@json_option
def alerts(folder: Folder, days: int, as_json: bool) -> None:
    """List the open alerts and recent ones."""
    from station.journal.store import journal_at

    settings_of(folder)
    with journal_at(folder.database) as journal:
        print_alerts(journal, days, as_json)
