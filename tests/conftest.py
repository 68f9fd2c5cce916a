import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from testkit.fixtures import make_site, needs, processes, site, stack  # noqa: F401
from testkit.processes import PATIENCE_S
from testkit.tablet import ONLY_LOOPBACK

expect.set_options(timeout=PATIENCE_S * 1000)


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
