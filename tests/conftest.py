import os
import shutil
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

from testkit.processes import PATIENCE_S, Processes
from testkit.site import Site
from testkit.tablet import ONLY_LOOPBACK

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def make_site(tmp_path, stack):
    def make(toml="", folder="site", **options):
        site = Site(tmp_path / folder, toml, **options)
        stack.callback(site.close)
        return site

    return make


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def processes(tmp_path):
    processes = Processes(tmp_path)
    yield processes
    processes.close()


def needs(found, reason):
    """Skip a test for want of a program, but never in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    needs(path, "the pages were not tested: install Chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium, {"executable_path": path, "args": ONLY_LOOPBACK}


@pytest.fixture(scope="session")
def browser(chromium):
    engine, options = chromium
    browser = engine.launch(**options)
    yield browser
    browser.close()
