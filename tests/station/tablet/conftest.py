"""Real Chromium, on a plain-HTTP origin that is not localhost, as on a station's hotspot."""

from contextlib import closing
from functools import partial

import pytest

from testkit.tablet import AS_AN_OLD_BROWSER, Link, Tablet
from tests.station.tablet.river import River

# A zone far from any station's, so that the page cannot pass by using the tablet's own.
TABLET = {"viewport": {"width": 1024, "height": 700}, "timezone_id": "Asia/Kathmandu"}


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
        context.add_init_script(AS_AN_OLD_BROWSER)
        tablets.append(Tablet(context))
        return tablets[-1]

    yield make
    for tablet in tablets:
        tablet.close()
    assert [error for tablet in tablets for error in tablet.errors] == []


@pytest.fixture
def link_to(stack):
    return lambda station: stack.enter_context(closing(Link(station.port)))


@pytest.fixture
def make_river(processes, new_tablet, link_to):
    return partial(River, processes, new_tablet, link_to)


@pytest.fixture
def at_work(processes, new_tablet):
    """Start a station with these settings, and a tablet that has joined it."""

    def start(toml="", screen=None, site="weir"):
        folder = processes.init(f'[clock]\ntrust = "always"\n{toml}', site=site)
        station = processes.station(folder)
        return station, new_tablet().join(station, screen=screen)

    return start
