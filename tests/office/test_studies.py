"""From an office's records, or from tables, to a report."""

import json
from datetime import date, timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from pytest import approx
from python_calamine import CalamineWorkbook

from drivers.core.observations import Passage, Watched
from testkit.processes import picket_office
from testkit.site import counters
from tests.office.studying import figures, step

PUBLISHED = {
    "yehring-1990": {"escapement": 2526, "harvest": 7524, "smolts": 76_978, "run": 10_050},
    "chilkoot-1990": {"passage": 1094, "escapement": 1078},
    "auke-1990": {"escapement": 697, "harvest": 755, "run": 1452},
    "taku-2000": {"passage": 70_147, "escapement": 64_700, "smolts": 1_691_261, "run": 109_149},
    "situk-2005": {"harvest": 23_363, "smolts": 1_057_275, "run": 57_007},
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_studies_that_come_with_picket(name, tmp_path):
    picket_office("report", name, "--out", tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    assert {key: round(figures(report)[key]) for key in PUBLISHED[name]} == PUBLISHED[name]
    known = {
        f"{name}.toml",
        "the binomial distribution",
        *report["sources"],
        *(each["name"] for each in report["steps"]),
    }
    sources = {given["source"] for each in report["steps"] for given in each["inputs"]}
    assert [each for each in sources - known if not each.startswith("FDS ")] == []
    summary = CalamineWorkbook.from_path(tmp_path / "report.xlsx").get_sheet_by_name("Summary")
    totals = {row[0]: row[3] for row in summary.to_python()}
    assert all(
        totals[each["name"]] == approx(each["estimate"]) for each in report["headlines"].values()
    )


def weir(make_site):
    """A hundred fish a day, a tenth of them clipped, and two days lost to a flood."""
    site = make_site("[plan.coho]\nescapement_goal = [500, 1600]\n", name="creek")
    site.season("09-01", "09-21")
    site.enter("operation", "09-10", end="09-12", what="pickets_pulled")
    for day in (date(2026, 9, 1) + timedelta(days=n) for n in range(20) if n not in (9, 10)):
        site.post(
            site.entry("fish", f"{day} 12:00", species="coho", count=89, adipose="intact"),
            site.entry(
                "fish", f"{day} 12:00", species="coho", count=10, adipose="clipped", cwt="detected"
            ),
            site.entry(
                "fish",
                f"{day} 12:00",
                species="coho",
                adipose="intact",
                sex="male",
                length_mm=600,
                scale_card=day.day,
                scale_position=1,
            ),
            site.entry("fish", f"{day} 13:00", species="coho", count=7, life_stage="jack"),
        )
    tagging = {"species": "coho", "tag_code": "040131", "injector_start": 0, "injector_end": 10_010}
    site.enter("tagging", "2025-05-10 12:00", **tagging)
    site.enter(
        "retention",
        "2025-05-11 09:00",
        tag_code="040131",
        tagged_on="2025-05-10",
        tested=100,
        retained=99,
        deaths=10,
    )
    return site


def test_a_weir_from_its_records_to_its_run(make_site, study, new_headquarters, tmp_path):
    (tmp_path / "catch.csv").write_text(
        "fishery,catch,sampled,clipped,heads,detected,decoded,tags\ntroll,10000,2000,50,50,40,40,30\n"
    )
    text = (
        'station = "creek"\n[smolts]\n[harvest]\ntable = "catch.csv"\n[objectives]\nsmolts ='
        " 0.2\nharvest = 0.05\n"
    )
    report = study(text, weir(make_site), office=new_headquarters)
    smolts = 10_001 * 1801 / 181 - 1  # a shed tag leaves its clip
    expected = {"escapement": 2000, "theta": 0.1, "harvest": 1500, "smolts": smolts, "run": 3500}
    assert figures(report) == approx(
        expected | {"exploitation": 3 / 7, "marine_survival": 3500 / smolts}, rel=0.01
    )
    assert (figures(report, "counted")["escapement"], report["goal"]) == (1800, [500, 1600])
    assert [(day["counted"], day["estimated"]) for day in report["days"][8:10]] == [
        (100, 0),
        (None, approx(100, rel=0.05)),
    ]
    assert [each["is_met"] for each in report["objectives"]] == [False, True]
    assert step(report, "Age, sex and length")["result"]["sampled"] == 18


def test_the_page_stands_alone_and_keeps_text_as_text(make_site, study, browser, stack, tmp_path):
    study('station = "creek"\n[smolts]\n', weir(make_site))
    page, asked = stack.enter_context(browser.new_context()).new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "out/report.html").as_uri())
    assert (page.locator("h1").inner_text().strip(), len(asked)) == ("<i>Creek</i>", 1)
    assert page.locator("#summary tbody tr").first.locator("td").first.inner_text() == "1,800"
    assert "above the goal of 500 to 1,600" in page.locator("#summary").inner_text()
    assert [page.locator(f"figure {each}").count() for each in (".bar", ".estimated")] == [18, 2]
    links = {each.get_attribute("href") for each in page.locator("a").all()}
    assert {page.locator(each).count() for each in links} == {1}
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []


