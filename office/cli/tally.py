"""`picket-office tally`: print a station's counts."""

from typing import Any

from office.cli.common import journal_of, name_command
from office.storage.database import OfficeDatabase
from office.storage.stations import station_named
from station.cli.common import print_tally, tally_options


@name_command
@tally_options
def tally(name: str, office: OfficeDatabase, **options: Any) -> None:
    """Print a station's counts, as picket tally does."""
    from office.identity.shared_fish import notices

    with journal_of(office, name) as journal:
        found = notices(journal.conn, station_named(journal.conn, name))
        print_tally(journal, notices=found, **options)
