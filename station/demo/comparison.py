"""Compares a replayed season's totals with the published ones."""

from station.core.folder import Folder
from station.demo.script import Script
from station.tally.tallies import Query, station_tallies
from station.tally.terminal_text import table


def compare(folder: Folder, script: Script) -> tuple[str, bool]:
    """Return the table, and whether every figure agrees."""
    with station_tallies(folder.database) as tallies:
        document = tallies.document(Query())
    figures = [(name, published, find(document)) for name, published, find in script.published()]
    rows = [["", "Picket", "Published", ""]] + [
        [name, f"{tallied:,g}", f"{published:,g}", "" if tallied == published else "DIFFERS"]
        for name, published, tallied in figures
    ]
    heading = (
        f"{script.title}: daily totals from {script.source}.\n"
        "The devices, and whatever the report does not print, are simulated.\n"
    )
    return f"{heading}\n{table(rows)}", all(published == ours for _, published, ours in figures)