def test_tags_put_on_at_a_wheel_and_seen_at_a_weir(make_site, study):
    wheel = make_site(folder="wheel", name="wheel", site="fish-wheel")
    above = make_site(folder="above", name="above")
    for week, (put_on, seen) in enumerate([("09-01", "09-08"), ("09-08", "09-15")]):
        tags = range(100 * week + 1, 100 * week + 51)
        wheel.post(
            *(
                wheel.entry("fish", f"{put_on} 12:00", species="coho", tag_applied=f"00{n}")
                for n in tags
            )
        )
        again = [*tags[:10], tags[0]]
        above.post(
            *(above.entry("fish", f"{seen} 12:00", species="coho", tag_seen=str(n)) for n in again)
        )
        above.fish(f"{seen} 13:00", count=190)
    report = study('station = "wheel"\n[escapement]\nrecovery_station = "above"\n', wheel, above)
    assert report["sources"]["marks"]["rows"] == [
        ["36", 50, 10, 0],
        ["37", 50, 0, 10],
        ["examined", None, 200, 200],
    ]
    assert figures(report) == {"escapement": approx(101 * 401 / 21 - 1)}
    assert "Chapman" in step(report, "Passage")["why"]
    alone = study('station = "wheel"\n', wheel)
    assert "escapement" not in figures(alone) and "wheel's catch is not escapement" in str(
        alone["warnings"]
    )


def test_a_counter_is_corrected_and_apportioned(make_site, study, tmp_path):
    site = make_site('escapement = "counter"\n' + counters("a"), name="creek", now="09-01")
    site.enter("gear", "09-01", state="in")
    for day in (1, 2, 3):
        site.spans("a", Watched, f"09-0{day}", f"09-0{day} 10:00")
        site.see("a", Passage(site.uptime(f"09-0{day} 10:05"), "up", 80))
        site.spans("a", Watched, f"09-0{day} 10:00", f"09-0{day + 1}")
        site.enter("counter_check", f"09-0{day} 10:00", end=f"09-0{day} 11:00", up=100)
        for species, count in (("coho", 15), ("pink", 5)):
            site.fish(f"09-0{day} 12:00", species, count=count, sample_only=True)
    site.enter("gear", "09-04", state="out")
    report = study('station = "creek"\n', site)
    assert figures(report) == approx({"counter": 240, "escapement": 240 / 0.8 * 0.75})
    assert figures(report, "counted") == {"counter": 240, "escapement": None}

    for place in range(1, 11):
        site.fish("09-02 14:00", sample_only=True, scale_card=1, scale_position=place)
    (tmp_path / "t.csv").write_text(
        "year,passed,escapement\n2020,40,200\n2021,20,100\n2022,60,300\n"
    )
    report = study('station = "creek"\n[escapement]\ntiming = "t.csv"\nalso_counted = 30\n', site)
    assert figures(report) == approx({"counter": 300, "escapement": 300 / 0.8 * 0.75 + 30})
    assert "10 sample-only fish with scales" in str(report["warnings"])


def test_a_row_of_totals_in_a_table_of_counts_is_skipped_without_a_warning(study, tmp_path):
    rows = "date,coho\n2026-09-01,0\n2026-09-02,7\n2026-09-03,0\nTotal,7\n"
    (tmp_path / "counts.csv").write_text(rows)
    report = study('counts = "counts.csv"\n')
    assert (figures(report)["escapement"], report["warnings"]) == (7, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('staton = "creek"\n', "did you mean"),
        ('station = "creek"\n', "give --db"),
        ('counts = "none.csv"\n', "names the table none.csv"),
        ('[escapement]\ntiming = "a"\nrecaptures = "b"\n', "are alternative methods"),
        ("[tags]\nexamined = 5\nclipped = 9\n", "5 examined, 9 clipped"),
        ("[tags]\nexamined = 50\nclipped = 9\n[smolts]\nreleased = 3\n", "study.toml: smolts: "),
        ("[escapement]\ngoal = [900, 100]\n", "lower bound"),
        ('[escapement]\npool_releases = ["1..2"]\n', "no effect without recaptures"),
        ('counts = "published:none.csv"\n', "taku-2000-harvest.csv"),
        ("", "nothing to estimate"),
        ("[escapement\n", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(study, tmp_path, text, cause):
    assert cause in study(text, ok=False)
    assert not (tmp_path / "out").exists()
