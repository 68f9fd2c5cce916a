"""Telling what a file is, and reading it."""

import hashlib
import re
from collections.abc import Callable
from datetime import date
from pathlib import Path

from station.core.errors import PicketError, shown
from station.importing import warnings
from station.importing.contents import FileContents
from station.importing.count_cells import is_flag
from station.importing.count_columns import count_columns, count_of
from station.importing.fish_columns import FishColumns
from station.importing.layouts import logie, samples
from station.importing.layouts.counts import CountReader
from station.importing.options import Options
from station.importing.source_table import SourceTable
from station.importing.water_columns import Readings, measures
from station.settings.model import Settings
from station.tables.grid import text_of

_SERIAL = re.compile(r"S/N: ?(\d{1,20})")
_COUNT_KEYS = {"count", "fishcount", "passage"}


def _read_logger(source: SourceTable, keys: list[str]) -> None:
    contents = source.contents
    if not (found := measures(source, keys)):
        named = ", ".join(shown(source.table.columns[key]) for key in keys[:12]) or "only dates"
        raise PicketError(
            f"{source.table.name} has no column of counts, samples or readings that is known"
            " here; it"
            f" has {named}. Say which is the count with --column HEADING=count, or give"
            " --each-row-is-a-fish"
        )
    readings, contents.layout = Readings(source, found), "readings"
    serial = _SERIAL.search(source.table.columns[found[0].key])
    contents.logger = f"logger {serial[1]}" if serial else "logger"
    for row in source.rows():
        day, clock = source.dates.when(row)
        day, at_ms = contents.place(day, clock, source.hours_east) if clock else (day, None)
        if source.is_wanted_day(day):
            readings.add(row, day, at_ms)
    readings.finish()


def _read_table(source: SourceTable) -> None:
    keys = [key for key in source.table.columns if key not in source.dates.keys]
    if key := logie.type_key(keys):
        return logie.read_table(source, key)
    is_of_fish = samples.SIGNS & {*keys} or samples.length_key(keys)
    if source.options.each_row_is_a_fish or (is_of_fish and not _COUNT_KEYS & {*keys}):
        return samples.read_samples(source)
    kinds = FishColumns(source, of_counts=True)
    keys = [key for key in keys if key not in kinds.keys]
    has_counts = any(
        count_of(source, key)
        for key in keys
        if not re.search("estimat|^interpolated$|^counted$", key)
    )
    flags = [key for key in keys if is_flag(source, key, has_counts)]
    if not (columns := count_columns(source, [key for key in keys if key not in flags])):
        return _read_logger(source, keys)
    by_year = any(each.year for each in columns)
    found = (
        []
        if by_year
        else measures(source, [key for key in keys if key not in {each.key for each in columns}])
    )
    CountReader(source, columns, found, flags, kinds).read()
    return warnings.about_columns(source)


def read_file(
    path: Path,
    settings: Settings,
    options: Options,
    today: date,
    on_row: Callable[[int, int], None] = lambda done, total: None,
) -> FileContents:
    contents = FileContents(settings.calendar(), options, today)
    text = text_of(path)
    if text and logie.is_download(text[:20_000]):
        logie.read_download(str(path), text, contents)
    else:
        del text
        _read_table(source := SourceTable(path, contents, settings.fish.species, on_row))
        source.finish()
        warnings.about_titles(source)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update((contents.sheet or "").encode(errors="replace"))
    contents.origins.digest = digest.hexdigest()[:24]
    contents.check()
    return contents
