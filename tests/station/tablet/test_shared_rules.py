"""The station and the page agree on every case in rule_cases.json.

The page applies some of the station's rules itself, so that it can work out of range. Each case
is run on a real station in this process, and on the page's modules in Chromium through rules.js.
"""

import json
import re
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import get_args

import pytest

from station.core.errors import RefusedError
from station.crew.day_review import review
from station.crew.worksheet import tablet_setup, worksheet
from station.journal import facts
from station.settings.sampling_plan import Screen
from station.tally.tallies import station_tallies
from station.tally.time.calendar import Calendar, to_ms
from station.web.today import today
from testkit.site import Site, counters, wheels
from testkit.tablet import AS_AN_OLD_BROWSER, HOST, PAGES, WAND
from tests.station.tablet.common import as_an_older_release

HERE = Path(__file__).parent
CASES = json.loads((HERE / "rule_cases.json").read_text())
NOW = "2026-09-20 18:00"
PLAN = """
[plan.coho]
length_mm = [250, 750]
scales_if_clipped = true
marks = { 08-01 = "dorsal", 09-16 = "left_ventral" }
keep_head = "clipped"
keep_head_under_mm = 660
[plan.chinook]
keep_head = "tagged"
[plan.chum]
scales_first = 13
scales_of_each = 40
"""
SETTINGS = PLAN + WAND + counters("north", "south") + wheels("left", "right")
CHECKED_BEFORE_SAVING = ("length", "head", "wand", "repeat")


def cases(group):
    return pytest.mark.parametrize("case", CASES[group], ids=lambda case: case["case"])


@pytest.fixture(scope="module")
def on_page(browser):
    """Return a function that calls one in rules.js, after loading a snapshot if it is given one."""

    def serve(route):
        name = route.request.url.removeprefix(f"http://{HOST}/")
        if name.endswith(".js"):
            route.fulfill(path=HERE / name if name == "rules.js" else PAGES / name)
        else:
            route.fulfill(body="<!doctype html>", content_type="text/html")

    def call(function, argument=None, snapshot=None, unsent=()):
        script = """async ([name, argument, snapshot]) => {
          const rules = await import("/rules.js");
          if (snapshot) rules.load(snapshot);
          return rules[name](argument);
        }"""
        if snapshot:
            snapshot = snapshot | {"unsent": list(unsent)}
        # One string crosses to the browser far faster than a large object does.
        given = json.dumps([function, argument, snapshot])
        answer = page.evaluate(f"given => ({script})(JSON.parse(given))", given)
        assert errors == []
        return answer

    with closing(browser.new_context(timezone_id="Asia/Kathmandu")) as context:
        context.add_init_script(AS_AN_OLD_BROWSER)
        context.route("**/*", serve)
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.goto(f"http://{HOST}/")
        yield call


def new_site(folder, case):
    starts = f'season_starts = "{case.get("season_starts", "01-01")}"\n'
    is_trusted = case.get("clock_trusted", True)
    site = Site(folder, starts + SETTINGS, now=case.get("now", NOW), is_synchronised=is_trusted)
    return closing(site)


@pytest.fixture
def site(tmp_path, case):
    with new_site(tmp_path, case) as site:
        yield site


@pytest.fixture(scope="module")
def shared_sites(tmp_path_factory):
    """For cases that do not depend on earlier records: a site with a trusted clock, and one not."""
    with (
        new_site(tmp_path_factory.mktemp("trusted"), {}) as trusted,
        new_site(tmp_path_factory.mktemp("doubted"), {"clock_trusted": False}) as doubted,
    ):
        yield {True: (trusted, snapshot_of(trusted)), False: (doubted, snapshot_of(doubted))}


def day_at(site):
    return site.settings.calendar().day(site.clock.stamp().wall_ms)


def snapshot_of(site):
    """Return what a tablet keeps from the station."""
    now_ms = site.clock.stamp().wall_ms
    health = {"now_ms": now_ms, "uptime_ms": 0, "clock_trusted": site.clock.trusted}
    with station_tallies(site.folder.database) as tallies:
        figures = today(tallies, day_at(site), now_ms)
        sheet = json.loads(worksheet(tallies, day_at(site)))
    setup = tablet_setup(site.settings)
    return {"today": figures | {"health": health, "tablet": setup}, "worksheet": sheet}


def post(site, *records):
    return site.post(*(site.entry(**record) for record in records))


