"""A fish counts once."""

from datetime import datetime
from itertools import permutations

from hypothesis import given
from hypothesis import strategies as st

from drivers.core.observations import (
    Health,
    NoFish,
    Passage,
    Reading,
    Stored,
    Unparsed,
    WandRead,
    Watched,
)
from station.recording.device_log import BURST
from station.tally.entry_history import entries_on
from station.tally.store.summary import WandBeep, WandCandidate
from station.tally.tallies import station_tallies
from station.tally.wand_matching import match_reads
from testkit.site import counters

NOON = "09-04 12:00"


def test_stages_directions_and_removals_are_kept_apart(site):
    site.fish(NOON, count=20)
    site.fish(NOON, count=3, direction="down")
    site.fish(NOON, count=2, fate="killed")
    site.fish(NOON, count=4, life_stage="jack", adipose="clipped")
    site.fish(NOON, life_stage="jack", direction="down")
    site.fish(NOON, "sockeye", count=50, life_stage="juvenile", direction="down", adipose="intact")
    total = site.total()
    assert {key: total[key] for key in ("fish", "downstream", "removed", "escapement")} == {
        "fish": {"coho": 22},
        "downstream": {"coho": 3},
        "removed": {"coho": 2},
        "escapement": {"coho": 17},
    }
    assert (total["jacks"], total["juveniles"]) == ({"coho": 4}, {"sockeye": 50})
    assert total["life_stages"]["jack"]["down"] == {"coho": 1}
    assert total["marks"] == {}


def test_recaptures_and_samples_add_no_fish_and_no_marks(site):
    site.fish(NOON, count=10, adipose="intact")
    site.fish(NOON, recapture=True, adipose="clipped")
    site.fish(NOON, sample_only=True, adipose="clipped", length_mm=600)
    total = site.total()
    assert (total["fish"], total["recaptures"]) == ({"coho": 10}, {"coho": 1})
    assert (total["marks"]["coho"]["examined"], total["marks"]["coho"]["clipped"]) == (10, 0)
    assert total["sample_marks"]["coho"]["clipped"] == 1


def test_a_recaptured_fish_going_down_has_gone_down(site):
    site.fish(NOON, count=10)
    site.fish(NOON, direction="down", recapture=True)
    assert site.total()["escapement"] == {"coho": 9}


def test_a_counted_fish_that_is_later_killed_leaves_the_escapement_once(site):
    site.fish(NOON, count=10)
    site.fish(NOON, recapture=True, fate="killed")
    site.fish(NOON, direction="down", fate="kept")
    assert site.total()["escapement"] == {"coho": 8}


def test_a_small_male_coho_is_a_jack_unless_the_crew_says_otherwise(make_site):
    site = make_site("[fish]\njack_under_mm = { coho = 410 }")
    site.fish(NOON, sex="male", length_mm=409)
    site.fish(NOON, sex="male", length_mm=410)
    site.fish(NOON, sex="male")
    site.fish(NOON, sex="female", length_mm=380)
    site.fish(NOON, sex="male", length_mm=380, life_stage="adult")
    site.fish(NOON, "pink", sex="male", length_mm=380)
    assert (site.total()["jacks"], site.total()["fish"]) == ({"coho": 1}, {"coho": 4, "pink": 1})


def test_marks(site):
    site.fish(NOON, count=500)
    site.fish(NOON, count=80, adipose="intact", cwt="detected")
    site.fish(NOON, count=10, adipose="clipped")
    assert site.total()["marks"]["coho"]["tag_fraction"] is None
    site.fish(NOON, count=8, adipose="clipped", cwt="detected")
    site.fish(NOON, count=2, adipose="clipped", cwt="absent")
    marks = site.total()["marks"]["coho"]
    assert [marks[key] for key in ("examined", "clipped", "scanned", "tagged")] == [100, 20, 10, 8]
    assert (marks["clip_fraction"], marks["clip_fraction_ci"]) == (0.2, [0.1334, 0.2888])
    assert marks["tag_fraction"] == 0.16


def test_passages_and_the_crews_fish_are_never_added(make_site):
    site = make_site(counters("chute"), now=NOON)
    at = site.uptime(NOON)
    site.see("chute", Passage(at, "up", 5, "a|b"), Passage(at, "down", lane="2", flag="ambiguous"))
    assert 'set escapement = "counter"' in site.warnings()
    site.fish(count=3)
    total = site.total()
    assert (total["fish"], total["counter"]["net"]) == ({"coho": 3}, 4)
    assert total["lanes"] == {
        "chute/2": {"up": 0, "down": 1, "net": -1},
        "chute/a/b": {"up": 5, "down": 0, "net": 5},
    }
    assert "nose to tail" in site.warnings()


