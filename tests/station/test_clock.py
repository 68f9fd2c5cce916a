"""The clock may be wrong."""

import pytest

from drivers.core.observations import Passage, WandRead, Watched
from station.clock import SystemTime
from station.errors import RefusedError
from tests.site import counters


def learn_time(site, behind_s):
    site.time.booted += behind_s
    site.time.is_synchronised = True
    site.poll()


def test_a_boot_three_days_behind_is_redated_and_not_rewritten(make_site):
    site = make_site(counters("chute"), now="09-01 10:00")
    site.fish(species="pink")
    site.restart(reboot_at="09-01 10:05", is_synchronised=False)
    at = site.time.up
    site.see("chute", Passage(at + 5, "up"), Watched(at, at + 900))
    site.see("wand", WandRead(site.time.up))
    site.fish(count=2, replaces=site.fish())
    site.restart()  # the same boot, in another stream
    site.fish("09-04 10:20:05", adipose="clipped")  # a tablet that knows the time
    assert site.days()["09-01"]["doubts"] == {"unverified_clock": 2}
    assert site.days()["09-04"]["doubts"] == {"future_date": 1}
    before = site.records("fish", "passage")

    learn_time(site, 3 * 86400)
    days = site.days()
    assert (days["09-01"]["fish"], days["09-01"]["counter"]) == ({"pink": 1}, None)
    assert days["09-04"]["fish"] == {"coho": 3}
    assert days["09-04"]["counter"] == {"up": 1, "down": 0, "net": 1, "hours_observed": 0.25}
    assert days["09-04"]["marks"]["coho"]["tagged"] == 1
    assert "unverified_clock" not in site.total()["doubts"]
    assert (site.records("fish", "passage"), site.faults()) == (before, [])


def test_a_clock_set_by_hand_is_followed_but_not_trusted(make_site):
    site = make_site(now="09-01 10:00", is_synchronised=False)
    site.time.booted += 86400
    assert (site.clock.poll(), site.clock.trusted) == (None, False)
    site.fish()
    assert list(site.days()) == ["09-02"]


def test_a_true_time_holds_for_the_rest_of_its_boot(make_site):
    site = make_site(now="09-01 10:00")
    site.time.is_synchronised = False
    site.time.booted -= 86400
    site.restart()
    site.fish()
    assert (site.clock.trusted, list(site.days())) == (True, ["09-01"])
    site.restart(reboot_at="09-01 11:00", is_synchronised=False)
    assert not site.clock.trusted


@pytest.mark.parametrize(
    ("trust", "is_synchronised", "trusted"),
    [("auto", True, True), ("auto", False, False), ("always", False, True), ("never", True, False)],
)
def test_a_future_date_is_refused_only_by_a_trusted_clock(
    make_site, trust, is_synchronised, trusted
):
    site = make_site(f'[clock]\ntrust = "{trust}"', now="09-01", is_synchronised=is_synchronised)
    record = site.entry("fish", "09-04 10:00", species="coho")
    if trusted:
        with pytest.raises(RefusedError, match="in the future"):
            site.post(record)
    else:
        assert "kept and flagged" in site.post(record).warnings[0]
        assert site.total()["fish"] == {"coho": 1}
        assert "1 record dated later than the station's clock" in site.warnings()


def test_a_wrongly_dated_entry_can_be_voided_once_the_clock_is_trusted(make_site):
    site = make_site(now="09-01", is_synchronised=False)
    wrong = site.fish("2062-09-01")
    learn_time(site, 0)
    site.enter("void", replaces=wrong)
    assert site.tally()["periods"] == []


def test_the_system_clock_gives_a_boot_and_a_time_since_it():
    source = SystemTime()
    assert len(source.boot_id) == 36
    assert 0 < source.uptime() < source.wall()
    assert source.synchronised() in (True, False)
