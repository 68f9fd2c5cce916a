"""The daily checks, and the worksheet that a tablet keeps."""

import json

import pytest

from drivers.core.observations import WandRead
from station.crew.day_review import review
from station.crew.worksheet import tag_history, worksheet
from station.tally.tallies import station_tallies

NOON = "09-20 12:00"
PLAN = """
[plan.coho]
length_mm = [250, 750]
scales_if_clipped = true
marks = { 08-01 = "dorsal", 09-16 = "left_ventral", 10-07 = "right_ventral" }
keep_head = "clipped"
keep_head_under_mm = 660
[plan.chum]
scales_first = 13
scales_of_each = 40
[[device]]
name = "wand"
driver = "contact-wand"
pin = 4
"""
SCALES = {"scale_card": 1, "scale_position": 1, "length_mm": 600}
CLIPPED = {"adipose": "clipped", "cwt": "detected", **SCALES}


@pytest.fixture
def site(make_site):
    site = make_site(PLAN, now="09-20 18:00")
    site.enter("gear", "09-01", state="in")
    for quantity in ("stage_cm", "water_temp_c"):
        site.enter("reading", NOON, quantity=quantity, value=9, by="AB")
    return site


def reviewed(site):
    with station_tallies(site.folder.database) as tallies:
        return review(tallies, site.settings, site.day(NOON))


def messages(site):
    return [finding["message"] for finding in reviewed(site)["findings"]]


@pytest.mark.parametrize(
    ("fish", "expected"),
    [
        ([{"length_mm": 600, "marks_applied": ["left_ventral"]}], []),
        ([CLIPPED | {"length_mm": 660}], []),
        ([CLIPPED | {"head_strap": "1", "fate": "killed"}], []),
        ([{"length_mm": 165}], ["165 mm is outside 250 to 750 for this fish. Was it 615?"]),
        ([{"length_mm": 410, "life_stage": "juvenile"}], ["Was it 140?"]),
        ([SCALES | {"length_mm": None}], ["there is no length"]),
        ([{"marks_applied": ["dorsal"]}], ["This period's mark is left ventral"]),
        ([CLIPPED], ["asks for this fish's head"]),
        ([CLIPPED | {"length_mm": 700, "cwt": "absent"}], ["asks for this fish's head"]),
        ([{"adipose": "clipped"}], ["no wand result", "scales from every clipped", "head"]),
        ([{"adipose": "clipped"}, CLIPPED | {"length_mm": 660, "sample_only": True}], []),
        (
            [{"species": "chum", "count": 44}, SCALES | {"species": "chum", "extra_scales": True}],
            ["Extra scales, from 1 more"],
        ),
        ([{"head_strap": "9"}], ["entered as released"]),
        ([SCALES] * 2, ["Scale card place coho 1 1 is on another fish"] * 2),
        ([{"tag_applied": "0012"}, {"tag_applied": "12"}], ["Tag 12 is on another fish"] * 2),
        ([{"tag_applied": tag} for tag in ("1233", "1234", "2135")], ["Tag 2135 is far"]),
        ([{"tag_seen": "5", "recapture": True}], ["Tag 5 was not applied here"]),
        ([{"tag_applied": "5"}, {"tag_seen": "5"}], ["this is not a recapture"]),
        ([{"tag_applied": "5"}, {"tag_seen": "5", "species": "pink"}], ["another species"]),
        (
            [{"species": "chum", "count": 44}, SCALES | {"species": "chum"}],
            ["1 chum; the plan asks for 18"],
        ),
        ([{"by": None}], ["1 record with no initials"]),
    ],
)
def test_checks_on_fish(site, fish, expected):
    for minute, fields in enumerate(fish):
        site.fish(f"09-20 12:0{minute}", **{"by": "AB", **fields})
    found = messages(site)
    assert len(found) == len(expected), found
    assert all(part in message for part, message in zip(expected, found, strict=True))


def test_checks_on_the_rest_of_the_day(site):
    run = {"species": "coho", "tag_code": "040131", "by": "AB"}
    site.enter("tagging", NOON, injector_start=100, injector_end=200, **run)
    site.enter("tagging", "09-20 13:00", injector_start=190, injector_end=300, **run)
    site.enter("operation", "09-19", what="closed")
    site.see("wand", WandRead(site.time.up))
    site.enter("void", replaces=site.records("reading")[0].uid)
    assert messages(site) == [
        "Injector numbers from 190 overlap another run's.",
        "Code 040131 has no retention test yet.",
        "This wand read belongs to no fish.",
        "Closed since 2026-09-19 has no end.",
        "There is no stage for this day.",
    ]


def test_a_sign_off_notices_a_fish_moved_to_another_day(site):
    fish = site.fish(NOON)
    site.enter("sign_off", date="2026-09-20", by="LS", digest=reviewed(site)["digest"])
    assert reviewed(site)["sign_off"]["changed_since"] is False
    site.fish("09-19 12:00", replaces=fish)
    assert reviewed(site)["sign_off"]["changed_since"] is True


def test_numbers_in_use_follow_corrections_and_seasons_but_a_tags_history_does_not_end(site):
    site.fish("2025-09-01", tag_applied="77")
    wrong = site.fish(NOON, tag_applied="A-100", head_strap="003", **SCALES)
    site.fish(replaces=wrong, tag_applied="a 101")
    site.fish(NOON, tag_seen="077", recapture=True)
    with station_tallies(site.folder.database) as tallies:
        sheet = json.loads(worksheet(tallies, site.day(NOON)))
        history = tag_history(tallies, "77")
    assert (sheet["tags_applied"], sheet["head_straps"], sheet["scales"]) == (["A101"], [], [])
    assert [each["time"][:4] for each in history] == ["2025", "2026"]
    assert site.faults() == []


def test_a_fish_keeps_the_read_that_its_tablet_showed_however_long_it_took(site):
    site.see("wand", WandRead(site.time.up))
    site.fish("09-20 18:00:05", adipose="clipped")
    site.fish("09-20 18:04", **CLIPPED, wand_read=site.records("wand_read")[0].uid)
    total = site.total()
    assert (total["marks"]["coho"]["tagged"], total["wand"]["unclaimed"]) == (1, 0)
