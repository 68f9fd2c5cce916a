"""The clock may be wrong."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from drivers.core.observations import Passage, WandRead, Watched
from station.clock import SystemTime
from station.core.errors import RefusedError
from station.tally.terminal_text import as_text
from testkit.site import counters
from tests.station.histories import learn_time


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


@pytest.fixture
def behind(make_site):
    """A station that thinks it is 1 September, with one passage so far."""
    site = make_site(counters("chute"), now="09-01 10:00", is_synchronised=False)
    site.see("chute", Passage(site.time.up, "up"))
    return site


def dated(site):
    """Give the days that have passages, with a question mark on any in doubt."""
    days = site.days(first="2020-01-01").items()
    assert site.faults() == []
    return [name + "?" * day["clock_doubtful"] for name, day in days if day["lanes"]]


@pytest.mark.parametrize(
    ("heard", "day"),
    [
        ([], "09-01?"),
        ([("09-01 10:20", "a")], "09-01"),  # the Pi's own clock bears it out
        ([("09-04 10:00", "a")], "09-04?"),  # nothing does
        ([("09-04 10:00", None)], "09-04"),
        ([("09-04 10:00", "a"), ("09-04 10:04", "b")], "09-04"),
        ([("09-04 10:00", "a"), ("09-20 10:00", "b")], "09-04?"),
        ([("09-04 10:00", "a"), ("09-20 10:00", "b"), ("09-04 10:00", "c")], "09-04"),
        ([("09-20 10:00", "b"), ("09-04 10:00", "a"), ("09-04 10:00", "c")], "09-04"),
        ([("09-20 10:00", "b"), ("09-04 10:00", "a"), ("09-04 10:00", "b")], "09-04"),
        ([("09-20 10:00", "b"), ("09-20 10:03", "b"), ("09-04 10:00", "a")], "09-20?"),
        ([("09-04 10:00", "a"), ("09-20 10:00", "b"), ("09-04 10:03", "a")], "09-04?"),
        ([("09-20 10:00", "b"), ("09-04 10:00", None)], "09-04"),
        ([("09-04 10:00", None), ("09-20 10:00", "a"), ("09-20 10:00", "b")], "09-04"),
        ([("08-20 10:00", "a")], "09-01?"),  # a Pi's clock loses time, and does not gain it
        ([("09-04 10:00", "a"), ("08-20 10:00", "b")], "09-04?"),
        ([("08-20 10:00", "a"), ("08-20 10:00", "b")], "08-20"),
    ],
)
def test_tablets_vote_and_the_office_overrules_them(behind, heard, day):
    for each in heard:
        behind.hear(*each)
    for _ in range(2):  # the clock itself agrees with the tallies, also after a restart
        behind.see("chute", Passage(behind.time.up, "up"))
        assert dated(behind) == [day]
        now = datetime.fromtimestamp(behind.clock.stamp().wall_ms / 1000, ZoneInfo(behind.zone))
        assert f"{now:%m-%d}" + "?" * (not behind.clock.trusted) == day
        behind.restart()


def test_a_time_server_overrules_all_else_and_nothing_moves_it(behind):
    behind.hear("09-20 10:00", "a")
    behind.see("chute", Passage(behind.time.up, "up"))
    learn_time(behind, 3 * 86400)
    for tablet in ("a", "b", "c", None):
        behind.hear("09-25 10:00", tablet)
    sources = [each.fact().source for each in behind.records("true_time")]
    assert (dated(behind), sources) == (["09-04"], ["tablet", "ntp", "tablet", "tablet", "tablet"])


def test_a_tablet_that_keeps_saying_the_same_or_keeps_changing_cannot_fill_the_journal(behind):
    for second in range(50):
        behind.hear(f"09-04 10:00:{second:02}", "a")
    assert len(behind.records("true_time")) == 1
    for flip in range(150):
        behind.hear(f"09-0{5 + flip % 2} 10:00", "a")
    assert len(behind.records("true_time")) == 100


def test_an_unconfirmed_boot_goes_on_from_the_last_record_and_spoils_no_earlier_day(make_site):
    site = make_site('escapement = "counter"\n' + counters("chute"), now="09-01")
    site.enter("gear", state="in")
    site.spans("chute", Watched, "09-01", "09-04")
    toml = 'escapement = "counter"\n' + counters("other")
    site.restart(toml, reboot_at="09-01 12:00", is_synchronised=False)
    site.time.up += 60
    site.see("other", Passage(site.time.up, "up"))
    assert dated(site) == ["09-04?"]
    assert [day["status"] for day in site.days().values()][:3] == ["complete"] * 3
    assert re.search(r"09-03 +36 .*\n2026-09-04 \? ", as_text(site.tally()))


def test_a_day_with_no_fish_is_marked_too(make_site):
    site = make_site(counters("chute"), now="09-01 10:00", is_synchronised=False)
    site.enter("gear", "09-01 09:00", state="in")
    site.spans("chute", Watched, "09-01 10:00", "09-01 11:00")
    assert site.days()["09-01"]["clock_doubtful"]


def test_redating_a_long_boot_does_not_hold_up_logging(behind):
    behind.restart(unattended=True)
    behind.see("chute", *[Passage(behind.time.up, "up")] * 5999)
    behind.hear("09-04 10:00")
    behind.fish()
    assert behind.writer.has_work and len(behind.records("fish")) == 1
    with pytest.raises(RefusedError, match="try again shortly"):
        behind.tally()
    behind.restart(unattended=True)  # broken off, so it begins again
    behind.catch_up()
    assert dated(behind) == ["09-04"]
    assert (behind.total()["counter"]["up"], behind.total()["fish"]) == (6000, {"coho": 1})


def test_a_tablet_is_not_believed_if_it_is_before_a_sure_record(make_site):
    site = make_site(counters("chute"), now="09-04 10:00")
    site.restart(reboot_at="08-20", is_synchronised=False)
    site.see("chute", Passage(site.time.up, "up"))
    site.hear("09-02 10:00", "a")
    assert dated(site) == ["09-04?"]


def test_fish_from_a_tablet_that_turns_out_to_be_ahead_go_to_their_arrival(behind):
    behind.hear("09-07 10:00", "a")
    behind.fish("09-07 08:00")
    behind.fish("09-02 08:00", species="pink")
    behind.hear("09-04 10:00")
    days = behind.days()
    assert (days["09-04"]["fish"], days["09-02"]["fish"]) == ({"coho": 1}, {"pink": 1})
    assert "tablet's clock turned out to be ahead" in behind.warnings()
    assert behind.faults() == []
