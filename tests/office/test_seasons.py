"""A season is the site's own year, in tallies, imports, the lab, smolts, plans and studies."""

from datetime import date, timedelta

import pytest

from office.lab.sample_results import samples
from office.storage.stations import station_named
from station.core.errors import PicketError
from station.journal.store import Journal
from station.settings.loader import parse_settings
from station.tally.periods import DayCache
from station.tally.smolts import smolts
from station.tally.tallies import Query, Tallies, station_tallies
from testkit.examples import RETENTION_TEST, TAGGING_RUN
from testkit.processes import json_of, picket
from tests.office.studying import figures, step

WINTER = 'season_starts = "08-01"\n'


def days(first, last):
    first, last = map(date.fromisoformat, (first, last))
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def totals(site):
    found = (site.tally(season=year) for year in range(2020, 2030))
    return {
        each["seasons"][0]["year"]: each["total"]["fish"]["coho"]
        for each in found
        if each["seasons"]
    }


def bring(site, path, rows, *options, head="date,coho"):
    site.close()
    path.write_text("\n".join([head, *rows]))
    said = picket("import", site.folder.path, path, *options).output
    site.restart()
    return said


def two_winters(site):
    site.season("2025-11-15", "2026-01-10")
    site.season("2026-01-14", "2026-04-20")
    site.enter("gear", "2026-11-15", state="in")
    for when, count in (("2025-12-01", 100), ("2026-02-10", 600), ("2026-11-20", 3)):
        site.fish(f"{when} 12:00", count=count)


def test_a_winter_with_the_gear_out_in_january_is_one_season(site, headquarters):
    two_winters(site)
    assert totals(site) == {2025: 100, 2026: 603}
    for year in (2025, 2026):
        assert "New Year has cut in two" in site.warnings(season=year)
        assert "season_starts" in site.warnings(season=year)
    site.restart(WINTER)
    assert totals(site) == {2025: 700, 2026: 3}
    assert site.warnings(season=2025) == ""
    assert "01-12" not in site.days(season=2025)
    headquarters.take_all(site)
    assert headquarters.tally(season=2025) == site.tally(season=2025)


def test_a_summer_run_is_not_warned_of(site):
    for year in (2025, 2026):
        site.season(f"{year}-04-01", f"{year}-11-20")
        site.fish(f"{year}-09-01")
    assert site.warnings(season=2025) == site.warnings(season=2026) == ""


@pytest.mark.parametrize("has_gear_out", [False, True])
@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ("", {2023: 20, 2024: 24, 2025: 24, 2026: 22}),
        ('season_starts = "01-01"\n', {2023: 20, 2024: 24, 2025: 24, 2026: 22}),
        (WINTER, {2022: 10, 2023: 24, 2024: 24, 2025: 24, 2026: 8}),
    ],
)
@pytest.mark.slow
def test_a_fishway_that_counts_all_year_has_a_season_a_year(
    make_site, toml, expected, has_gear_out
):
    site = make_site(toml)
    site.enter("gear", "2023-03-01", state="in")
    fish = (each for each in days("2023-03-01", "2026-11-30") if each.day in (1, 15))
    site.post(*(site.entry("fish", f"{each} 12:00", species="coho") for each in fish))
    if has_gear_out:
        site.enter("gear", "2026-11-30", state="out")
    assert totals(site) == expected
    whole = site.tally(season=2025)
    assert whole["total"]["days"] == {"complete": 365, "partial": 0, "not_observed": 0}
    assert whole["seasons"][0]["end"] and ("season_starts" in str(whole["warnings"])) == (not toml)


def test_pickets_pulled_over_the_start_of_a_season_are_a_gap_in_both(make_site):
    site = make_site(WINTER, now="08-05")
    site.enter("gear", "07-20", state="in")
    site.fish("07-25")
    site.enter("operation", "07-30", what="pickets_pulled")
    found = site.days(first="07-29", last="08-02")
    assert [each["status"] for each in found.values()] == ["complete"] + ["not_observed"] * 4


WINTERS = [
    f"{day},{2 if day < date(2025, 8, 1) else 3}"
    for day in days("2024-12-01", "2025-02-28") + days("2025-12-01", "2026-02-28")
]


@pytest.mark.parametrize("is_set_first", [True, False])
def test_imported_winters_are_whole(make_site, tmp_path, is_set_first):
    site = make_site(WINTER if is_set_first else "")
    said = bring(site, tmp_path / "winters.csv", WINTERS)
    assert ("season_starts" in said) != is_set_first
    site.restart(WINTER)
    assert totals(site) == {2024: 180, 2025: 270}
    assert site.total(season=2024)["days"] == {"complete": 90, "partial": 0, "not_observed": 0}
    bring(site, tmp_path / "winters.csv", [row[:-1] + "5" for row in WINTERS], "--year", 2025)
    assert totals(site) == {2024: 180, 2025: 450}


