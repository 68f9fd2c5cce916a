"""`picket same-site`."""

import uuid

import click

from station.cli.common import folder_argument, settings_of
from station.core.folder import Folder


@click.command()
@folder_argument
def same_site(folder: Folder) -> None:
    """Confirm that a copied and renamed card is still at the same site, so that it syncs again."""
    from station.journal import facts
    from station.recording.submit import store_entry
    from station.tally.tallies import station_tallies

    name = settings_of(folder).name
    with station_tallies(folder.database) as tallies:
        questions = tallies.derived.between(facts.Inherited)
    for question in questions:
        store_entry(
            folder, {"id": str(uuid.uuid4()), "kind": "void", "replaces": question.record.uid}
        )
    click.echo(
        f"{name} keeps the records that it was copied with."
        if questions
        else f"{name} has nothing to confirm. If the office refuses it, confirm the site there."
    )
