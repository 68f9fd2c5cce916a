"""`picket imports`: list or undo earlier imports."""

import uuid
from typing import Any

import click

from station.cli.common import folder_argument, json_option, print_json, settings_of
from station.core.errors import quoted
from station.core.folder import Folder


def _current_imports(folder: Folder) -> list[dict[str, Any]]:
    from station.tally.import_overlay import current_imports
    from station.tally.tallies import station_tallies

    with station_tallies(folder.database) as tallies:
        return [
            {
                "id": placed.record.uid,
                "file": fact.file,
                "imported": tallies.calendar.iso(placed.time_ms),
                "sheet": fact.sheet,
                "series": list(fact.series),
                "first": str(tallies.calendar.day(min(start for start, _ in fact.spans))),
                "last": str(tallies.calendar.day(max(end for _, end in fact.spans) - 1)),
            }
            for placed, fact in current_imports(tallies.derived)
        ]


@click.command()
@folder_argument
@click.option("--undo", metavar="ID", help="Undo an import, and restore any that it replaced.")
@json_option
def imports(folder: Folder, undo: str | None, as_json: bool) -> None:
    """List the current imports, the latest first."""
    from station.importing.replacement import find_import
    from station.recording.submit import store_entry

    settings_of(folder)
    if undo is not None:
        files = {row["id"]: row["file"] for row in _current_imports(folder)}
        uid = find_import(undo, files, "--undo")
        store_entry(folder, {"id": str(uuid.uuid4()), "kind": "void", "replaces": uid})
        click.echo(f"Undid the import of {quoted(files[uid])}.", err=True)
    rows = _current_imports(folder)
    if as_json:
        print_json({"imports": rows, "warnings": []})
        return
    for row in rows:
        sheet = f", sheet {quoted(row['sheet'])}" if row["sheet"] else ""
        click.echo(
            f"{row['id'][:8]}  {row['imported'][:16]}  {row['first']} to {row['last']}"
            f"  {quoted(row['file'])}{sheet}: {', '.join(row['series'])}"
        )
    if not rows:
        click.echo("There are no current imports.")
