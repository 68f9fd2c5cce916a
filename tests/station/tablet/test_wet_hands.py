"""Thumbs on the glass, double taps, and a wand that beeps at the wrong moment."""

import time
from contextlib import closing

import pytest
from playwright.sync_api import expect

from drivers.simulation.terminal import PseudoTerminal
from testkit.processes import eventually, fish
from testkit.tablet import WAND
from tests.station.tablet.common import local, records, typed

COHO = '[tablet]\nspecies = ["coho"]\n[plan.coho]\nexamine = true\n'


def middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


@pytest.mark.slow
def test_taps_count_beside_a_resting_thumb_overlapping_and_sliding(processes, new_tablet):
    station = processes.station(processes.init())
    tablet = new_tablet(has_touch=True).join(station, screen="Count")
    glass, began = tablet.context.new_cdp_session(tablet.page), time.time()
    coho, pink, thumb = (
        middle(tablet.tile(name)) | {"id": n} for n, name in enumerate(["coho", "pink", "chum"])
    )

    def touch(what, *points, at=0):
        event = {"type": f"touch{what}", "touchPoints": points, "timestamp": began + at}
        glass.send("Input.dispatchTouchEvent", event)

    touch("Start", thumb)
    for _ in range(3):
        touch("Start", thumb, coho)
        touch("End", coho)
    touch("End", at=2)
    for steps in (
        [("Start", coho), ("Start", coho, pink), ("End", coho), ("End",)],
        [("Start", pink), ("Move", pink | {"x": pink["x"] + 30}), ("End",)],
        [("Start", pink), ("End",)],  # an ordinary tap, which also makes a click
        [("Start", pink), ("Move", pink | {"x": pink["x"] + 300}), ("End",)],  # a wipe
    ):
        for step in steps:
            touch(*step, at=3)
    expect(tablet.tile("pink").locator(".total")).to_have_text("3")
    tablet.all_sent()
    assert station.get("today")["fish"] == {"coho": 4, "pink": 3}


@pytest.mark.slow
def test_a_batch_takes_its_direction_asks_if_huge_and_a_double_tap_adds_nothing(at_work):
    station, tablet = at_work(screen="Count")
    tablet.press("Next is going down", "Batch")
    tablet.fill({"How many": 2500, "Species": "Chum"}, "Save")
    expect(tablet.dialog).to_contain_text("2,500 fish is a lot for one entry")
    tablet.press("Go back")
    tablet.fill({"How many": 25})
    tablet.dialog.get_by_role("button", name="Save").dblclick()
    tablet.press("Pink")
    tablet.all_sent()
    today = station.get("today")
    assert (today["fish"], today["downstream"]) == ({"pink": 1}, {"chum": 25})


@pytest.mark.slow
def test_enter_and_a_slow_second_tap_make_no_second_sample(at_work):
    station, tablet = at_work(COHO + "numbered_tag = true\n", "Sample")
    tablet.hold_timer()
    tablet.fill({"Tag applied": "100", "Length, mm": 610})
    tablet.page.keyboard.press("Enter")
    tablet.fill({"Sex": "Female"}, "Save")
    tablet.advance_timer(800)
    tablet.press("Save")
    expect(tablet.dialog).to_contain_text("Nothing has been entered for this one")
    tablet.press("Go back")
    tablet.fill({"Length, mm": 620}, "Save")
    tablet.press("Undo", "Take it back")
    expect(tablet.field("Tag applied")).to_have_value("101")
    tablet.all_sent()
    assert [(each["length_mm"], each["sex"]) for each in records(station)] == [(610, "female")]


@pytest.mark.slow
def test_already_counted_is_loud_and_ends_with_the_person_or_with_clear(at_work):
    _, tablet = at_work(COHO, "Sample")
    for change in ("Clear", "AB"):
        tablet.fill({"This fish is": "Already counted"}, "Save")
        tablet.shows("#plan", "NOT COUNTED")
        tablet.press(change)
        if change == "AB":
            tablet.fill({"Your initials": "CD"}, "Save")
        expect(tablet.choice("This fish is", "New")).to_be_checked()


