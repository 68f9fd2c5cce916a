"""What the crew sends: refusals, retries and corrections."""

import uuid

import pytest

from station.core.errors import RefusedError
from station.recording.entry_parser import parse_entries
from station.recording.writer import Request
from station.tally import entry_history
from station.tally.tallies import station_tallies
from testkit.examples import RETENTION_TEST, TAGGING_RUN

NOON = "09-04 12:00"

SOME_ID = str(uuid.UUID(int=7))


def story(site, uid):
    with station_tallies(site.folder.database) as tallies:
        return entry_history.entry(tallies, uid)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"species": "cohoe"}, "species: 'cohoe' is unknown (did you mean coho?)"),
        ({"count": -1}, "count: should be greater than or equal to 0, not -1"),
        ({"count": 1.5}, "count: should be a valid integer"),
        ({"count": True}, "count: should be a valid integer"),
        ({"count": 10**30}, "count: should be less than"),
        ({"cuont": 5}, "cuont: is not a known key (did you mean count?)"),
        ({"adipose": "yes"}, "adipose: should be 'clipped', 'intact' or 'unknown'"),
        ({"length_mm": float("nan")}, "length_mm: should be a finite number"),
        ({"note": "\ud800"}, "note:"),
        ({"flag": "x"}, "flag: is not a known key"),
        ({"id": "12"}, "id: '12' is not a UUID"),
        ({"kind": "passage"}, "kind: must be one of fish, gear"),
        ({"time": "2026-09-04T10:15:00"}, "needs its offset from UTC"),
        ({"time": "4 Sep"}, "is not a time like"),
        ({"time": "0001-01-01T00:00:00+14:00"}, "too far in the past"),
        ({"time": "2026-12-01T00:11:00-09:00"}, "is in the future"),
        ({"replaces": SOME_ID}, f"there is no record {SOME_ID}"),
    ],
)
def test_one_bad_record_refuses_the_request_and_says_why(site, fields, message):
    good = site.entry("fish", NOON, species="coho")
    with pytest.raises(RefusedError) as refused:
        site.post(good, site.entry("fish", species="coho") | fields)
    assert str(refused.value).startswith("record 2: ") and message in str(refused.value)
    assert (refused.value.status, refused.value.record) == (422, 1)
    assert site.records("fish") == []


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("operation", {"what": "breach", "end": "09-04 11:00"}, "end: must be after time"),
        ("operation", {"what": "breach", "end": "2027-01-01"}, "end: .* is in the future"),
        ("operation", {"what": "sensor_fault", "device": "left"}, "'left' is not in the settings"),
        ("operation", {"what": "wheel_stopped"}, "this weir has no wheel"),
        ("operation", {"what": "breach", "device": "left"}, "about the whole site"),
        ("reading", {"quantity": "water_temp_c", "value": 52}, "must be from -5 to 40"),
        ("void", {}, "replaces: is missing"),
        ("fish", {"species": "coho", "count": 2, "tag_applied": "1"}, "count: must be 1"),
        ("fish", {"species": "coho", "scale_card": 1}, "go together"),
        ("counter_check", {"up": 1, "end": "09-04 12:10"}, "counters are none"),
        ("trap_check", {"catch": {"cod": 1}}, "catch: 'cod' is unknown"),
        ("tagging", TAGGING_RUN | {"tag_code": "40131"}, "keep its leading zero"),
        ("tagging", TAGGING_RUN | {"injector_end": 1}, "are they swapped"),
        ("tagging", TAGGING_RUN | {"retags": 11}, "more than the injector cut"),
        ("retention", RETENTION_TEST | {"retained": 101}, "more than were tested"),
        ("sign_off", {"date": "2026-09-04"}, "by: is missing"),
    ],
)
def test_other_kinds_are_checked_too(site, kind, fields, message):
    with pytest.raises(RefusedError, match=message):
        site.enter(kind, NOON, **fields)


def test_a_refused_request_does_not_spoil_those_it_shares_a_commit_with(site):
    requests = [
        Request(
            parse_entries({"records": [site.entry("fish", NOON, species=species)]}),
            site.clock.stamp(),
        )
        for species in ("coho", "trout", "pink")
    ]
    outcomes = site.writer.commit(requests)
    assert [isinstance(outcome, RefusedError) for outcome in outcomes] == [False, True, False]
    assert (site.total()["fish"], site.faults()) == ({"coho": 1, "pink": 1}, [])