def stored(site, key, time):
    return Passage(site.time.up, "up", stored=Stored(key, datetime.fromisoformat(time)))


def test_a_counters_download_adds_only_what_is_new_even_after_a_restart(make_site):
    site = make_site(counters("logie"), now="09-06 12:00")
    first, second = stored(site, "a", "2026-09-04 23:50"), stored(site, "b", "2026-09-06 11:00")
    site.see("logie", first, first, NoFish(site.time.up, "E"))
    site.restart()
    site.see("logie", first, second)
    ups = {
        day: period["counter"] and period["counter"]["up"] for day, period in site.days().items()
    }
    assert ups == {"09-04": 1, "09-05": None, "09-06": 1}


def test_a_counter_with_a_wrong_clock_is_noticed(make_site):

    site = make_site(counters("logie"), now=NOON)
    site.see("logie", Health(site.time.up, "ok"), stored(site, "a", "2031-01-01 00:00"))
    assert site.days()["09-04"]["doubts"] == {"counter_clock_ahead": 1}
    site.see("logie", stored(site, "b", "1980-01-01 00:05"))
    assert "over a day ago; check its clock" in site.logs["logie"].health.detail
    site.see("logie", stored(site, "c", "2026-09-04 12:00"))
    assert site.logs["logie"].health.state == "ok"


def test_a_counter_whose_clock_was_reset_leaves_a_gap_and_a_warning_and_not_zeros(make_site):
    site = make_site('escapement = "counter"\n' + counters("logie"), now="09-04")
    site.enter("gear", state="in")
    site.spans("logie", Watched, "09-04", NOON)
    site.see("logie", *[stored(site, "a", "2000-01-01 03:00")] * 2)
    site.spans("logie", Watched, NOON, "09-05")
    assert site.total(season=2026)["hours_observed"] == 23
    assert "1 record came from a counter dated over a month earlier" in site.warnings(season=2026)
    assert site.faults() == []


def test_passages_in_a_sensor_fault_or_before_gear_in_are_set_aside(make_site):
    site = make_site(counters("a", "b"), now="09-04")
    for time, count in (("08:10", 40), ("08:50", 1), ("10:20", 2), ("10:40", 900)):
        for name in "ab":
            site.see(name, Passage(site.uptime(f"09-04 {time}"), "up", count))
    site.wait_until("09-05")
    site.enter("gear", "09-04 08:30", state="in")
    fault = site.enter(
        "operation", "09-04 10:30", what="sensor_fault", device="a", end="09-04 11:00"
    )
    total = site.total()
    assert {lane: counts["up"] for lane, counts in total["lanes"].items()} == {"a": 3, "b": 903}
    assert total["set_aside"] == {"gear_out": 80, "sensor_fault": 900}
    assert "900 counter passages on 2026-09-04 left out" in site.warnings()
    site.enter("void", replaces=fault)
    assert site.total()["counter"]["up"] == 1806


def test_reads_keep_to_the_rhythm_of_wand_then_enter(make_site):
    site = make_site(now="09-04 11:00")
    for read, entry in (("00:00", "00:40"), ("00:50", "01:30"), ("01:40", "02:20")):
        site.see("wand", WandRead(site.uptime(f"09-04 11:{read}")))
        site.fish(f"09-04 11:{entry}", adipose="clipped")
    assert wanded(site) == (3, 3, 0)


def test_a_fish_entered_as_tagged_does_not_take_the_next_fishs_read(make_site):
    site = make_site(now="09-04 11:00")
    site.fish("09-04 10:59:52", adipose="clipped", cwt="detected")
    site.see("wand", WandRead(site.time.up))
    assert wanded(site) == (1, 1, 1)


def test_a_fish_entered_well_before_a_read_is_back_in_the_water(make_site):
    site = make_site(now="09-04 11:00")
    site.fish("09-04 10:59:10", adipose="clipped")
    site.see("wand", WandRead(site.time.up))
    assert wanded(site) == (0, 0, 1)


@given(*[st.lists(st.integers(0, 200), max_size=5, unique=True)] * 2)
def test_no_pairing_attaches_more_reads(read_times, fish_times):
    reads = [WandBeep(time * 1000, str(time), "") for time in read_times]
    fish = [WandCandidate(time * 1000, "", "", "") for time in fish_times]

    def fits(read, each):
        return each is not None and -15_000 <= each.time_ms - read.time_ms <= 60_000

    attached = match_reads(reads, fish, 60)
    choices = permutations(fish + [None] * (len(reads) - len(fish)), len(reads))
    assert len(set(attached.values())) == max(sum(map(fits, reads, way)) for way in choices)
    assert all(fits(*pair) for pair in attached.items())


