"""The page sends its time to a station that was left alone, and shows its alerts."""

import pytest
from playwright.sync_api import expect

from testkit.processes import eventually, fish
from tests.station.tablet.river import DAY


@pytest.mark.slow
def test_two_tablets_date_the_boot_and_a_wrong_one_cannot_move_it(make_river):
    river = make_river("[alerts]\nhold_s = 0\n", has_time_server=False, ahead_s=-3 * DAY)
    river.station.post(fish())
    today = str(river.now().date())
    first = river.tablet(screen="Today")
    eventually(river.fish_by_day, {today: ({"coho": 1}, True)})
    wrong = river.tablet(30 * DAY)
    expect(wrong.status).to_contain_text("check clock")
    assert river.fish_by_day() == {today: ({"coho": 1}, True)}
    first.shows("#alerts", "Clock in doubt")
    river.tablet()
    eventually(river.fish_by_day, {today: ({"coho": 1}, False)})
    first.all_sent()


@pytest.mark.slow
def test_an_alert_shows_on_every_screen_and_moves_no_button(at_work):
    station, tablet = at_work("[alerts]\nhold_s = 0\n", screen="Count")
    place = tablet.tile("coho").bounding_box()
    warm = {"id": fish()["id"], "kind": "reading", "quantity": "water_temp_c", "value": 21}
    station.post(warm)
    expect(tablet.page.locator("h1")).to_have_text("Water too warm")
    assert tablet.tile("coho").bounding_box() == place
    tablet.go("Today").shows("#alerts", "Water too warm to handle fish: 21.0 °C (crew)")
    station.post({"id": fish()["id"], "kind": "void", "replaces": warm["id"]})
    expect(tablet.page.locator("h1")).to_have_text("creek")
    assert station.get("health")["alerts"] == []
