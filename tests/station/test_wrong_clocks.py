"""Whichever clock is wrong, a fish is on its own day or both days are marked."""

import json
from datetime import date, timedelta

import pytest

from drivers.core.observations import Passage, Stored, Watched
from station.core.errors import RefusedError
from station.journal import facts
from testkit.processes import fish, json_of, picket
from testkit.site import HandTime, counters

RTC = '[clock]\ntrust = "always"\n'


@pytest.fixture
def weir(make_site):
    """The gear went in on 1 September, and the power failed at noon the next day."""

    def make(toml=""):
        site = make_site(counters("chute") + toml, now="09-01 00:00", is_synchronised=not toml)
        site.enter("gear", state="in")
        site.wait_until("09-02 12:00")
        site.note(facts.Tick())
        return site

    return make


def shown(site, field="fish"):
    """Give each day that has fish or a mark, as its count and a question mark."""
    assert site.faults() == []
    found = {}
    for name, day in site.days(first="2020-01-01").items():
        count = (
            sum((day["fish"] or {}).values())
            if field == "fish"
            else day["lanes"].get("chute", {}).get("up", 0)
        )
        if count or day["clock_doubtful"] or day["doubts"]:
            found[name] = f"{count}{'?' if day['clock_doubtful'] or day['doubts'] else ''}"
    return found