@pytest.mark.parametrize("toml", ["", WINTER])
@pytest.mark.parametrize("running", [(10, 30, 60, 100), (10, 30, 5, 45)])
def test_a_running_total_may_go_on_over_new_year_or_begin_again(make_site, tmp_path, toml, running):
    site = make_site(toml)
    rows = [f"{day},{n}" for day, n in zip(days("2025-12-30", "2026-01-02"), running, strict=True)]
    bring(site, tmp_path / "running.csv", rows, "--cumulative")
    found = [day["fish"]["coho"] for day in site.days(first="2025-12-01").values()]
    assert found == [10, 20, 30 if running[2] == 60 else 5, 40]


def test_a_column_of_seasons_names_the_season(make_site, tmp_path):
    site = make_site(WINTER)
    bring(site, tmp_path / "a.csv", ["2024,12,31,4", "2024,1,1,5"], head="run year,month,day,coho")
    assert [each["date"] for each in site.tally()["periods"]] == ["2024-12-31", "2025-01-01"]


def ages_at(office):
    with office.office.reading() as conn:
        tallies = Tallies(Journal(conn, station_named(conn, "test").id))
        fish = (each for season in tallies.seasons for each in samples(tallies, season.year))
        return {str(each["date"]): each["age"] for each in fish}


@pytest.fixture
def sampled(make_site, headquarters):
    site = make_site(WINTER)
    for when in ("2026-02-10", "2026-11-20"):
        site.fish(when, scale_card=1, scale_position=1)
    headquarters.take_all(site)
    return site


@pytest.mark.parametrize(
    ("heading", "value"),
    [("sample date", "2026-02-10"), ("sample date", "2/10/2026"), ("season", "2025")],
)
def test_a_february_fish_keeps_its_age(sampled, headquarters, tmp_path, heading, value):
    (path := tmp_path / "ages.csv").write_text(f"card,position,age,{heading}\n1,1,2.1,{value}\n")
    headquarters.command("lab", "test", path)
    assert ages_at(headquarters) == {"2026-02-10": "2.1", "2026-11-20": None}


def test_a_year_that_may_mean_either_winter_is_asked_about(sampled, headquarters, tmp_path):
    (path := tmp_path / "ages.csv").write_text("card,position,age,year\n1,1,2.1,2026\n")
    assert (
        "2025 and 2026 seasons; give --season" in headquarters.command("lab", "test", path).output
    )
    assert set(ages_at(headquarters).values()) == {None}


def test_an_age_stays_with_its_fish_when_the_seasons_are_set(site, headquarters, tmp_path):
    site.fish("2026-02-10", scale_card=1, scale_position=1)
    headquarters.take_all(site)
    (path := tmp_path / "ages.csv").write_text("card,position,age\n1,1,2.1\n")
    headquarters.command("lab", "test", path)
    site.restart(WINTER)
    site.fish("2026-11-20", scale_card=1, scale_position=1)
    headquarters.take_all(site)
    assert ages_at(headquarters) == {"2026-02-10": "2.1", "2026-11-20": None}


def test_smolts_tagged_over_new_year_are_one_release(make_site):
    site = make_site(WINTER)
    for day in ("2025-12-31", "2026-01-02"):
        site.enter("tagging", f"{day} 10:00", **TAGGING_RUN)
        site.enter("retention", f"{day} 23:00", **RETENTION_TEST | {"tagged_on": day})
    with station_tallies(site.folder.database) as tallies:
        found = [smolts(tallies.derived, tallies.calendar, year) for year in (2025, 2026)]
    assert [[each["date"] for each in its["batches"]] for its in found] == [
        ["2025-12-31", "2026-01-02"],
        [],
    ]
    assert found[0]["codes"][0]["untested"] == 0


def test_a_plans_marks_run_from_the_start_of_the_season(make_site):
    marks = '[plan.coho]\nmarks = { 12-15 = "dorsal", 02-01 = "left_ventral" }\n'
    plan = make_site(WINTER + marks).settings.plan["coho"]
    asked = [date(2027, 12, 1), date(2027, 12, 15), date(2028, 1, 10), date(2028, 2, 29)]
    assert [plan.mark_on(day, "08-01") for day in asked] == [
        None,
        "dorsal",
        "dorsal",
        "left_ventral",
    ]


@pytest.mark.parametrize("value", ['"02-29"', '"13-01"', '"August"', "801", '"8-1"'])
def test_a_season_starts_on_a_day_that_every_year_has(value):
    with pytest.raises(PicketError, match="season_starts"):
        parse_settings(f'name = "a"\nsite = "weir"\ntimezone = "UTC"\nseason_starts = {value}')


def fall_run(site):
    """1,260 adults, all counted."""
    site.season("08-20", "10-01")
    fish = enumerate(days("2026-08-20", "2026-09-30"))
    counts = ((day, min(n, 41 - n) * 3) for n, day in fish)
    site.post(*(site.entry("fish", f"{day} 12:00", species="coho", count=n) for day, n in counts))