def findings(site):
    with station_tallies(site.folder.database) as tallies:
        return review(tallies, site.settings, day_at(site))["findings"]


def messages(site):
    return " ".join(finding["message"] for finding in findings(site))


def send_one_by_one(site, records):
    """Yield a snapshot and the records that are still unsent, from all of them to none."""
    for index, record in enumerate(records):
        yield snapshot_of(site), records[index:]
        post(site, record)
    yield snapshot_of(site), []


@cases("refusals")
def test_what_is_refused(on_page, shared_sites, case):
    site, snapshot = shared_sites[case.get("clock_trusted", True)]
    if case["refused"]:
        with pytest.raises(RefusedError):
            post(site, case["record"])
    else:
        post(site, case["record"])
        older = snapshot | {"today": as_an_older_release(snapshot["today"])}
        assert not on_page("isRefused", case["record"], older)
    assert on_page("isRefused", case["record"], snapshot) == case["refused"]


@cases("questions")
def test_what_is_taken_but_questioned(on_page, site, case):
    for snapshot, unsent in send_one_by_one(site, case.get("before", [])):
        assert on_page("isQuestioned", case["record"], snapshot, unsent) == case["questioned"]
    warnings = post(site, case["record"]).warnings
    for finding in findings(site):
        if finding["check"] in CHECKED_BEFORE_SAVING or "in one run" in finding["message"]:
            warnings.append(finding["message"])
    assert bool(warnings) == case["questioned"], warnings


@cases("plan")
def test_what_the_plan_asks_for(on_page, site, case):
    assert on_page("planAsks", case["record"], snapshot_of(site)) == case["asks"]
    post(site, case["record"] | {"marks_applied": ["upper_caudal"]})  # never the right mark
    said = messages(site)
    mark = re.search(r"This period's mark is ([a-z ]+)", said)
    assert case["asks"] == {
        "mark": mark[1].replace(" ", "_") if mark else None,
        "head": "asks for this fish's head" in said,
        "scales": "asks for scales from every clipped fish" in said,
    }


@cases("scales")
def test_how_many_scale_samples_are_due(on_page, site, case):
    for snapshot, unsent in send_one_by_one(site, case["records"]):
        assert on_page("scalesDue", "chum", snapshot, unsent) == case["due"]
    assert f"0 chum; the plan asks for {case['due']}." in messages(site)


@cases("counts")
def test_which_of_todays_counts_a_fish_is_in(on_page, site, case):
    # With nothing unsent, the page only repeats the station's own counts.
    for snapshot, unsent in send_one_by_one(site, [case["record"]]):
        assert on_page("counts", list(case["counts"]), snapshot, unsent) == case["counts"]


@cases("jacks")
def test_which_fish_are_jacks(on_page, site, case):
    assert on_page("isJack", case["record"], snapshot_of(site)) == case["jack"]
    post(site, case["record"])
    assert bool(site.total()["jacks"]) == case["jack"]


@cases("batches")
def test_which_smolts_are_still_held(on_page, site, case):
    # With nothing unsent, the page only repeats the station's own batches.
    for snapshot, unsent in send_one_by_one(site, case["records"]):
        assert on_page("held", None, snapshot, unsent) == case["held"], unsent


@cases("days")
def test_which_day_and_season_a_time_is_in(on_page, case):
    calendar = Calendar(case["timezone"], case["season_starts"])
    day = calendar.day(to_ms(datetime.fromisoformat(case["time"])))
    assert [str(day), calendar.season_of(day)] == [case["day"], case["season"]]
    assert on_page("dayAndSeason", case) == [case["day"], case["season"]]


def test_the_page_has_the_stations_screens_kinds_choices_and_defaults(on_page, shared_sites):
    _, snapshot = shared_sites[True]
    page, limits = on_page("declared", None, snapshot), snapshot["today"]["tablet"]["fields"]
    assert set(page["screens"]) == set(get_args(Screen))
    assert set(page["choices"]) == set(facts.ENTRIES)
    for kind, fields in page["choices"].items():
        for name in fields.keys() - {"species", "standing"}:  # these are the site's and the form's
            assert set(fields[name]) == set(limits[kind][name]["choices"])
    assert set(page["operations"]) == set(limits["operation"]["what"]["choices"])
    assert set(page["quantities"]) == set(limits["reading"]["quantity"]["choices"])
    for name, default in page["fish_defaults"].items():
        assert default == facts.Fish.model_fields[name].default
