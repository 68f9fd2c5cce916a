"""`picket tally`."""

from typing import Any

import click

from station.cli import common
from station.core.folder import Folder


@click.command()
@common.folder_argument
@common.tally_options
def tally(folder: Folder, **options: Any) -> None:
    """Print the counts by hour, day or statistical week."""
    from station.journal.store import journal_at

    notices = common.seasons_in_force(folder, common.settings_of(folder))
    with journal_at(folder.database) as journal:
        common.print_tally(journal, notices=notices, **options)
