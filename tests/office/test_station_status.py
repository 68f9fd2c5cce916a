"""The dashboard's figures, its login, its downloads and its webhook, on both databases."""

import csv
import io
import json
from contextlib import closing

import pytest

from office.sync.silence_alerts import check_for_silence
from station.clock import system_ms
from testkit.bad_link import BadLink
from testkit.processes import picket
from tests.office import region
from tests.office.links import reply
from tests.office.region import MORNING, WHEEL, set_last_contact


@pytest.fixture
def built(make_site, new_headquarters):
    return region.build(make_site, new_headquarters)


def statuses(office, morning=MORNING):
    return {each["name"]: each for each in office.json("stations", "--date", morning)["stations"]}


def test_yesterday_the_season_the_goal_and_earlier_years(built):
    office, creek, _ = built
    found = statuses(office)
    assert found["Creek"]["counts"][0].pop("projection")["counted"] == 140
    assert found["Creek"]["counts"][0] == {
        "series": "coho",
        "yesterday": 24,
        "to_date": 2 * (78 - 8),
        "goal": [500, 1600],
        "earlier": {"years": 2, "mean": 2 * 78, "low": 78, "high": 3 * 78, "with_gaps": 0},
    }
    assert found["Creek"]["days"] == {"complete": 11, "partial": 0, "not_observed": 1}
    assert [each["silent"] for each in found.values()] == [True, False, False]
    assert found[WHEEL]["yesterday"] is found[WHEEL]["counts"][0]["yesterday"] is None
    assert statuses(office, "2026-09-09")["Creek"]["counts"][0]["yesterday"] is None
    assert "SILENT" in office.command("stations").stdout

    creek.fish("2025-09-02", count=100)  # a late entry updates an earlier year's stored summary
    creek.fish("09-12 20:00", count=5)
    office.take_all(creek, "Creek")
    line = statuses(office)["Creek"]["counts"][0]
    assert (line["yesterday"], line["earlier"]["low"]) == (29, 178)


def test_reading_needs_a_login_which_a_token_is_not(built):
    office, *_ = built
    for path in ("/", "/weekly", "/stations/1", "/stations/1/daily.csv", "/api/v1/stations"):
        assert office.read(path)[0] == 200
        for key in (None, office.tokens["Creek"], office.password):
            assert office.request("GET", path, key=key)[0] == 401
    assert office.request("POST", "/api/v1/sync/hello", b"", office.password)[0] == 401
    assert "--new-password" in office.command("add-user", "Manager", ok=False).output
    assert office.read("/")[0] == 200
    office.command("remove-user", "manager")
    assert office.read("/")[0] == 401


def test_downloads(built):
    office, creek, _ = built
    assert office.read("/stations/1/tally.json?season=2025")[1] == creek.tally(season=2025)
    days = list(
        csv.DictReader(io.StringIO(office.read("/stations/1/daily.csv")[1].decode("utf-8-sig")))
    )
    assert [(day["coho"], day["pink"]) for day in days[6:9]] == [("14", "0"), ("", ""), ("18", "0")]
    assert office.read("/stations/1/hourly.csv")[1].count(b"\n") == 1 + 12 * 24 + 3
    assert b",pink," in office.read("/stations/1/samples.csv")[1]


def test_no_page_fails_whatever_is_asked(built):
    office, *_ = built
    for path, status in {
        "/stations/3": 200,
        "/stations/2?series=%00": 200,
        "/stations/1?season=2024&series=pink": 200,
        "/stations/1?season=1999": 404,
        "/stations/99999999999999999999": 404,
        "/stations/3/daily.csv": 404,
        "/stations/1/daily.csv?season=1999": 200,
        "/?date=": 200,
        "/?date=1900-01-01": 200,
        "/?date=soon": 422,
        "/weekly?date=2199-12-31": 200,
        "/weekly?date=1900-01-01": 200,
    }.items():
        assert office.read(path)[0] == status, path


