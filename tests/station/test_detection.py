import random

import pytest

from drivers.core.observations import Health, Passage, Watched
from station.tally.detection import counter_checks, detection_rate
from station.tally.fractions import wilson
from station.tally.tallies import station_tallies
from testkit.site import counters
from tests.station.histories import learn_time


def test_with_only_misses_the_interval_is_wilsons():
    assert detection_rate([(60, 55), (40, 35)]) == wilson(0.9, 100)
    assert detection_rate([(0, 3)]) is None


def test_false_counts_do_not_hide_misses():
    perfect, cancelling = detection_rate([(100, 100)] * 2), detection_rate([(100, 90), (100, 110)])
    assert cancelling.value == perfect.value == 1
    assert cancelling.low < perfect.low and cancelling.high > 1


@pytest.mark.parametrize(("detects", "false_rate"), [(0.9, 0), (0.7, 0), (1, 0.1), (0.9, 0.03)])
def test_the_interval_covers_the_true_rate(detects, false_rate):
    rng = random.Random(2)

    def counted(fish):
        return sum((rng.random() < detects) + (rng.random() < false_rate) for _ in range(fish))

    rates = [detection_rate([(20, counted(20)) for _ in range(8)]) for _ in range(600)]
    assert sum(rate.low <= detects + false_rate <= rate.high for rate in rates) / 600 >= 0.93


def test_a_check_too_fresh_for_coverage_goes_by_health_and_follows_a_redating(make_site):
    site = make_site(counters("a", "b"), now="09-04 09:00", is_synchronised=False)
    site.see("b", Health(site.time.up, "failed"))
    site.see("a", Health(site.time.up, "ok"), Passage(site.time.up + 30, "up", 4))
    site.wait_until("09-04 09:02")
    for name in "ab":
        site.enter(
            "counter_check", "09-04 09:00", end="09-04 09:02", device=name, up=5, station_clock=True
        )
    assert checked(site)["rate"] == 0.8
    learn_time(site, 3600)
    assert (checked(site)["rate"], checked(site)["checks"][0]["time"][11:16]) == (0.8, "10:00")


def checked(site):
    with station_tallies(site.folder.database) as tallies:
        return counter_checks(tallies.derived, tallies.calendar, *tallies.seasons[0].bounds)


def test_a_check_meets_its_own_lane_and_minutes_and_one_with_the_counter_off_is_left_out(make_site):
    site = make_site(counters("a", "b"), now="09-04 09:00")
    for time, name, count in (
        ("09:59", "a", 50),
        ("10:01", "a", 18),
        ("10:02", "b", 7),
        ("10:10", "a", 50),
    ):
        site.see(name, Passage(site.uptime(f"09-04 {time}"), "up", count))
    site.spans("a", Watched, "09-04 09:00", "09-04 11:00")
    site.wait_until("09-04 15:00")
    site.enter("counter_check", "09-04 10:00", end="09-04 10:10", device="a", up=20)
    site.enter("counter_check", "09-04 12:00", end="09-04 12:10", device="a", up=30)
    found = checked(site)
    assert [(c["counted_up"], c["counter_working"]) for c in found["checks"]] == [
        (18, True),
        (0, False),
    ]
    assert found["rate"] == 0.9
    assert site.total()["fish"] == {}
