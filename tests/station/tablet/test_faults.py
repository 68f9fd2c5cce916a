"""The page says where a fault is, and reports no link only if the station does not answer."""

import pytest
from playwright.sync_api import expect

from testkit.tablet import fish_at, tap


@pytest.mark.slow
def test_an_error_in_the_page_is_not_blamed_on_the_wi_fi(processes, new_tablet):
    station, tablet = processes.station(processes.init()), new_tablet()
    tablet.context.add_init_script("delete window.AbortController")
    tablet.open(station.port).shows("main", "This page has a fault: ReferenceError")
    expect(tablet.status).to_have_text("Page fault")
    tablet.page.close()
    assert all("AbortController" in error for error in tablet.errors)
    tablet.errors.clear()


def test_a_tap_that_fails_shows_until_it_has_been_read(at_work):
    _, tablet = at_work(screen="Count")
    tablet.page.evaluate("crypto.getRandomValues = null")
    tap(tablet, "coho", 1)
    expect(tablet.status).to_have_text("Page fault · Live")
    tablet.status.click()
    expect(tablet.dialog).to_contain_text("Check your last entry")
    tablet.press("Close")
    tablet.all_sent()
    assert "getRandomValues" in tablet.errors.pop()


def test_entries_go_and_count_once_while_the_tallies_are_being_remade(at_work):
    station, tablet = at_work(screen="Count")
    busy = {"status": 503, "json": {"detail": "the tallies are being remade"}}
    tablet.page.route("**/api/v1/today*", lambda route: route.fulfill(**busy))
    tap(tablet, "coho", 2)
    expect(tablet.status).to_contain_text("all sent")
    tablet.age_last_contact()
    expect(tablet.status).to_have_text("Station not ready · all sent")
    assert fish_at(station) == {"coho": 2}
    expect(tablet.tile("coho").locator(".total")).to_have_text("2")
    tablet.go("Today").shows("#alerts", "The station says: the tallies are being remade")
    tablet.page.unroute("**/api/v1/today*")
    tablet.all_sent()
    expect(tablet.cells("fish", "Coho")).to_have_text(["2", "2"])
