"""CSV and workbooks that open as they were meant. Text never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_WIDEST = 60


class Sheet(NamedTuple):
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    total: Sequence[object] = ()
    """For a workbook alone: a last row that a program would take for data."""


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and (value[:1] in _FORMULA or value.lstrip()[:1] in _FORMULA):
        return f"'{value}"
    return value


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """The byte-order mark tells Excel that it is UTF-8, and is left off plain ASCII."""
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
                page.write_number(
                    row,
                    column,
                    value,
                    styles[style or ("whole" if isinstance(value, int) else "real")],
                )
            elif value is not None or style:
                text = _cell(value) if isinstance(value, bool) else value or ""
                page.write_string(row, column, str(text), styles[style or "text"])

    page.write_string(0, 0, sheet.title, styles["title"])
    write(2, sheet.header, "heading")
    for number, cells in enumerate(sheet.rows, 3):
        write(number, cells)
    write(3 + len(sheet.rows), sheet.total, "total")
    for column, heading in enumerate(sheet.header):
        cells = [
            f"{row[column]:,.2f}" if isinstance(row[column], float) else str(row[column] or "")
            for row in sheet.rows[:500]
            if len(row) > max(column, len(sheet.header) > 1)
        ]
        words = max(heading.replace("_", " ").split() or [""], key=len)
        page.set_column(column, column, min(_WIDEST, 2 + max(7, len(words), *map(len, cells))))
    page.freeze_panes(3, 1)
    page.repeat_rows(2)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def as_workbook(sheets: Iterable[Sheet]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        styles = {
            "title": {"bold": True, "font_size": 13},
            "heading": {
                "bold": True,
                "bottom": 1,
                "text_wrap": True,
                "align": "center",
                "bg_color": "#E6ECEE",
            },
            "total": {"bold": True, "top": 1, "num_format": "#,##0"},
            "date": {"num_format": "yyyy-mm-dd", "align": "left"},
            "whole": {"num_format": "0"},
            "real": {"num_format": "#,##0.0##"},
            "text": {"num_format": "@"},
        }
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for sheet in sheets:
            _write_sheet(book, sheet, formats)
    return file.getvalue()
