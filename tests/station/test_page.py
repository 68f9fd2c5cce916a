"""The first page, in real Chromium."""

import os
import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from drivers.simulation.terminal import PseudoTerminal
from tests.processes import PATIENCE_S, fish
from tests.site import counters

WAND = '[[device]]\nname = "wand"\ndriver = "serial-wand"\nport = "wand"\npattern = "TAG"\n'
expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        reason = "the page was not tested: install Chromium, or set CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert errors == []


def cells(page, card, heading):
    return page.locator(f"#{card} tr", has_text=heading).first.locator("td")


def test_todays_counts_appear_as_they_happen_and_go_stale_plainly(processes, page, stack):
    folder = processes.init(counters("chute", "unplugged") + WAND, name="<img src=x> creek")
    chute, wand = (
        stack.enter_context(closing(PseudoTerminal(folder / n))) for n in ("chute", "wand")
    )
    station = processes.station(folder)
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(station.url)
    expect(page.locator("h1")).to_have_text("<img src=x> creek")
    expect(page.locator("#fish")).to_contain_text("No fish recorded yet")
    expect(cells(page, "counter", "Net upstream")).to_have_text(["\u2013", "\u2013"])
    expect(page.locator("#devices")).to_contain_text("there is no such port")
    expect(page.get_by_role("alert")).to_have_text("unplugged: failed")
    expect(page.locator("#simulated")).to_be_hidden()

    chute.send(b"U\nU\nU\nD\n")
    wand.send(b"TAG\n")
    station.post(fish(count=1200, adipose="intact"), fish(count=300, adipose="clipped"))
    expect(cells(page, "fish", "Coho")).to_have_text(["1,500", "1,500"])
    expect(cells(page, "counter", "Net upstream")).to_have_text(["2", "2"])
    expect(cells(page, "marks", "Coho")).to_have_text(["20.0%18.1\u201322.1%", "not scanned"])
    expect(page.locator("#unclaimed")).to_contain_text("1 today")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    station.stop()
    expect(page.get_by_role("alert")).to_contain_text("Out of date")
    assert all(url.startswith(station.url) for url in fetched)


def test_the_demo_says_that_it_is_simulated(processes, page):
    page.goto(processes.start("picket", "demo", "--port", 0).url)
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("#when")).to_contain_text("15 September 1990")
    expect(page.locator("#river")).to_contain_text("55.0 cm")


def test_a_station_that_needs_the_key_asks_once(processes, page):
    station = processes.station(processes.init("[server]\nkey_to_read = true\n"))
    page.goto(station.url)
    page.get_by_label("crew key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not the crew key")
    page.get_by_label("crew key").fill(station.key)
    page.keyboard.press("Enter")
    page.reload()
    expect(page.locator("h1")).to_have_text("creek")
