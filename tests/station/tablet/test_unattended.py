"""What the page does for a station that was left alone: it gives the time, and shows alerts."""

from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from station.clock import SystemTime
from tests.processes import eventually, fish


@pytest.mark.skipif(SystemTime().synchronised(), reason="a time server overrules every tablet")
def test_a_tablet_dates_the_boot_and_a_wrong_one_cannot_move_it(processes, new_tablet):
    station = processes.station(processes.init("[alerts]\nhold_s = 0\n"))
    station.post(fish())
    [day] = station.get("tallies")["periods"]
    true_day = str(date.fromisoformat(day["date"]) + timedelta(days=3))

    def join(days_ahead):
        tablet = new_tablet()
        ahead = f"const real = Date.now; Date.now = () => real() + {days_ahead} * 86400000;"
        tablet.context.add_init_script(ahead)
        tablet.open(station.port, f"#key={station.key}").fill({"Your initials": "AB"}, "Save")
        return tablet

    def first_day():
        day = station.get("tallies")["periods"][0]
        return day["date"], day["clock_doubtful"]

    right = join(3)
    eventually(first_day, (true_day, False))
    expect(join(30).status).to_contain_text("clocks differ")
    eventually(first_day, (true_day, True))
    right.shows("#alerts", "the tablets disagree")
    right.go("Season").shows("#figures", "?: the station's clock was in doubt")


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
