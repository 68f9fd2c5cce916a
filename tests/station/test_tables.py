"""The table reader: its numbers, its dates, and the rows that it skips."""

from datetime import date, datetime

import pytest
import xlsxwriter

from station.core.errors import PicketError
from station.tables import dates
from station.tables.table_reader import find_table, read_table


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return path

    return save


def whens(path, **options):
    table = find_table(path, dates.has_dates, "date", dates.SPELLINGS)
    reader = dates.Dates(table, **options)
    return [f"{day} {time or ''}".strip() for day, time in map(reader.when, table)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (f'Date\n"{each}"', "1990-08-26")
            for each in (
                *("1990-08-26", "1990/8/26", "19900826", "8/26/1990", "26/08/90", "26.08.1990"),
                *("26-Aug-90", "Sunday, August 26th, 1990", "Aug. 26 1990", "26AUG1990", "33111"),
            )
        ),
        ('COUNTDATE\n"June, 05 2023 00:00:00"', "2023-06-05 00:00:00"),
        ("date\n6/22/2000 0:00", "2000-06-22 00:00:00"),
        ("date\n05/14/21 12:19:32 AM", "2021-05-14 00:19:32"),
        ("date\n2021-05-14T19:00:00-08:00", "2021-05-14 19:00:00-08:00"),
        ("date\n33111.75", "1990-08-26 18:00:00"),
        ("date\n01.02.2023", "2023-02-01"),
        ("Year,Date\n2004,6/13", "2004-06-13"),
        ("year,month,day\n2004,Sept,3", "2004-09-03"),
        ("day,hour\n2004-06-03,7", "2004-06-03 07:00:00"),
        ("date,time\n2004-06-03,3 pm", "2004-06-03 15:00:00"),
        ("date,time\n2004-06-03,2400", "2004-06-04 00:00:00"),
    ],
)
def test_dates(saved, text, expected):
    assert whens(saved(text)) == [expected]


def test_one_date_can_settle_the_order_of_all_or_an_option_can(saved):
    assert whens(saved("date\n1/8/1982\n13/8/1982"))[0] == "1982-08-01"
    assert whens(saved("date\n1/8/1982"), order="mdy") == ["1982-01-08"]
    assert whens(saved("date\n21/05/14"), order="ymd") == ["2021-05-14"]
    assert whens(saved("date\n26-Jun"), year=2011) == ["2011-06-26"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date\n8/1/1982\n8/2/1982", "give --date-order mdy or dmy"),
        ("date\n21/05/14\n21/05/15\n21/05/16", "give --date-order dmy or ymd"),
        ("date\n8/13/1982\n13/8/1982", "not all in one order"),
        ("date\n26-Jun", "row 2, column 'date': it has no year; give --year"),
        ("year,date\n2004,2026-06-03", "both 2004 and 2026"),
        ("date\n2023-02-30", "no day 30 of month 2"),
        ("day\n17", "'17' is not a date"),
        ("date,coho\n,3", "needs a date"),
        ("date,time\n2004-06-03,25:00", "is not a time"),
    ],
)
def test_dates_that_are_refused(saved, text, message):
    with pytest.raises(PicketError, match=message):
        whens(saved(text))


@pytest.mark.parametrize(
    ("text", "whole", "expected"),
    [
        ('a,b\n"71,036",1', True, 71036),
        ("a;b\n71.036;2,5", True, 71036),
        ("a;b\n1,234;2,5", False, 1.234),
        ("a;b\n1 234,5;1", False, 1234.5),
        ("a\tb\n1.234\t1", False, 1.234),
        ("a,b\n -   ,1", True, 0),
        ("a,b\nNA,1", True, None),
        ("a,b\n,1", True, None),
        ("a,b\n12.0,1", True, 12),
        ("a;b\n1,234;1", False, "may have a decimal mark or a thousands mark"),
        ("a;b\n1.234;1", True, "may have a decimal mark or a thousands mark"),
        ("a,b\n1.5,1", True, "not a whole number"),
        ("a,b\n12?,1", True, "row 2, column 'a': '12?' is not a number"),
        ("a,b\n-3,1", True, "below 0"),
        ("a,b\n1e999,1", False, "too large"),
    ],
)
def test_numbers(saved, text, whole, expected):
    table = read_table(saved(text), ["a", "b"])
    try:
        assert table.optional(next(iter(table)), "a", whole=whole) == expected
    except PicketError as error:
        assert isinstance(expected, str) and expected in str(error)


def test_titles_totals_notes_and_blank_rows_are_skipped(saved):
    text = "Année 1990\n\nDATE;Coho;;\n1990-08-26;3;;;;checked\n;;\n"
    text += "DATE;Coho;;\n1990-08-27;4\nTotal;7\nCounts are preliminary data\n"
    table = read_table(saved(text, "cp1252"), ["date", "coho"])
    assert [(row.line, row.cells["coho"]) for row in table] == [(4, "3"), (7, "4")]
    assert list(table.passed_over) == [8, 9]


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(
        path := tmp_path / "counts.csv", {"default_date_format": "d-mmm"}
    ) as book:
        book.add_worksheet("Read me").write(0, 0, "Nothing")
        for name in ("1990", "1991"):
            sheet = book.add_worksheet(name)
            sheet.write_row(2, 1, ["Date", "Stage"])
            sheet.write_row(3, 1, [datetime(int(name), 2, 3), 1.234])  # noqa: DTZ001
    with pytest.raises(PicketError, match="'1990' and '1991'; choose one with --sheet"):
        read_table(path, ["date"])
    table = read_table(path, ["date"], sheet="1991")
    [row] = table
    assert (row.line, dates.Dates(table).day(row), table.number(row, "stage")) == (
        4,
        date(1991, 2, 3),
        1.234,
    )
