"""`picket-office verify`: check a station's journal and tallies."""

from office.cli.common import journal_of, name_command
from office.storage.database import OfficeDatabase
from station.cli.common import json_option, print_verdict, rebuild_option


@name_command
@rebuild_option
@json_option
def verify(name: str, office: OfficeDatabase, rebuild: bool, as_json: bool) -> None:
    """Check the database for damage, and compare a station's stored tallies with a rebuild."""
    from station.tally.store.updater import rebuild as rebuild_tallies

    if rebuild:
        with journal_of(office, name, to_write=True) as journal:
            rebuild_tallies(journal)
            journal.conn.execute("delete from summaries where station = ?", [journal.station])
    with journal_of(office, name) as journal:
        print_verdict(journal, as_json)
