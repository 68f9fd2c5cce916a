"""A season that begins on 1 August runs over New Year."""

import time
from datetime import datetime

import pytest
from playwright.sync_api import expect

from testkit.processes import fish
from tests.station.tablet.common import SMOLTS

WINTER = """
[tablet]
species = ["steelhead"]
[plan.steelhead]
scale_goals = { 12-15 = 3, 02-01 = 1 }
marks = { 09-01 = "dorsal", 12-15 = "left_ventral", 02-01 = "right_ventral" }
"""


def steelhead(day, **fields):
    return fish(species="steelhead", time=f"{day}T12:00:00Z", **fields)


@pytest.fixture
def winter_on(make_river):
    def make(day, toml=""):
        ahead_s = datetime.fromisoformat(f"{day}T12:00:00Z").timestamp() - time.time()
        return make_river(WINTER + toml, first='season_starts = "08-01"\n', ahead_s=round(ahead_s))

    return make


@pytest.mark.parametrize(
    ("day", "plan", "scales"),
    [("2027-01-10", "Left ventral clip", "2 of 3"), ("2027-02-10", "Right ventral clip", "0 of 1")],
)
@pytest.mark.slow
def test_schedules_run_from_the_seasons_first_day(winter_on, day, plan, scales):
    river = winter_on(day)
    days = ("2026-01-05", "2026-12-10", "2026-12-20", "2027-01-05")
    river.station.post(
        *(steelhead(each, scale_card=1, scale_position=n) for n, each in enumerate(days, 1))
    )
    tablet = river.tablet(screen="Sample")
    tablet.shows("#plan strong", plan)
    tablet.shows("#plan", f"scales this week: {scales}")


@pytest.mark.slow
def test_the_chart_and_the_smolts_are_the_whole_winters(winter_on):
    river = winter_on("2028-03-10", SMOLTS)
    days = ("2026-12-30", "2027-03-02", "2027-12-30", "2028-02-29", "2028-03-01", "2028-03-02")
    traps = {"id": fish()["id"], "kind": "trap_check", "time": "2027-12-30T12:00:00Z", "checked": 4}
    river.station.post(traps, *(steelhead(day, count=10) for day in days))
    tablet = river.tablet(screen="Season")
    tablet.shows("#daily", "Steelhead each day, 2027")
    tablet.shows("#cumulative", "So far: 40")
    bars = tablet.page.locator("#daily .column")
    places = bars.evaluate_all("bars => bars.map((bar) => bar.x.baseVal.value)")
    day_width = places[3] - places[2]
    assert [round((place - places[0]) / day_width) for place in places] == [0, 61, 62, 63]
    last_winter = tablet.page.locator("#cumulative path.then")
    expect(last_winter).to_have_count(1)
    assert last_winter.get_attribute("d").count("M") == 1  # no gap where it had no 29 February
    tablet.go("Smolts").shows("#traps", "4 checked this season")
