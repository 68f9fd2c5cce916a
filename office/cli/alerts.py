"""`picket-office alerts`: list a station's alerts."""

from office.cli.common import journal_of, name_command
from office.storage.database import OfficeDatabase
from station.cli.common import days_option, json_option, print_alerts


@name_command
@days_option
@json_option
def alerts(name: str, office: OfficeDatabase, days: int, as_json: bool) -> None:
    """List a station's open and recent alerts, as of its last sync."""
    with journal_of(office, name) as journal:
        print_alerts(journal, days, as_json)