@pytest.fixture
def wanding(processes, new_tablet, stack):
    folder = processes.init(COHO + WAND)
    wand = stack.enter_context(closing(PseudoTerminal(folder / "wand")))
    station = processes.station(folder)
    return station, new_tablet().join(station, screen="Sample"), wand


@pytest.mark.slow
def test_a_started_fish_keeps_its_read(wanding):
    station, tablet, wand = wanding
    wand.send(b"TAG\n")
    expect(tablet.choice("Wand", "Tag")).to_be_checked()
    tablet.fill({"Length, mm": 600})
    station.post(fish(adipose="clipped"))  # another tablet's tap
    tablet.go("Today").shows("#marks", "1 of 1")
    tablet.go("Sample").press("Save")
    expect(tablet.dialog).to_contain_text("gone to another fish")
    tablet.press("Save as it is")
    tablet.all_sent()
    assert ["wanded" in each for each in records(station)] == [False, True]


def test_tapping_what_is_already_chosen_holds_it_against_the_wand(wanding):
    _, tablet, wand = wanding
    tablet.choice("Adipose fin", "Intact").click()
    wand.send(b"TAG\n")
    expect(tablet.choice("Wand", "Tag")).to_be_checked()
    expect(tablet.choice("Adipose fin", "Intact")).to_be_checked()


@pytest.mark.slow
def test_undo_skips_a_corrected_fish_and_restore_keeps_its_corrected_day(at_work):
    station, tablet = at_work(screen="Count")
    yesterday = local(station, days=1)
    tablet.press("Coho")
    tablet.go("Review").press("1 coho", "Correct")
    tablet.fill({"When": typed(yesterday)}, "Save")
    tablet.press("Day before", "1 coho", "Correct")
    tablet.fill({"How many": 30}, "Save")
    tablet.all_sent()
    tablet.press("30 coho", "Void", "Void it", "Void: 30 coho")
    tablet.dialog.get_by_role("button", name="Restore").last.click()
    expect(tablet.go("Count").page.get_by_role("button", name="Undo")).to_be_disabled()
    days = {str(yesterday.date()): {"coho": 30}}
    eventually(
        lambda: {day["date"]: day["fish"] for day in station.get("tallies")["periods"]}, days
    )


@pytest.mark.slow
def test_the_page_keeps_up_with_another_tablet_and_starts_on_a_planned_species(at_work):
    station, tablet = at_work("[plan.coho]\nexamine = true\n", screen="Count")
    tablet.press("Pink")
    tablet.all_sent()
    [pink] = [each for each in records(station) if each["kind"] == "fish"]
    gap = {"id": fish()["id"], "kind": "operation", "what": "pickets_pulled", "time": pink["time"]}
    station.post(fish(species="chum", replaces=pink["id"]), gap)
    expect(tablet.page.get_by_role("button", name="Undo")).to_be_disabled()
    tablet.shows("#station", "Pickets pulled")
    expect(tablet.go("Sample").page.get_by_role("radio", name="Coho")).to_be_checked()


@pytest.mark.slow
def test_counting_goes_on_when_the_stations_clock_is_days_behind(processes, new_tablet):
    station = processes.station(
        processes.init('[clock]\ntrust = "never"\n' + COHO + "scales_first = 2\nscales_of_each = 2")
    )
    tablet = new_tablet()
    tablet.context.add_init_script("const real = Date.now; Date.now = () => real() + 3 * 86400000;")
    tablet.open(station.port, f"#key={station.key}").fill({"Your initials": "AB"}, "Save")
    tablet.go("Sample").fill({"Length, mm": 600}, "Save")
    expect(tablet.status).to_have_text("Live · check clock · all sent")
    eventually(lambda: station.get("tallies")["total"]["fish"], {"coho": 1})
    tablet.page.reload()
    tablet.shows("#plan", "card 1, place 2Fish 2 today")
    expect(tablet.go("Count").tile("coho").locator(".total")).to_have_text("1")


def test_a_tablet_clock_set_back_does_not_misdate_a_fish(at_work):
    station, tablet = at_work(screen="Count")
    tablet.tile("coho").evaluate(
        "tile => { const real = Date.now; Date.now = () => real() - 2e8; tile.click(); }"
    )
    tablet.all_sent()
    assert station.get("today")["fish"] == {"coho": 1}
