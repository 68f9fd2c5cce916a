"""Real Chromium, on a plain-HTTP origin that is not localhost, as on a station's hotspot."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import PATIENCE_S
from tests.station.tablet.crew import ONLY_LOOPBACK, Tablet

expect.set_options(timeout=PATIENCE_S * 1000)
# A zone far from any station's, so that the page cannot pass by using the tablet's own.
TABLET = {"viewport": {"width": 1024, "height": 700}, "timezone_id": "Asia/Kathmandu"}


@pytest.fixture(scope="package")
def chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        reason = "the tablet page was not tested: install Chromium, or set CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium, {"executable_path": path, "args": ONLY_LOOPBACK}


@pytest.fixture(scope="package")
def browser(chromium):
    engine, options = chromium
    browser = engine.launch(**options)
    yield browser
    browser.close()


@pytest.fixture
def new_tablet(chromium, browser):
    """Make a tablet. One with a `profile` is a browser of its own that keeps its storage there."""
    tablets = []

    def make(profile=None, **options):
        engine, launch = chromium
        if profile:
            context = engine.launch_persistent_context(profile, **launch, **TABLET | options)
        else:
            context = browser.new_context(**TABLET | options)
        tablets.append(Tablet(context))
        return tablets[-1]

    yield make
    for tablet in tablets:
        tablet.close()
    assert [error for tablet in tablets for error in tablet.errors] == []


@pytest.fixture
def at_work(processes, new_tablet):
    """Start a station with these settings, and a tablet that has joined it."""

    def start(toml="", screen=None, site="weir"):
        folder = processes.init(f'[clock]\ntrust = "always"\n{toml}', site=site)
        station = processes.station(folder)
        return station, new_tablet().join(station, screen=screen)

    return start
