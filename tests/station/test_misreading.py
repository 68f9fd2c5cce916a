"""Tables that are easy to misread: each is read correctly, refused or warned about."""

from datetime import date

import pytest

from testkit.processes import picket

JULY = [date(2019, 7, n) for n in range(1, 32)]


def column(numbers):
    return "date,coho\n" + "".join(f"{day},{n}\n" for day, n in zip(JULY, numbers, strict=False))


def test_columns_that_say_which_fish(site, bring):
    rows = (
        "adult,up,passed,n,10",
        "adult,up,broodstock,n,3",
        "adult,Downstream,,,4",
        "adult,down,carcass,n,2",
        "adult,up,passed,y,1",
        "Jack,U,,,5",
        "smolt,down,,,400",
    )
    head = "date,species,life stage,direction,disposition,recap,count\n"
    bring(head + "".join(f"2019-07-01,coho,{row}\n" for row in rows))
    keys = ("fish", "downstream", "removed", "escapement", "carcasses", "recaptures", "jacks")
    assert [site.total()[key]["coho"] for key in (*keys, "juveniles")] == [
        13,
        4,
        3,
        6,
        2,
        1,
        5,
        400,
    ]


def test_each_row_is_a_fish_going_its_own_way(site, bring):
    rows = "".join(f"2019-07-01,coho,m,{each}\n" for each in ("up,N", "down,N", "up,Y"))
    bring("date,species,sex,direction,recapture\n" + rows, "--each-row-is-a-fish")
    assert [site.total()[key] for key in ("fish", "downstream", "recaptures")] == [{"coho": 1}] * 3


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("date,coho,direction\n2019-07-01,1,sideways", "", "'sideways' is not one of up, down"),
        (column([5, 20, 60, 150, 300, 520, 800, 790, 1100, 1300, 1400]), "", "--cumulative"),
        (column([5, 20, 60, 150, 300, 520, 800, 850, 0, 0]), "", "--cumulative"),
        (",Sockeye,\nDate,Daily,Cum\n2019-07-01,5,5", "--species coho", "counts sockeye"),
        ("date,species,count\n2019-07-01,coho,3\n,pink,4", "", "--fill-dates"),
        ("date,coho,a,b\n2019-07-01,3,1,2", "--column a=hours --column b=hours", "only counts"),
    ],
)
def test_refused(site, bring, text, options, said):
    assert said in bring(text, *options.split(), ok=False)


@pytest.mark.parametrize(
    ("text", "options", "fish"),
    [
        (column([1, 3, 9, 20, 45, 80, 150, 210, 340, 120]), "", {"coho": 978}),
        (column([0, 1, 0, 0, 2, 0, 3, 0, 5, 0]), "", {"coho": 11}),
        ("Date,SOCK,CHIN\n2019-07-01,300,20", "", {"sockeye": 300, "chinook": 20}),
        ("date,2017,2018 a,2019 (prelim)\n1-Jul,1,2,4", "--species coho", {"coho": 7}),
        ("date,AM,PM\n2019-07-01,5,6", "--column AM=coho --column PM=coho", {"coho": 11}),
        (
            "date,species,count\n2019-07-01,coho,3\n,pink,4",
            "--fill-dates",
            {"coho": 3, "pink": 4},
        ),
        (
            ",Sockeye,,Coho,\nDate,Daily,Cum,Daily,Cum\n2019-07-01,5,5,1,1\n2019-07-02,3,8,2,3",
            "",
            {"sockeye": 8, "coho": 3},
        ),
        ("Date,Pink,,Coho,\n,Daily,Cum,Daily,Cum\n2019-07-01,5,5,1,1", "", {"pink": 5, "coho": 1}),
        ("date,coho,observed\n2019-07-01,5,TRUE\n2019-07-02,50,FALSE", "", {"coho": 5}),
        ("Red Creek 2019\ndate,count\n2019-07-01,5", "--species coho", {"coho": 5}),
    ],
)
def test_read_correctly_without_a_warning(site, bring, text, options, fish):
    assert "Warning" not in bring(text, *options.split())
    assert site.total(first="1950-01-01")["fish"] == fish


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (column([5, 6]) + "Total,111", "", "111 as the total of 'coho', but its rows add up to 11"),
        ("date,coho,cum\n2019-07-01,5,5\n2019-07-02,6,25", "", "25 on 2019-07-02, but"),
        ("date,coho,Sockey\n2019-07-01,5,300", "", "'Sockey' (did you mean sockeye?)"),
        ("date,coho,class\n2019-07-01,5,smolt", "", "--column 'class=life_stage'"),
        (
            "date,coho,notes\n2019-07-01,0,weir out - no count",
            "",
            "suggests otherwise, on 2019-07-01",
        ),
        (column([5, "-"]), "", "Dashes were read as zero"),
        ("Weir 2019\ndate,coho\n2024-07-01,3", "", "says 2019, but the dates were read as 2024"),
        ("Sockeye\ndate,count\n2019-07-01,3", "--species coho", "says sockeye"),
        (column([5]) + "a Weir flooded 2 July", "", "was skipped as a total or a note"),
    ],
)
def test_warnings(site, bring, text, options, said):
    assert said in bring(text, *options.split())


