"""`picket tally`."""

from typing import Any

import click

from station.cli.common import (
    folder_argument,
    print_tally,
    seasons_in_force,
    settings_of,
    tally_options,
)
from station.core.folder import Folder


@click.command()
@folder_argument
@tally_options
def tally(folder: Folder, **options: Any) -> None:
    """Print the counts by hour, day or statistical week."""
    from station.journal.store import journal_at

    notices = seasons_in_force(folder, settings_of(folder))
    with journal_at(folder.database) as journal:
        print_tally(journal, notices=notices, **options)
