"""The pytest fixtures and the Hypothesis profile. A conftest.py imports them from here."""

import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from testkit.processes import Processes
from testkit.site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
    """Skip the test if a program it needs was not found. In CI, fail it instead."""
    if found:
        return
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