def test_a_spring_of_smolts_adds_no_adults_to_the_report(site, study):
    site.season("04-20", "06-10")
    site.fish("05-10", count=5000, life_stage="juvenile", direction="down")
    site.enter("operation", "05-20", what="breach", end="05-25")
    fall_run(site)
    report = study('station = "test"', site)
    assert (figures(report)["escapement"], figures(report, "se")["escapement"]) == (1260, 0)
    assert report["warnings"] == []


def test_days_with_the_gear_out_are_not_filled_and_the_report_says_so(site, study):
    site.season("05-01", "05-20")
    site.fish("05-10", count=4)
    fall_run(site)
    report = study('station = "test"', site)
    assert figures(report)["escapement"] == 1264
    assert "gear was out from 2026-05-20 to 2026-08-19" in " ".join(report["warnings"])


def test_an_import_leaves_days_with_the_gear_out_outside_the_season(site, tmp_path):
    site.season("09-01", "09-03")
    site.season("09-06", "09-08")
    bring(site, tmp_path / "sheet.csv", ["2026-09-02,5", "2026-09-07,6"])
    assert list(site.days()) == ["09-01", "09-02", "09-06", "09-07"]


def test_a_study_of_a_table_that_runs_over_new_year(study, tmp_path):
    rows = [f"{day},2" for day in days("2026-12-01", "2027-02-28")]
    (tmp_path / "counts.csv").write_text("\n".join(["date,coho", *rows]))
    assert figures(study(WINTER + 'counts = "counts.csv"'))["escapement"] == 180
    assert "season_starts" in " ".join(study('counts = "counts.csv"')["warnings"])


def test_weeks_of_marking_stay_in_order_over_new_year(make_site, study):
    sites = [make_site(WINTER, name, name=name, now="2027-03-01") for name in ("lower", "upper")]
    for number, day in enumerate(("2026-12-22", "2027-01-05")):
        for tag in range(20 * number + 1, 20 * number + 21):
            sites[0].fish(f"{day} 08:00", tag_applied=str(tag))
            sites[1].fish(f"{day} 18:00", **{"tag_seen": str(tag)} if tag % 2 else {"count": 9})
    report = study('station = "lower"\n[escapement]\nrecovery_station = "upper"', *sites)
    marks = report["sources"]["marks"]
    assert (marks["header"][2:], [row[0] for row in marks["rows"][:2]]) == (
        ["52", "2"],
        ["52", "2"],
    )
    assert step(report, "Passage")["inputs"][0]["value"] == 40


def test_remembered_days_follow_a_late_gear_in(site, tmp_path):
    for when in ("09-01", "09-05"):
        site.fish(f"{when} 12:00")
    bring(site, tmp_path / "sheet.csv", ["2026-09-02,5", "2026-09-03,", "2026-09-04,6"])
    cache = DayCache()

    def remembered():
        with station_tallies(site.folder.database, cache) as tallies:
            return tallies.document(Query())

    assert remembered()["periods"][2]["status"] == "not_observed"
    site.season("09-01", "09-06")
    assert remembered() == json_of("picket", "tally", site.folder.path)
    assert remembered()["periods"][2]["status"] == "complete"


def test_a_stray_gear_out_hides_no_fish(site):
    site.season("2025-09-01", "2025-12-20")
    site.enter("gear", "01-05", state="out")
    site.fish("07-10", count=300)
    assert site.total(season=2026)["fish"] == {"coho": 300}


def test_a_new_season_starts_is_in_force_for_the_next_command(site, tmp_path):
    two_winters(site)
    site.folder.settings.write_text(site.folder.settings.read_text() + WINTER)
    site.writer.announce("http://127.0.0.1:1", "127.0.0.1")
    assert "not in force until" in picket("tally", site.folder.path).output
    site.close()
    assert json_of("picket", "tally", site.folder.path, "--season", 2025)["total"]["fish"] == {
        "coho": 700
    }


def test_a_season_whose_record_stops_early_is_only_a_minimum(make_site, study, tmp_path):
    site = make_site(WINTER)
    rows = [
        f"{day},1" for day in days("2025-11-01", "2026-04-30") + days("2026-11-01", "2026-11-30")
    ]
    bring(site, tmp_path / "winters.csv", rows)
    report = study('station = "test"', site)
    assert report["headlines"]["escapement"]["name"] == "Escapement, at least"
    assert "83% of the run passed outside these dates" in " ".join(report["warnings"])


def test_the_first_page_marks_a_season_that_new_year_cuts(site, headquarters):
    two_winters(site)
    headquarters.take_all(site)
    assert (
        "New Year may split this run, or join two" in headquarters.json("stations")["warnings"][0]
    )
    assert b"603?" in headquarters.read("/")[1]
