"""A CSV or TSV file, however it was saved, as rows under the headings that the caller knows."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from station.errors import PicketError, shown
from station.text_files import read_text

MAX_BYTES = 20 * 1024 * 1024
_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By the caller's name for each column, trimmed."""


class Table(NamedTuple):
    columns: dict[str, str]
    """The file's heading for each name."""
    ignored: list[str]
    rows: list[Row]


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", heading.casefold().replace("#", " number ")).strip()


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, strict=True, skipinitialspace=True
    )
    line = 1
    for cells in reader:
        yield line, [cell.strip() for cell in cells]
        line = reader.line_num + 1


def read_table(
    path: Path,
    headings: Mapping[str, Collection[str]],
    is_enough: Callable[[Collection[str]], bool],
    wanted: str,
) -> Table:
    """Take the first row with enough known headings for the header. `wanted` words what that is."""
    with path.open("rb") as file:
        if file.peek(4)[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            raise PicketError(f"{path} is a workbook; save its sheet as CSV")
        text = read_text(path, file, MAX_BYTES)
    names = {heading: name for name, spellings in headings.items() for heading in spellings}
    for separator in _SEPARATORS:
        lines, header = _lines(text, separator), None
        try:
            for _, (_, cells) in zip(range(_TITLE_ROWS), lines, strict=False):
                if is_enough({names[each] for each in map(_plain, cells) if each in names}):
                    header = cells
                    return _table(path, header, names, lines)
        except csv.Error as error:
            if header:
                raise PicketError(f"{path} has a quotation mark out of place: {error}") from None
    first = next((line for line in text.splitlines() if line.strip()), "")
    raise PicketError(
        f"{path} has no row that names the columns {wanted}; it begins {shown(first)}"
    )


def _table(
    path: Path, header: list[str], names: Mapping[str, str], lines: Iterator[tuple[int, list[str]]]
) -> Table:
    places: dict[str, int] = {}
    for place, heading in enumerate(header):
        if name := names.get(_plain(heading)):
            if name in places:
                other = header[places[name]]
                raise PicketError(
                    f"{path} has two columns for {name}, {shown(other)} and"
                    f" {shown(heading)}; keep one"
                )
            places[name] = place
    rows = []
    for line, cells in lines:
        if any(cells[len(header) :]):
            raise PicketError(
                f"{path}, line {line}: there are more cells than headings; is there a comma in a"
                " value with no quotation marks round it?"
            )
        found = {name: cells[place] if place < len(cells) else "" for name, place in places.items()}
        if any(found.values()) and cells != header:
            rows.append(Row(line, found))
    ignored = [each for place, each in enumerate(header) if each and place not in places.values()]
    return Table({name: header[place] for name, place in places.items()}, ignored, rows)
