"""Writing CSV files and workbooks. Text is never written so that it could run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_WIDEST = 60
_STYLES = {
    "title": {"bold": 1, "font_size": 13},
    "heading": {"bold": 1, "bottom": 1, "text_wrap": 1, "align": "center", "bg_color": "#E6ECEE"},
    "total": {"bold": 1, "top": 1, "num_format": "#,##0"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "whole": {"num_format": "0"},
    "real": {"num_format": "#,##0.0##"},
    "text": {"num_format": "@"},
}


class Sheet(NamedTuple):
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    total: Sequence[object] = ()
    """A last row of totals. CSV leaves it out, because a program would read it as data."""


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and (value[:1] in _FORMULA or value.lstrip()[:1] in _FORMULA):
        return f"'{value}"
    return value


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """Add a byte-order mark, so that Excel reads it as UTF-8, unless it is plain ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _write_sheet(book: Any, sheet: Sheet, styles: dict[str, Any]) -> None:
    page = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", sheet.name)[:31])

    def write(row: int, cells: Sequence[object], style: str = "") -> None:
        for column, value in enumerate(cells):
            if isinstance(value, date):
                page.write_datetime(row, column, value, styles["date"])
            elif isinstance(value, int | float) and not isinstance(value, bool):
                number_style = "whole" if isinstance(value, int) else "real"
                page.write_number(row, column, value, styles[style or number_style])
            elif value is not None or style:
                text = _cell(value) if isinstance(value, bool) else value or ""
                page.write_string(row, column, str(text), styles[style or "text"])

    page.write_string(0, 0, sheet.title, styles["title"])
    write(2, sheet.header, "heading")
    for number, cells in enumerate(sheet.rows, 3):
        write(number, cells)
    write(3 + len(sheet.rows), sheet.total, "total")
    # In a sheet of several columns, a row of one cell is a note, which may run past its column.
    measured = [row for row in sheet.rows[:500] if len(row) > 1 or len(sheet.header) == 1]
    for column, heading in enumerate(sheet.header):
        values = [row[column] for row in measured if column < len(row)]
        texts = [f"{v:,.2f}" if isinstance(v, float) else str(v or "") for v in values]
        widest = max(map(len, texts + heading.replace("_", " ").split()), default=0)
        page.set_column(column, column, min(_WIDEST, 2 + max(7, widest)))
    page.freeze_panes(3, 1)
    page.repeat_rows(2)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def as_workbook(sheets: Iterable[Sheet]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        formats = {name: book.add_format(style) for name, style in _STYLES.items()}
        for sheet in sheets:
            _write_sheet(book, sheet, formats)
    return file.getvalue()
