"""Short, seeded runs of the trials that `make soak` runs at length. Each asserts as it goes."""

import shutil

import pytest

from soak import kills, rush, season, synced
from testkit.fixtures import needs


@pytest.fixture
def strace():
    needs(shutil.which("strace"), "install strace")


def test_sigkill_loses_and_doubles_nothing():
    assert kills.run(3, seed=1)["records acknowledged"] > 0


def test_the_log_is_synced_before_the_reply(strace):
    written, _, answered = synced.run(5)
    assert "station.db-wal" in written and "200 OK" in answered


@pytest.mark.slow
def test_eight_lanes_and_twenty_tablets_through_a_stall(strace):
    assert rush.run(3, stall_s=1).startswith("All 120 fish")


@pytest.mark.slow
def test_memory_is_flat():
    assert season.run(3).endswith("to day 3.")