def wanded(site):
    total = site.total()
    marks = total["marks"].get("coho", {})
    return marks.get("scanned"), marks.get("tagged"), total["wand"]["unclaimed"]


def test_a_read_goes_to_the_clipped_fish_being_handled_and_adds_none(make_site):
    site = make_site(now="09-04 11:00")
    site.see("wand", WandRead(site.uptime("09-04 11:59:55")))
    site.fish("09-04 11:59:54", adipose="intact")
    assert wanded(site) == (0, 0, 1)
    fish = site.fish("09-04 12:00:15", adipose="clipped")  # in the next hour
    assert (wanded(site), site.total()["fish"]) == ((1, 1, 0), {"coho": 2})
    with station_tallies(site.folder.database) as tallies:
        _, read, entry = entries_on(tallies, site.day("09-04"))
    assert (read["fish"], entry["wanded"]) == (fish, read["id"])


def test_a_read_goes_to_one_fish_the_nearest(make_site):
    site = make_site(now="09-04 11:00")
    site.fish("09-04 10:59:50", "chinook", adipose="clipped")
    site.fish("09-04 10:59:55", adipose="clipped")
    site.see("wand", WandRead(site.uptime("09-04 11:00:02")))
    assert wanded(site) == (1, 1, 0)
    assert site.total()["marks"]["chinook"]["scanned"] == 0


def test_the_crews_own_word_and_other_fish_leave_the_marks_alone(make_site):
    site = make_site(now="09-04 08:00")
    fish = [
        {"cwt": "detected"},  # the read is its own, and is not counted again
        {"cwt": "absent"},
        {"life_stage": "jack"},
        {"recapture": True},
        {"count": 2},
    ]
    for hour, fields in enumerate(fish, 10):
        site.see("wand", WandRead(site.uptime(f"09-04 {hour}:00")))
        site.fish(adipose="clipped", **fields)
    assert wanded(site) == (2, 1, 2)


def test_an_unclaimed_read_stays_until_it_is_claimed_or_voided(make_site):
    site = make_site(now="09-04 11:00")
    site.fish("09-04 10:58", adipose="clipped")
    site.see("wand", WandRead(site.time.up), WandRead(site.uptime(NOON)))
    assert "2 wand reads matched no clipped fish" in site.warnings()
    late = site.fish("09-04 11:00:10", adipose="clipped")  # from a tablet that was out of range
    assert wanded(site) == (1, 1, 1)
    assert "1 clipped coho with no wand result" in site.warnings()
    site.enter("void", replaces=late)
    assert wanded(site) == (0, 0, 2)
    site.enter("void", replaces=site.records("wand_read")[1].uid)
    assert wanded(site) == (0, 0, 1)


def test_flagged_and_secondary_readings_stay_out_of_the_means(make_site):
    site = make_site(now=NOON)
    site.fish()
    at = site.time.up
    site.enter("reading", quantity="stage_cm", value=-4)
    site.enter("reading", quantity="water_temp_c", value=20)
    site.see(
        "probe",
        *(Reading(at, "river", "water_temp_c", value, "") for value in (9.0, 9.5, 11.5)),
        Reading(at, "river", "water_temp_c", 30.0, "+30", "spike"),
        Reading(at, "trough", "water_temp_c", 16.0, "", primary=False),
    )
    day = site.days()["09-04"]
    assert day["water_temp_c"] == {"min": 9, "mean": 10, "max": 11.5}
    assert day["stage_cm"] == {"min": -4, "mean": -4, "max": -4}  # the crew's, as no probe has any
    assert day["probes"]["water_temp_c"]["probe/river"]["flagged"] == 1
    assert day["probes"]["water_temp_c"]["probe/trough"]["mean"] == 16
    assert site.records("probe")[3].fact().raw == "+30"


def test_unreadable_lines_are_kept_at_a_bounded_rate_and_all_counted(make_site):
    site = make_site(counters("chute"), now=NOON)
    site.fish()
    site.see("chute", *(Unparsed(site.time.up, f"junk \udc80{n}", "why") for n in range(5000)))
    assert len(site.records("unparsed")) == BURST
    site.time.up += 61
    site.logs["chute"].release()
    site.commit()
    assert len(site.records("unparsed")) == BURST + 1
    assert site.total()["unparsed_lines"] == {"chute": 5000}


def test_a_carcass_washed_down_onto_the_weir_has_still_escaped(site):
    site.fish(NOON, count=10)
    site.fish(NOON, count=3, direction="down", fate="died")
    assert (site.total()["escapement"], site.total()["carcasses"]) == ({"coho": 10}, {"coho": 3})
