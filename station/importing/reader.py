"""Reading a file to import, with whichever layout the registry finds for it."""

import hashlib
from collections.abc import Callable
from datetime import date
from pathlib import Path

from station.importing import registry, warnings
from station.importing.contents import FileContents
from station.importing.options import Options
from station.importing.source_table import SourceTable
from station.settings.model import Settings
from station.tables.grid import text_of


def read_file(
    path: Path,
    settings: Settings,
    options: Options,
    today: date,
    on_row: Callable[[int, int], None] = lambda done, total: None,
) -> FileContents:
    """Read and check a file, but store nothing. `on_row` is called to report progress."""
    contents = FileContents(settings.calendar(), options, today)
    text = text_of(path)
    if text and (layout := registry.text_layout(text)):
        layout.read(str(path), text, contents)
    else:
        del text  # it may be large, and the table reads the file again
        source = SourceTable(path, contents, settings.fish.species, on_row)
        registry.table_layout(source).read(source)
        source.finish()
        warnings.about_titles(source)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update((contents.sheet or "").encode(errors="replace"))
    contents.origins.digest = digest.hexdigest()[:24]
    contents.check()
    return contents
