from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import wheel
from drivers.core.observations import Rotation
from drivers.simulation.signals import pulse
from tests.drivers.rig import Rig


def rigged(**table):
    rig = Rig("wheel", pin=5, **table)
    return rig, wheel.WheelSimulator(rig.settings)


def totals(rig):
    """Return revolutions, seconds turning and seconds stopped."""
    spans = rig.close().all(Rotation)
    assert all(a.until <= b.at for a, b in pairwise(spans))
    return pytest.approx(
        (
            sum(each.passes / each.magnets for each in spans),
            sum(each.until - each.at for each in spans if each.passes),
            sum(each.until - each.at for each in spans if not each.passes),
        )
    )


@given(st.integers(1, 7), st.integers(1, 12), st.integers(0, 5), st.floats(0.5, 200))
def test_revolutions_at_any_speed_with_any_magnets_and_bounce(rpm, magnets, bounces, step_s):
    rig, simulator = rigged(magnets=magnets)
    rig.bench.schedule(simulator.turn(0, 600, rpm, bounces) + pulse(rig.settings, 5, 600, 0.1))
    while rig.bench.time < 601:
        rig.at(min(rig.bench.time + step_s, 601))
    revolutions, turning_s, stopped_s = totals(rig).expected
    assert (revolutions, stopped_s) == (pytest.approx(rpm * 10), 0)
    assert turning_s == pytest.approx(600, abs=0.01)


def test_rolled_up_by_the_minute():
    rig, simulator = rigged()
    rig.play(simulator.turn(0, 600, 3), until=590)
    assert [(each.until - each.at, each.passes) for each in rig.all(Rotation)] == [(60, 3)] * 9
    assert rig.health.state == "ok"


def test_a_wheel_that_stops_was_stopped_from_its_last_pass():
    rig, simulator = rigged()
    rig.play(simulator.turn(0, 620, 3), until=1200)
    assert rig.health.state == "stopped"
    assert totals(rig) == (30, 600, 600)


def test_a_wheel_that_stops_on_its_magnet():
    rig, simulator = rigged()
    rig.play(simulator.turn(0, 600, 3) + pulse(rig.settings, 5, 600, 9999), until=1200)
    assert totals(rig) == (30, 600, 600)


@pytest.mark.parametrize(
    ("period_s", "closed_share"),
    [(0.5, 0.5), (3, 0.5), (3, 0.05), (6, 0.2), (20, 0.5), (20, 0.9), (60, 0.4)],
)
def test_a_wheel_that_rocks_on_its_magnet_is_stopped(period_s, closed_share):
    rig, simulator = rigged()
    rig.play(simulator.rock(0, 1200, period_s, closed_share), until=1400)
    assert rig.health.state == "stopped"
    assert totals(rig) == (0, 0, 1400)


def test_only_a_second_switch_tells_slow_brief_rocking_from_turning():
    rig, simulator = rigged(confirm_pin=6)
    rig.play(simulator.turn(0, 600, 3) + simulator.rock(600, 620, 20, 0.05), until=1201)
    assert totals(rig) == (30, 600, 600)


def test_a_few_knocks_do_not_restart_a_wheel_but_real_turning_is_counted_in_full():
    rig, simulator = rigged()
    rig.play(simulator.turn(300, 60, 3) + simulator.turn(1000, 620, 3), until=1601)
    assert totals(rig) == (30, 600, 1000)


def test_a_slow_magnet_that_chatters_on_closing_and_on_opening_counts_once():
    rig, _ = rigged()
    chatter = [(0, 0.05), (0.1, 0.05), (0.2, 2), (2.3, 0.05), (2.4, 0.05)]
    edges = [
        edge
        for start in range(0, 401, 40)
        for delay, seconds in chatter
        for edge in pulse(rig.settings, 5, start + delay, seconds)
    ]
    rig.play(edges, until=405)
    assert rig.health.state == "slow"
    assert totals(rig) == (10, 400, 0)


def test_the_wait_for_the_first_magnet_is_neither_turning_nor_stopped():
    rig, simulator = rigged()
    rig.play(simulator.turn(15, 80, 3), until=76)
    assert totals(rig) == (3, 60, 0)
