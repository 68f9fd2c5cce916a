"""`picket-office export`: write a station's counts or samples to a file."""

from functools import partial
from typing import Any

from office.cli.common import journal_of, name_command
from office.storage.database import OfficeDatabase
from station.cli.export import export_options, write_export


@name_command
@export_options
def export(name: str, office: OfficeDatabase, **options: Any) -> None:
    """Export a station's data as picket export does, adding the labs' ages and tag codes."""
    from office.lab.sample_results import lab_results

    with journal_of(office, name) as journal:
        write_export(journal, lab=partial(lab_results, journal), **options)
