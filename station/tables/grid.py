"""Opening a CSV, TSV, JSON file or workbook as rows of text."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from station.core.errors import PicketError, quoted, suggestion
from station.tables.text_files import read_text

MAX_BYTES = 64 * 1024 * 1024
MAX_UNZIPPED_BYTES = 512 * 1024 * 1024
MAX_CELLS = 20_000_000
_SEPARATORS = ",;\t|"
Lines = Iterator[tuple[int, list[str]]]


class WorkbookValue(str):
    """A workbook's number or date, written in a standard form, so its format is not in doubt."""

    __slots__ = ()


class Grid(NamedTuple):
    """One sheet of a workbook, or a text file split at one of the possible separators."""

    lines: Callable[[], Lines]
    """Yields each row with its number. Every call starts again from the top."""
    sheet: str | None = None
    separator: str | None = None
    size: int = 0
    """About how many rows there are, if that is known."""


def _text_lines(path: Path, text: bytes, separator: str) -> Lines:
    file = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    reader = csv.reader(file, delimiter=separator, strict=True, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        what = f"a quotation mark is out of place ({error}); remove it, or add its partner"
        raise PicketError(f"{path}, row {line}: {what}") from None


def _cell(value: object) -> str:
    match value:
        case str():
            return value.strip().encode(errors="replace").decode()
        case float() if value.is_integer() and abs(value) < 1e15:
            return WorkbookValue(int(value))
        case datetime():
            return WorkbookValue((value + timedelta(seconds=0.5)).isoformat(" ", "seconds"))
        case timedelta():
            minutes = round(value.total_seconds() / 60)
            return WorkbookValue(f"{minutes // 60:02}:{minutes % 60:02}")
        case date() | time():
            return WorkbookValue(value.isoformat())
    return WorkbookValue(f"{value:.15g}" if isinstance(value, float) else value)


def _workbook(path: Path, file: BinaryIO, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

    def lines(name: str) -> Lines:
        where = f"{path}: the sheet {quoted(name)}"
        try:
            if name not in sheets:
                sheets.clear()
                sheets[name] = book.get_sheet_by_name(name)
            sheet = sheets[name]
        except CalamineError as error:
            raise PicketError(f"{where} cannot be read ({error})") from None
        if sheet.height * sheet.width > MAX_CELLS:
            raise PicketError(f"{where} has over {MAX_CELLS:,} cells")
        if sheet.height:
            for line, cells in enumerate(sheet.iter_rows(), 1):
                yield line, [_cell(cell) for cell in cells]

    sheets: dict[str, CalamineSheet] = {}
    try:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNZIPPED_BYTES:
                    raise PicketError(f"{path} unpacks to over {MAX_UNZIPPED_BYTES >> 20} MiB")
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise PicketError(
            f"{path} is not a workbook that can be read ({error}); it may be damaged, or have a"
            " password. Open it, and save it again as .xlsx or CSV"
        ) from None
    names = [name for name in book.sheet_names if (wanted or name).casefold() == name.casefold()]
    if not names:
        known = ", ".join(map(quoted, book.sheet_names))
        hint = suggestion(wanted or "", book.sheet_names)
        raise PicketError(f"{path} has no sheet {quoted(wanted)}{hint}; it has {known}")
    return [Grid(partial(lines, name), sheet=name) for name in names]


def text_of(path: Path) -> str | None:
    """Return a file's text, or `None` for a workbook. The contents decide which, not the name."""
    with path.open("rb") as file:
        if path.stat().st_size > MAX_BYTES:
            raise PicketError(f"{path} is over {MAX_BYTES >> 20} MiB; split it into smaller files")
        if file.peek(4)[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            return None
        return read_text(path, file, MAX_BYTES).removesuffix("\x1a")


def _json(path: Path, text: str) -> Grid:
    """Read the COLUMNS and DATA of ADF&G's fish counts, or a list of objects."""
    try:
        document = json.loads(text)
        if isinstance(document, dict):
            parts = {key.casefold(): value for key, value in document.items()}
            rows = [parts["columns"], *parts["data"]]
        else:
            keys = list(dict.fromkeys(key for item in document for key in item))
            rows = [keys, *([item.get(key) for key in keys] for item in document)]
        if {len(row) if isinstance(row, list) else None for row in rows} != {len(rows[0])}:
            raise ValueError("its rows differ in length")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise PicketError(f"{path} is not JSON with COLUMNS and DATA ({quoted(error)})") from None
    cells = [["" if value is None else _cell(value) for value in row] for row in rows]
    return Grid(lambda: enumerate(cells, 1), size=len(rows))


def grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """List the ways to read a file as rows: one for each sheet, or for each separator."""
    if (text := text_of(path)) is None:
        with path.open("rb") as file:
            return _workbook(path, file, sheet)
    if sheet:
        raise PicketError(f"{path} is not a workbook, so it has no sheet {quoted(sheet)}")
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        return [_json(path, text)]
    data = text.encode()
    size = max(text.count("\r"), text.count("\n"))
    return [Grid(partial(_text_lines, path, data, mark), None, mark, size) for mark in _SEPARATORS]
