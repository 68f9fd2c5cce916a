"""What an import does to the earlier ones."""

from datetime import date

import pytest

from office.study.counts import SeasonCounts
from station.tally.tallies import station_tallies
from testkit.processes import json_of, picket

COHO = "date,coho\n2019-07-01,5\n2019-07-02,6\n2019-07-03,70\n2019-07-05,9\n"
BOTH = "date,coho,pink\n2019-07-01,7,100\n2019-07-02,6,200\n"


def total(site, key="fish"):
    return site.total(first="1950-01-01")[key]


def current_imports(site):
    return json_of("picket", "imports", site.folder.path)["imports"]


@pytest.mark.parametrize("name", ["counts.csv", "other.csv"])
@pytest.mark.parametrize(
    ("text", "options", "key", "value"),
    [
        ("date,coho\n2019-07-01,1\n2019-07-05,2", ["--life-stage", "jack"], "jacks", {"coho": 3}),
        ("date,coho\n2019-07-01,4e", ["--life-stage", "jack"], "estimated", {"coho jacks": 4}),
        ("date,coho down\n2019-07-01,1\n2019-07-05,2", [], "escapement", {"coho": 87}),
        ("date,species,sex\n2019-07-01,coho,m\n2019-07-05,coho,f", [], "jacks", {}),
        ("date,water temp c\n2019-07-01,9\n2019-07-05,9", [], "jacks", {}),
    ],
)
def test_other_series_do_not_change_the_adults(site, bring, name, text, options, key, value):
    bring(COHO)
    bring(text, *options, name=name)
    assert (total(site), total(site, key)) == ({"coho": 90}, value)
    assert total(site, "days") == {"complete": 4, "partial": 0, "not_observed": 1}


def test_each_sheet_is_a_file(site, bring_book):
    first, second, third = (date(2019, 7, n) for n in (1, 2, 3))
    sheets = {
        "Adults": [["Date", "Coho"], [first, 50], [second, 40]],
        "Jacks": [["Date", "Coho"], [first, 2], [second, 1]],
        "Late": [["Date", "Coho"], [date(2019, 6, 30), 0], [first, 50], [third, 7]],
    }
    bring_book(sheets, "--sheet", "Adults")
    bring_book(sheets, "--sheet", "Jacks", "--life-stage", "jack")
    bring_book(sheets, "--sheet", "Late")
    assert (total(site), total(site, "jacks")) == ({"coho": 97}, {"coho": 3})


def test_a_selection_replaces_only_its_species_until_undone(site, bring):
    bring(BOTH)
    assert "13 coho, 300 pink" in bring(BOTH, "--species", "coho")
    bring(BOTH.replace(",7,", ",9,").replace("100", "1"), "--species", "coho")
    assert total(site) == {"coho": 15, "pink": 300}
    assert [each["series"] for each in current_imports(site)] == [["coho"], ["pink"]]
    for _ in range(2):
        picket("imports", site.folder.path, "--undo", current_imports(site)[0]["id"])
    assert (total(site), len(current_imports(site))) == ({"coho": 13, "pink": 300}, 1)


def test_a_selection_replaces_only_its_year_or_days(site, bring):
    years = "date,2018,2019\n1-Jul,5,7\n2-Jul,6,7\n3-Jul,,1\n"
    bring(years, "--species", "coho")
    bring(years.replace(",,1", ",,"), "--species", "coho", "--year", 2019)
    assert total(site) == {"coho": 11 + 14}
    crews = "date,pink,crew\n2020-07-01,1,a\n2020-07-02,2,a\n2020-07-03,1,b"
    bring(crews, name="pink.csv")
    bring(crews, "--where", "crew=a", name="pink.csv")
    assert total(site)["pink"] == 4


@pytest.mark.parametrize(
    ("text", "wrong", "right", "fish"),
    [
        ("date,coho\n01/01/2019,5\n02/01/2019,6", "--date-order mdy", "--date-order dmy", "coho"),
        ("date,count\n2019-07-01,11", "--species coho", "--species pink", "pink"),
        ("date,coho\n1-Jul,11", "--year 2018", "--year 2019", "coho"),
        ("date,coho\n2019-07-01,11", "--life-stage jack", "", "coho"),
        ("date,a\n2019-07-01,11", "--column a=coho", "--column a=pink", "pink"),
    ],
)
def test_the_same_cells_are_never_counted_twice(site, bring, text, wrong, right, fish):
    bring(text, *wrong.split())
    assert "the same cells another way" in bring(text, *right.split(), name="copy.csv")
    assert (total(site), total(site, "jacks"), len(current_imports(site))) == ({fish: 11}, {}, 1)


def test_other_cells_of_the_same_file_are_added(site, bring):
    rows = "date,species,count\n2019-07-01,coho,1\n2019-07-01,pink,2\n2020-07-01,pink,4"
    for options in ("--species coho", "--species pink --year 2019", "--year 2020"):
        assert "replaces" not in bring(rows, *options.split())
    assert total(site) == {"coho": 1, "pink": 6}


def test_a_corrected_file_under_a_new_name(site, bring):
    corrected = "date,coho\n2019-07-01,5\n2019-07-02,\n2019-07-04,70\n2019-07-05,9\n"
    bring(COHO)
    earlier = current_imports(site)[0]["id"][:8]
    said = bring(corrected, name="v2.csv")
    assert "2019-07-02 (6 coho), 2019-07-03 (70 coho)" in said and f"--replaces {earlier}" in said
    assert "season totals 160 coho" in said and total(site) == {"coho": 160}
    assert "no current imports match" in bring(corrected, "--replaces", "zz", ok=False)
    assert "season totals 84 coho" in bring(corrected, "--replaces", earlier, name="v2.csv")
    assert (total(site), len(current_imports(site))) == ({"coho": 84}, 1)


def test_the_total_afterwards_has_the_stations_own_days(site, bring):
    site.fish("09-01 12:00", count=9)
    bring("date,coho\n2026-08-31,1\n2026-09-01,8")
    assert "totals 12 coho" in bring("date,coho\n2026-09-02,2", name="more.csv")
    assert total(site) == {"coho": 12}


def test_a_species_is_not_counted_outside_its_own_file(site, bring):
    bring(COHO)
    bring("date,chinook\n2019-06-30,2\n2019-07-01,2", name="kings.csv")
    days = list(site.days().values())[:3]
    assert [day["not_counted"] for day in days] == [["coho"], [], ["chinook"]]
    with station_tallies(site.folder.database) as tallies:
        coho = SeasonCounts(tallies, tallies.seasons[0], "coho", "").days
    assert [tuple(day)[1:] for day in coho[:3]] == [(None, 0), (5, 1), (6, 1)]


def test_series_from_several_files_export_and_import_again(site, bring, tmp_path):
    bring(COHO)
    bring("date,coho\n2019-07-03,3e\n2019-07-04,2", "--life-stage", "jack", name="jacks.csv")
    keys = ("fish", "jacks", "estimated", "not_counted", "status")
    before = [[day[key] for key in keys] for day in site.days().values()]
    picket("export", site.folder.path, "--out", path := tmp_path / "daily.csv")
    bring(path.read_text("utf-8-sig"), "--replaces", "counts.csv", "--replaces", "jacks.csv")
    assert [[day[key] for key in keys] for day in site.days().values()] == before
