import pytest

from testkit.processes import picket


@pytest.fixture
def bring(site, tmp_path):
    """Import text, and give what the command said."""

    def run(text, *options, name="counts.csv", ok=True, encoding="utf-8"):
        site.close()
        (path := tmp_path / name).write_bytes(text.encode(encoding))
        return picket("import", site.folder.path, path, *options, ok=ok).output

    return run


@pytest.fixture
def bring_book(site, tmp_path):
    """Likewise a workbook, from the rows of each sheet."""
    import xlsxwriter

    def run(sheets, *options, ok=True):
        site.close()
        path = tmp_path / "book.xlsx"
        if not path.exists():
            with xlsxwriter.Workbook(path, {"default_date_format": "m/d"}) as book:
                for name, rows in sheets.items():
                    sheet = book.add_worksheet(name)
                    for number, row in enumerate(rows):
                        sheet.write_row(number, 0, row)
        return picket("import", site.folder.path, path, *options, ok=ok).output

    return run
