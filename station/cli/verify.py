"""`picket verify`."""

from contextlib import closing

import click

from station.cli import common
from station.core.folder import Folder


@click.command()
@common.folder_argument
@common.rebuild_option
@common.json_option
def verify(folder: Folder, rebuild: bool, as_json: bool) -> None:
    """Check that the database is undamaged, no record is missing and the tallies are right.

    The tallies are compared with a rebuild from the journal. --rebuild needs the station stopped.
    """
    from station.core.locking import take_lock
    from station.journal.database import open_for_writing, transaction
    from station.journal.store import Journal, journal_at
    from station.tally.store.updater import rebuild as rebuild_tallies

    common.settings_of(folder)
    if rebuild and folder.database.exists():
        with (
            take_lock(folder.lock),
            closing(open_for_writing(folder.database)) as conn,
            transaction(conn),
        ):
            rebuild_tallies(Journal(conn))
    with journal_at(folder.database) as journal:
        common.print_verdict(journal, as_json)