def test_a_tablet_a_day_behind_does_not_date_its_fish(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.hear("09-04 10:00", "behind")
    site.fish("09-04 10:00", count=5, age_ms=0)
    site.fish("09-03 23:00", count=2, age_ms=11 * 3_600_000)  # it waited on the tablet
    assert shown(site) == {"09-02": "0?", "09-03": "2?", "09-04": "5?"}
    site.hear("09-05 10:00")
    assert shown(site) == {"09-04": "2", "09-05": "5"}


@pytest.mark.parametrize(("said", "expected"), [("09-04", "5"), ("09-01", "5?")])
def test_an_entry_with_no_age_from_a_wrong_tablet_follows_the_boot(weir, said, expected):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.hear(f"{said} 10:00", "behind")
    site.fish(f"{said} 10:00", count=5)
    site.hear("09-05 10:00")
    assert shown(site)["09-05"] == expected


def test_a_typed_time_stays_and_a_retry_with_another_age_adds_nothing(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.fish("09-01 15:00", count=3)
    tapped = site.entry("fish", "09-02 12:00", species="coho")
    assert site.post(tapped | {"age_ms": 0}).added == 1
    assert site.post(tapped | {"age_ms": 9000, "clock_changed": True}).repeated == 1
    site.hear("09-05 10:00")
    assert shown(site) == {"09-01": "3", "09-05": "1"}


def test_both_ends_of_a_gap_move_with_the_boot_even_after_a_correction(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    gap = {"what": "breach", "end": "09-02 12:00"}
    first = site.enter("operation", "09-02 09:00", age_ms=3 * 3_600_000, end_age_ms=0, **gap)
    site.time.up += 3600
    site.enter("operation", replaces=first, note="a bear", **gap)
    site.hear("09-05 13:00")
    site.time.up += 86400
    site.note(facts.Tick())
    assert [day["hours_observed"] for day in site.days().values()][:5] == [24, 24, 24, 24, 21]


def test_a_tablet_whose_clock_changed_marks_both_days_until_the_time_is_typed(weir):
    site = weir()
    site.wait_until("09-05 10:00")
    first = site.fish("09-05 09:00", age_ms=25 * 3_600_000, clock_changed=True)
    second = site.fish(replaces=first, count=2)
    assert shown(site) == {"09-04": "2?", "09-05": "0?"}
    site.fish("09-05 09:00", replaces=second, count=2)
    assert shown(site) == {"09-05": "2"}


@pytest.fixture
def dead_cell(weir):
    """The power was off for two days, and the real-time clock has not noticed."""
    site = weir(RTC)
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.fish(count=5)
    return site


def test_the_office_overrules_a_real_time_clock_with_a_dead_cell(dead_cell):
    dead_cell.hear("09-04 12:00")
    dead_cell.restart()
    dead_cell.fish()
    assert (shown(dead_cell), dead_cell.clock.belief.source) == ({"09-04": "6"}, "office")


def test_so_does_a_time_server(dead_cell):
    dead_cell.time.booted += 2 * 86400
    dead_cell.time.is_synchronised = True
    dead_cell.poll()
    assert shown(dead_cell) == {"09-04": "5"}


def test_one_tablet_puts_it_in_doubt_and_two_overrule_it(dead_cell):
    dead_cell.hear("09-04 12:00", "a")
    assert shown(dead_cell) == {"09-02": "5?"}
    assert "kept and flagged" in dead_cell.post(fish(time="2026-09-04T08:00:00-08:00")).warnings[0]
    dead_cell.hear("09-04 12:00", "b")
    assert shown(dead_cell) == {"09-04": "6"}


def test_a_dead_cell_found_in_a_later_boot_puts_the_one_before_in_doubt(dead_cell):
    dead_cell.restart(reboot_at="09-02 13:00", is_synchronised=False)
    dead_cell.hear("09-04 13:00")
    dead_cell.fish()
    assert shown(dead_cell) == {"09-02": "5?", "09-03": "0?", "09-04": "1?"}
    assert "real-time clock" in dead_cell.warnings()


def test_a_good_real_time_clock_is_not_moved_or_doubted(weir):
    site = weir(RTC)
    site.fish(count=5)
    site.hear("09-01 12:00", "behind")
    site.hear("09-02 12:00:40")
    assert (shown(site), site.clock.belief.source) == ({"09-02": "5"}, "settings")
    assert site.warnings() == ""


@pytest.fixture
def eight_days_ahead(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.hear("09-10 12:00", "ahead")
    site.see("chute", Passage(site.time.up, "up", 9), Watched(site.time.up, site.time.up + 600))
    site.fish(count=5, age_ms=0)
    site.wrong_boot = site.time.boot_id
    site.restart(reboot_at="09-03 08:00")
    site.note(facts.Tick())
    return site


def test_the_crew_leader_puts_a_boot_right_afterwards(eight_days_ahead):
    site = eight_days_ahead
    assert shown(site) == {"09-02": "0?", "09-03": "0?", "09-10": "5?"}
    assert f"boot {site.wrong_boot[:8]}" in site.warnings()
    site.close()
    boots = json_of("picket", "clock", site.folder.path)["boots"]
    assert [bool(each["doubt"]) for each in boots] == [False, True, False]
    assert (boots[1]["earliest"][:16], boots[1]["latest"][:16]) == (
        "2026-09-02T12:00",
        "2026-09-03T07:48",
    )
    for how in (["--move=-7d"], ["--began", "2026-09-01 10:00"], ["--move=+1d1h58m"]):
        picket("clock", site.folder.path, "--boot", site.wrong_boot[:8], *how, "--by", "CL")
    assert (shown(site), shown(site, "counter")) == ({"09-02": "5"}, {"09-02": "9"})
    assert site.warnings() == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--confirm"], "give --boot"),
        (["--boot", "zz", "--confirm"], "no boots fit"),
        (["--boot", "{}"], "one of"),
        (["--boot", "{}", "--move", "8"], "an amount like"),
        (["--boot", "{}", "--move=-99999d"], "too far in the past"),
        (["--boot", "{}", "--move=+99999d"], "too far in the future"),
        (["--boot", "{}", "--began", "Tuesday"], "is not a time"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(eight_days_ahead, options, message):
    site = eight_days_ahead
    site.close()
    options = [each.format(site.wrong_boot) for each in options]
    assert message in picket("clock", site.folder.path, *options, ok=False).output
    assert shown(site)["09-10"] == "5?"


def test_a_running_station_takes_a_correction(processes):
    station = processes.station(processes.init('\n[clock]\ntrust = "never"\n'))
    station.post(fish())
    before, boot = station.get("today"), station.get("health")["boot"]
    assert before["clock_doubtful"]
    picket("clock", station.folder, "--boot", boot[:8], "--move=-2d")
    after = station.get("today")
    days = [(each["date"], each["fish"]) for each in (before, after)]
    moved = str(date.fromisoformat(days[0][0]) - timedelta(days=2))
    assert (days[1], after["clock_doubtful"]) == ((moved, {"coho": 1}), False)
    body = json.dumps({"start": "yesterday"})
    assert station.request("POST", f"/api/v1/boots/{boot}", body, station.key)[0] == 422
    assert station.request("POST", f"/api/v1/boots/{boot}", body)[0] == 401


def test_two_tablets_that_agree_on_the_future_are_found_out_by_the_next_boot(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    for tablet in "ab":
        site.hear("09-04 12:00", tablet)
    site.fish(count=5)
    assert shown(site) == {"09-04": "5"}
    site.restart(reboot_at="09-03 08:00")
    site.note(facts.Tick())
    assert shown(site) == {"09-02": "0?", "09-03": "0?", "09-04": "5?"}


def logie(site, when, count=1):
    site.see("chute", Passage(site.time.up, "up", count, stored=Stored(when, site.moment(when))))


def test_a_counters_records_from_the_future_go_to_their_arrival_once_the_time_is_known(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    logie(site, "09-04 12:00", 3)  # right, though the station does not know it yet
    site.hear("09-04 12:00")
    logie(site, "09-04 11:59", 2)
    site.time.up += 86400
    logie(site, "10-20 12:00", 7)
    site.enter("void", replaces=site.fish())  # so that its hour is summed afresh
    assert shown(site, "counter") == {"09-04": "5", "09-05": "7?"}
    assert "counter's own clock was ahead" in site.warnings()


@pytest.mark.parametrize("is_known", [True, False])
def test_a_slow_counter_marks_the_day_that_has_its_fish_and_the_one_that_lacks_them(weir, is_known):
    site = weir()
    site.restart(reboot_at="09-05 12:00" if is_known else "09-02 12:00", is_synchronised=is_known)
    logie(site, "09-03 12:00", 3)
    site.hear("09-05 12:00")
    site.note(facts.Tick())
    assert shown(site, "counter") == {"09-03": "3?", "09-05": "0?"}


def test_an_end_age_needs_an_end(site):
    with pytest.raises(RefusedError, match="give end too"):
        site.enter("operation", what="breach", end_age_ms=0)


@pytest.mark.parametrize("toml", ["", RTC])
def test_a_machine_that_starts_again_under_one_boot_id_keeps_its_dates(weir, toml):
    site = weir(toml)
    for day, count in (("09-05", 50), ("09-09", 90)):
        boot_id, site.time = site.time.boot_id, HandTime(site.seconds(f"{day} 12:00"), not toml)
        site.time.boot_id = boot_id
        site.restart()
        site.fish(count=count)
        site.hear(f"{day} 12:00")
        site.time.up += 60
        site.note(facts.Tick())
    assert shown(site) == {"09-05": "50", "09-09": "90"}


def test_the_office_overrules_the_crew_leaders_slip(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.hear("09-11 12:00")
    site.fish(count=5)
    start_ms = site.clock.belief.boot_ms - 8 * 86_400_000
    site.writer.commit([site.clock.correct(site.clock.boot_id, start_ms, "CL")])
    assert shown(site) == {"09-03": "5"}
    site.hear("09-11 12:00")
    assert shown(site) == {"09-11": "5"}


def test_a_correction_into_the_boot_before_stays_in_doubt(eight_days_ahead):
    site = eight_days_ahead
    site.close()
    said = picket("clock", site.folder.path, "--boot", site.wrong_boot, "--move=-9d").output
    assert "overlap" in said
    assert shown(site) == {"09-01": "5?", "09-02": "0?", "09-03": "0?"}


def test_a_time_typed_just_ahead_is_not_taken_for_now(weir):
    site = weir()
    site.restart(reboot_at="09-02 12:00", is_synchronised=False)
    site.hear("09-04 23:55")
    site.enter("operation", "09-04 23:55", what="closed", end="09-05 00:03")
    site.fish("09-05 00:02")
    assert shown(site) == {"09-05": "1"}


def test_a_doubt_survives_export_and_import(eight_days_ahead, make_site, tmp_path):
    picket("export", eight_days_ahead.folder.path, "--out", path := tmp_path / "days.csv")
    other = make_site(folder="other")
    other.close()
    picket("import", other.folder.path, path)
    assert shown(other) == shown(eight_days_ahead)
