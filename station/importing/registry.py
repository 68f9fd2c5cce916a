"""Finding the layout that a file has.

Each module in `station/importing/layouts/` lists its layouts in `LAYOUTS`. Another package adds
such a list with an entry point in the group `picket.layouts`. docs/files.md has an example.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import NamedTuple

from station.core.errors import PicketError
from station.importing import layouts
from station.importing.contents import FileContents
from station.importing.source_table import SourceTable

_GROUP = "picket.layouts"
_HEAD_CHARACTERS = 20_000


class TextLayout(NamedTuple):
    """A layout that reads a file's text itself. These are tried before any `TableLayout`."""

    precedence: int
    """Of the layouts that match a file, the one with the highest precedence reads it."""
    matches: Callable[[str], bool]
    """Takes the start of the text."""
    read: Callable[[str, str, FileContents], None]
    """Takes the file's name and its whole text, and fills in the contents."""


class TableLayout(NamedTuple):
    """A layout of a table that has dates, whether it is saved as CSV, a workbook or JSON."""

    precedence: int
    """Of the layouts that match a table, the one with the highest precedence reads it."""
    matches: Callable[[SourceTable], bool]
    read: Callable[[SourceTable], None]
    """Fills in the table's `contents`."""


@cache
def all_layouts() -> list[TextLayout | TableLayout]:
    """Load every layout, highest precedence first. In a tie, Picket's own come first."""
    found: list[TextLayout | TableLayout] = []
    for module in pkgutil.iter_modules(layouts.__path__):
        found += import_module(f"{layouts.__name__}.{module.name}").LAYOUTS
    for entry in sorted(entry_points(group=_GROUP), key=lambda entry: entry.name):
        try:
            added = entry.load()
            if {type(added), *map(type, added)} - {list, TextLayout, TableLayout}:
                raise TypeError("it is not a list of TextLayout or TableLayout")
        except Exception as error:  # without it, another layout might misread its files
            raise PicketError(
                f'the layout "{entry.name}" did not load from {entry.value}: {error}; repair or'
                " uninstall its package"
            ) from error
        found += added
    return sorted(found, key=lambda layout: -layout.precedence)


def text_layout(text: str) -> TextLayout | None:
    candidates = (layout for layout in all_layouts() if isinstance(layout, TextLayout))
    return next((layout for layout in candidates if layout.matches(text[:_HEAD_CHARACTERS])), None)


def table_layout(source: SourceTable) -> TableLayout:
    used_columns = dict(source.contents.read)
    for layout in all_layouts():
        if isinstance(layout, TableLayout) and layout.matches(source):
            return layout
        source.contents.read = dict(used_columns)  # forget any columns that `matches` marked
    raise AssertionError("the logger layout matches every table")
