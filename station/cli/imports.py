"""`picket imports`."""

import uuid
from typing import TYPE_CHECKING, Any

import click

from station.cli.common import folder_argument, json_option, print_json, settings_of
from station.core.errors import PicketError, shown
from station.core.folder import Folder

if TYPE_CHECKING:
    pass


@click.command()
@folder_argument
@click.option("--undo", metavar="ID", help="Take one back. Any that it replaced stands again.")
@json_option
def imports(folder: Folder, undo: str | None, as_json: bool) -> None:
    """List the imports that stand, the latest first."""
    from station.recording.submit import store
    from station.tally.document import station_tallies
    from station.tally.import_overlay import standing_imports

    def listed() -> list[dict[str, Any]]:
        with station_tallies(folder.database) as tallies:
            day = tallies.calendar.day
            return [
                {
                    "id": placed.record.uid,
                    "file": each.file,
                    "imported": tallies.calendar.iso(placed.time_ms),
                    "sheet": each.sheet,
                    "series": list(each.series),
                }
                | {"first": str(day(each.spans[0][0])), "last": str(day(each.spans[-1][1] - 1))}
                for placed, each in standing_imports(tallies.derived)
            ]

    settings_of(folder)
    if undo is not None:
        chosen = [
            each
            for each in listed()
            if undo and (each["id"].startswith(undo.lower()) or each["file"] == undo)
        ]
        if len(chosen) != 1:
            raise PicketError(
                f"{len(chosen) or 'no'} imports fit {shown(undo)}; picket imports lists their ids"
            )
        store(folder, {"id": str(uuid.uuid4()), "kind": "void", "replaces": chosen[0]["id"]})
        click.echo(f"Undid the import of {shown(chosen[0]['file'])}.", err=True)
    if as_json:
        return print_json({"imports": listed(), "warnings": []})
    lines = (
        f"{e['id'][:8]}  {e['imported'][:16]}  {e['first']} to {e['last']}  {shown(e['file'])}"
        + f", sheet {shown(e['sheet'])}" * bool(e["sheet"])
        + f": {', '.join(e['series'])}"
        for e in listed()
    )
    return click.echo("\n".join(lines) or "No import stands.")