def test_subtotals_that_agree_give_no_warning(site, bring):
    text = "date,coho\n2019-07-01,5\nSubtotal,5\n2019-07-02,6\nSubtotal,6\nTotal,11"
    assert "add up to" not in bring(text)


def test_a_dash_may_be_no_count(site, bring):
    bring(column([5, "-", 0]), "--dashes", "blank")
    assert [day["fish"] for day in site.days().values()] == [{"coho": 5}, None, {}]


@pytest.mark.parametrize("heading", ["{}", "{:02}00", "{}:00"])
def test_a_column_for_each_hour(site, bring, heading):
    head = ",".join(map(heading.format, range(24)))
    bring(f"date,{head},total\n2019-07-01,{'2,' * 12}{',' * 12}24", "--species", "coho")
    [day] = site.days().values()
    assert (day["status"], day["hours_observed"], day["fish"]) == ("partial", 12, {"coho": 24})


@pytest.mark.parametrize("order", [1, -1])
def test_dates_with_no_year_run_into_the_next(site, bring, order):
    rows = ["30-Dec,1", "31-Dec,2", "1-Jan,3"][::order]
    assert "past 31 December" in bring("\n".join(["date,coho", *rows]), "--year", 2019)
    days = [day["date"] for day in site.tally(first="2019-01-01")["periods"]]
    assert days == ["2019-12-30", "2019-12-31", "2020-01-01"]


@pytest.mark.parametrize("stored", [[date(2019, 11, 7), date(2019, 12, 7)], JULY[10:12]])
def test_dates_that_a_spreadsheet_half_swapped(site, bring_book, stored):
    bring_book({"S": [["Date", "Coho"], *([day, 1] for day in (*stored, "13/07/2019"))]})
    assert list(site.days()) == ["07-11", "07-12", "07-13"]


def test_a_sheet_that_is_not_read_is_named(site, bring_book):
    sheets = {"Old": [["When", "Coho"], [JULY[0], 5]], "New": [["Date", "Coho"], [JULY[1], 7]]}
    assert "The sheet 'Old' was not read" in bring_book(sheets)


def test_samples_keep_their_wire_and_recapture(site, bring, tmp_path):
    bring("date,species,sex,adipose,cwt,recapture\n2019-07-01,coho,m,clipped,detected,yes")
    picket("export", site.folder.path, "--what", "samples", "--out", path := tmp_path / "s.csv")
    fish = dict(zip(*(line.split(",") for line in path.read_text().splitlines()), strict=True))
    assert (fish["cwt"], fish["recapture"]) == ("detected", "yes")