def test_a_webhook_is_notified_once_of_a_silence_and_once_of_its_end(built, stack):
    office, _, wheel = built
    posted, answers = [], [reply(500)]

    def receive(request):
        posted.append(json.loads(request.partition(b"\r\n\r\n")[2]))
        return answers.pop() if answers else reply(204)

    hook = stack.enter_context(closing(BadLink(None, meddle=receive))).url + "/hook?key=1"

    def news():
        posted.clear()
        check_for_silence(office.office, system_ms(), hook)
        return [(each["event"], each["station"]) for each in posted]

    assert [news() for _ in range(3)] == [[("silent", WHEEL)]] * 2 + [[]]  # the first was refused
    set_last_contact(office, WHEEL, 0)
    assert [news(), news()] == [[("heard", WHEEL)], []]
    wheel.enter("gear", state="out")
    office.take_all(wheel, WHEEL)
    set_last_contact(office, WHEEL, 500)
    office.command("expect", "creek", "--hours", 4)
    assert news() == [("silent", "Creek")]


def test_a_year_that_had_not_begun_is_no_zero_among_earlier_years(built):
    office, creek, _ = built
    creek.season("2023-09-15", "2023-09-20")
    creek.fish("2023-09-16")
    office.take_all(creek, "Creek")
    assert statuses(office)["Creek"]["counts"][0]["earlier"]["years"] == 2


def test_one_stations_trouble_hides_no_other_and_is_repaired(built):
    office, *_ = built
    with office.office.writing() as conn:
        conn.execute("update tally_versions set version = 0 where station = 2")
    assert b"No data for this week from &lt;b&gt;Wheel" in office.read("/weekly?date=2026-09-09")[1]
    assert statuses(office)["Creek"]["counts"]
    check_for_silence(office.office, system_ms(), None)
    assert statuses(office)[WHEEL]["counts"][0]["to_date"] == 70


def test_imported_years_reach_the_office_as_earlier_years(built, tmp_path):
    office, creek, _ = built
    (tmp_path / "old.csv").write_text("date,2020,2021\n1-Sep,10,NA\n12-Sep,2,12\n13-Sep,99,99\n")
    creek.close()
    picket("import", creek.folder.path, tmp_path / "old.csv", "--species", "coho")
    office.take_all(creek, "Creek")
    assert office.tally("Creek", season=2020) == creek.tally(season=2020)
    earlier = statuses(office)["Creek"]["counts"][0]["earlier"]
    assert (earlier["years"], earlier["low"], earlier["with_gaps"]) == (4, 12, 1)


def test_the_run_is_projected_from_earlier_years_timing(make_site, new_headquarters):
    """Each year has the same shape, so half of this one's 2,000 fish have passed."""
    creek, office = (
        make_site(region.GOAL, name="Creek", now="09-11 02:00"),
        new_headquarters("Creek"),
    )
    for year, times in ((2023, 3), (2024, 1), (2025, 4), (2026, 2)):
        days = [*range(1, 11), *range(10, 0, -1)][: 10 if year == 2026 else 20]
        entries = [
            creek.entry(
                "fish",
                f"{year}-09-{day:02} 12:00",
                species="coho",
                count=times * 10 * (2 * n - 1) // 2,
            )
            for day, n in enumerate(days, 1)
        ]
        creek.post(creek.entry("gear", f"{year}-09-01", state="in"), *entries)
        if year < 2026:
            creek.enter("gear", f"{year}-09-21", state="out")
    office.take_all(creek, "Creek")
    found = statuses(office, "2026-09-11")["Creek"]["counts"][0]
    run = found["projection"]["run"]
    assert (found["to_date"], run["estimate"]) == (1000, pytest.approx(2000, rel=0.1))
    assert run["ci"][0] < 2000 < run["ci"][1] and found["projection"]["chance_of_goal"] > 0.99
    assert b"likely" in office.read("/?date=2026-09-11")[1]