def test_a_retry_adds_nothing_whatever_has_changed_since(make_site):
    site = make_site('[fish]\nextra_species = ["cutthroat"]', now=NOON)
    record = site.entry("fish", species="cutthroat")
    assert site.post(record, record)[:2] == (1, 1)
    site.restart("", reboot_at="09-05 12:00")
    assert site.post(dict(reversed(record.items())) | {"id": record["id"].upper()})[:2] == (0, 1)
    assert site.total()["fish"] == {"cutthroat": 1}


@pytest.mark.parametrize("change", [{"species": "pink"}, {"count": 1}])
def test_the_same_id_with_other_content_as_sent_is_a_conflict(site, change):
    record = site.entry("fish", NOON, species="coho")
    site.post(record)
    with pytest.raises(RefusedError) as refused:
        site.post(site.entry("fish", NOON, species="chum"), record | change)
    assert (refused.value.status, site.total()["fish"]) == (409, {"coho": 1})


def test_replacing_voiding_and_restoring(site):
    site.fish(NOON, "pink")
    first = site.entry("fish", NOON, species="coho", by="AB")
    second = site.entry("fish", NOON, species="sockeye", replaces=first["id"], by="CD")
    site.post(first, second)
    assert site.total()["fish"] == {"pink": 1, "sockeye": 1}
    void = site.enter("void", replaces=second["id"])
    site.post(first, second)  # a late retry brings nothing back
    assert site.total()["fish"] == {"pink": 1}
    site.fish(species="chum", replaces=void)
    assert site.total()["fish"] == {"chum": 1, "pink": 1}
    entry = story(site, first["id"])
    assert [(v["kind"], v.get("by")) for v in entry["history"]] == [
        ("fish", "AB"),
        ("fish", "CD"),
        ("void", None),
        ("fish", None),
    ]
    assert entry["history"][1]["recorded"].startswith("2026-12-01")
    assert (entry["conflict"], site.faults()) == (False, [])


def test_a_correction_keeps_its_time_unless_it_gives_one(make_site):
    site = make_site(now=NOON)
    first = site.fish()
    site.wait_until("09-09")
    second = site.fish(count=2, replaces=first)
    assert list(site.days()) == ["09-04"]
    third = site.fish("09-02 08:00", count=3, replaces=second)
    site.fish(count=4, replaces=third)
    assert {day: p["fish"] for day, p in site.days().items()} == {"09-02": {"coho": 4}}


def test_two_corrections_of_one_record_leave_one_fish_and_a_conflict(site):
    first = site.fish(NOON)
    site.fish(species="pink", replaces=first)
    later = site.fish(species="chum", replaces=first)
    assert (site.total()["fish"], story(site, first)["conflict"]) == ({"chum": 1}, True)
    site.fish(species="pink", replaces=later)
    assert (site.total()["fish"], story(site, first)["conflict"]) == ({"pink": 1}, False)


def test_a_correction_cannot_change_the_kind(site):
    with pytest.raises(RefusedError, match="is a fish record, which a gear cannot replace"):
        site.enter("gear", state="in", replaces=site.fish(NOON))


def test_a_gap_is_ended_by_correcting_it(site):
    site.season("09-01", "09-03")
    gap = site.enter("operation", "09-01 12:00", what="breach")
    site.enter("operation", what="breach", end="09-01 18:00", replaces=gap)
    assert [day["hours_observed"] for day in site.days().values()] == [18, 24]


def test_a_likely_slip_is_stored_and_pointed_out(site):
    short = site.entry("fish", NOON, species="coho", length_mm=62)
    last_year = site.entry("fish", "2025-09-04", species="coho")
    receipt = site.post(short, last_year, site.entry("fish", NOON, species="coho", length_mm=620))
    assert receipt.added == 3
    assert [warning[:27] for warning in receipt.warnings] == [
        "record 1: 62 mm is too shor",
        "record 2: it is dated in an",
    ]
