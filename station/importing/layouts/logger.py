"""A logger's export: times and readings, with no fish."""

import re

from station.core.errors import PicketError, quoted
from station.importing.fish_columns import FishColumns
from station.importing.registry import TableLayout
from station.importing.source_table import SourceTable
from station.importing.water_columns import Readings, reading_columns

_SERIAL_NUMBER = re.compile(r"S/N: ?(\d{1,20})")


def _read(source: SourceTable) -> None:
    contents, table = source.contents, source.table
    about_fish = FishColumns(source, of_counts=True).keys  # "stage" may be a life stage
    keys = [key for key in source.keys if key not in about_fish]
    if not (found := reading_columns(source, keys)):
        headings = ", ".join(quoted(table.columns[key]) for key in keys[:12]) or "only dates"
        raise PicketError(
            f"{table.name} has no column that Picket recognises as counts, samples or readings;"
            f" it has {headings}. Say which is the count with --column HEADING=count, or give"
            " --each-row-is-a-fish"
        )
    contents.layout = "readings"
    serial = _SERIAL_NUMBER.search(table.columns[found[0].key])
    contents.logger = f"logger {serial[1]}" if serial else "logger"
    readings = Readings(source, found)
    for row in source.rows():
        day, clock = source.dates.when(row)
        day, at_ms = contents.place(day, clock, source.hours_east) if clock else (day, None)
        if source.is_wanted_day(day):
            readings.add(row, day, at_ms)
    readings.finish()


# This takes every table that no other layout does, and refuses one that has no readings.
LAYOUTS = [TableLayout(precedence=0, matches=lambda source: True, read=_read)]
