"""`picket-office export`: write a station's counts or samples to a file."""

from functools import partial
from typing import Any

import click

from office.cli.common import journal_of, name_and_db
from office.storage.database import OfficeDatabase
from station.cli.export import export_options, write_export


@click.command()
@name_and_db
@export_options
def export(name: str, office: OfficeDatabase, **options: Any) -> None:
    """Export a station's data as picket export does, adding the labs' ages and tag codes."""
    from office.lab.sample_results import lab_results

    with journal_of(office, name) as journal:
        write_export(journal, lab=partial(lab_results, journal), **options)
