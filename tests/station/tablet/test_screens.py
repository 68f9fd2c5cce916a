"""Each screen does its job."""

from contextlib import closing
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from drivers.simulation.terminal import PseudoTerminal
from testkit.processes import command, eventually, fish
from testkit.site import counters, wheels
from testkit.tablet import WAND
from tests.station.tablet.common import SMOLTS, local, records, typed

MARKUP = "<img src=x onerror=alert(1)>"
CHILKAT = """
[tablet]
species = ["coho", "chinook"]
[plan.coho]
examine = true
scales_first = 13
scales_of_each = 40
scales_if_clipped = true
keep_head = "clipped"
"""


def test_today(processes, new_tablet, stack):
    toml = "[plan.coho]\nescapement_goal = [2000, 3000]\n" + counters("chute", "unplugged") + WAND
    folder = processes.init('[clock]\ntrust = "always"\n' + toml, name="<i>creek")
    chute, wand = (
        stack.enter_context(closing(PseudoTerminal(folder / n))) for n in ("chute", "wand")
    )
    station = processes.station(folder)
    tablet = new_tablet().open(station.port)  # without joining
    expect(tablet.page.locator("h1")).to_have_text("<i>creek")
    tablet.shows("#fish", "No fish recorded yet")
    tablet.shows("#alerts", "unplugged: failed")
    expect(tablet.cells("counter", "Net upstream")).to_have_text(["\u2013", "\u2013"])
    expect(tablet.cells("devices", "Last sync")).to_have_text("never")

    chute.send(b"U\nU\nU\nD\n")
    wand.send(b"TAG\n")
    station.post(fish(count=1200, adipose="intact"), fish(count=300, adipose="clipped"))
    expect(tablet.cells("fish", "Coho")).to_have_text(["1,500", "1,500"])
    expect(tablet.cells("counter", "Net upstream")).to_have_text(["2", "2"])
    expect(tablet.page.locator("#counter .column")).to_have_count(1)
    expect(tablet.cells("marks", "Coho")).to_have_text(["20.0%18.1\u201322.1%", "not wanded"])
    tablet.shows("#goals", "Coho 1,500 of 2,000 to 3,000: 500 to go")
    tablet.shows("#unclaimed", "1 today")
    command("picket", "sync", folder, "--url", station.url, "--token", "t", ok=False)
    tablet.shows("#devices", "is not the office")

    tablet.go("Count").shows("main", "Join the station to go on")
    station.stop()
    tablet.notice_no_link()
    tablet.go("Today").shows("#alerts", "Out of date")


def test_count(at_work):
    station, tablet = at_work("[plan.coho]\nexamine = true\n", "Count")
    tablet.page.evaluate("buzzes = []; navigator.vibrate = (pattern) => buzzes.push(pattern); 0")
    tablet.press(
        "Coho",
        "Coho",
        "Coho clipped",
        "Next is going down",
        "Pink",
        "Pink",
        "Next is a jack",
        "Coho",
    )
    tablet.press("Chum", "Undo")
    tablet.shows(".last", "Took back 1 chum.Now last: 1 coho, jack")
    tablet.press("Batch")
    tablet.fill({"How many": 250, "Species": "Sockeye"}, "Save")
    expect(tablet.tile("sockeye").locator(".total")).to_have_text("250")
    for key in "11u":
        tablet.page.keyboard.press(key)
    tablet.all_sent()
    today = station.get("today")
    assert today["fish"] == {"chinook": 1, "coho": 3, "pink": 1, "sockeye": 250}
    assert (today["downstream"], today["jacks"]) == ({"pink": 1}, {"coho": 1})
    assert (today["marks"]["coho"]["examined"], today["marks"]["coho"]["clipped"]) == (3, 1)
    assert tablet.page.evaluate("buzzes.length") == 12


def test_sample_follows_the_first_13_of_each_40(at_work):
    station, tablet = at_work(CHILKAT, "Sample")

    def handle(plan, **more):
        tablet.shows("#plan", plan)
        tablet.fill({"Length, mm": 600, **more}, "Save and count this coho")

    for place in range(1, 11):
        handle(f"Take scales: card 1, place {place}Fish {place} today")
    for place in (1, 2, 3):
        handle(f"Take scales: card 2, place {place}")
    tablet.shows("#plan", "Nothing more to do for this fishFish 14 today · 14 of this 40")
    tablet.fill({"Adipose fin": "Clipped", "Wand": "No tag"})
    handle("Take scales: card 2, place 4 · Keep the head", **{"Head strap": "0012345"})
    tablet.all_sent()
    station.post(fish(count=26))
    handle("Take scales: card 3, place 1Fish 41 today · 1 of this 40")
    tablet.all_sent()
    clipped = records(station)[13]
    assert [clipped[key] for key in ("fate", "head_strap", "extra_scales", "by")] == [
        "killed",
        "0012345",
        True,
        "AB",
    ]
    assert sum("extra_scales" in record for record in records(station)) == 1
    assert station.get("today")["fish"] == {"coho": 41}
    review = station.get(f"review?date={clipped['time'][:10]}", station.key)
    assert {finding["check"] for finding in review["findings"]} == {"initials", "reading"}


@pytest.mark.slow
def test_sample_with_weekly_goals_fin_clips_jacks_and_odd_lengths(at_work):
    plan = """
[tablet]
species = ["coho"]
[plan.coho]
scale_goals = { 01-01 = 2 }
marks = { 01-01 = "left_ventral" }
"""
    station, tablet = at_work(plan, "Sample")
    tablet.shows(
        "#plan", "card 1, place 1 · Left ventral clipFish 1 today · scales this week: 0 of 2"
    )
    tablet.fill({"Length, mm": 350, "Sex": "Male"})
    expect(tablet.choice("Stage", "Jack")).to_be_checked()
    tablet.page.reload()  # a half-entered fish is not lost
    expect(tablet.field("Length, mm")).to_have_value("350")
    tablet.hold_timer()  # however busy the machine is, the two taps are close together
    tablet.page.get_by_role("button", name="Save").dblclick()

    tablet.fill({"Length, mm": 61}, "Save")
    expect(tablet.dialog).to_contain_text("61 mm is odd for this coho")
    tablet.press("Go back")
    tablet.field("Length, mm").fill("610")
    tablet.page.keyboard.press("Control+Enter")
    expect(tablet.page.locator("#plan strong")).to_have_text("Left ventral clip")
    tablet.fill({"Marks seen": "Left ventral clip"}, "Save this recaptured coho")
    tablet.fill(
        {"This fish is": "Already counted", "Length, mm": 580}, "Save, not counting this coho"
    )
    tablet.fill({"This fish is": "New", "Length, mm": 590}, "Save and count")
    tablet.press("Undo", "Take it back")
    tablet.all_sent()
    today = station.get("today")
    assert [today[key] for key in ("fish", "jacks", "recaptures")] == [{"coho": 1}] * 3
    assert [record.get("marks_applied") for record in records(station)] == [
        ["left_ventral"]
    ] * 2 + [None, ["left_ventral"]]


@pytest.mark.slow
def test_sample_with_numbered_tags_and_the_wand(processes, new_tablet, stack):
    folder = processes.init(
        '[tablet]\nspecies = ["coho"]\n[plan.coho]\nnumbered_tag = true\n' + WAND
    )
    wand = stack.enter_context(closing(PseudoTerminal(folder / "wand")))
    station = processes.station(folder)
    tablet = new_tablet().join(station, screen="Sample")
    wand.send(b"TAG\n")
    expect(tablet.choice("Wand", "Tag")).to_be_checked()
    expect(tablet.choice("Adipose fin", "Clipped")).to_be_checked()
    tablet.fill({"Tag applied": "0099", "Length, mm": 615}, "Save")
    expect(tablet.field("Tag applied")).to_have_value("0100")
    expect(tablet.choice("Wand", "Not wanded")).to_be_checked()

    tablet.fill({"Tag applied": "99", "Adipose fin": "Clipped"}, "Save")
    expect(tablet.dialog).to_contain_text("Tag 99 is already on another fish")
    expect(tablet.dialog).to_contain_text("no wand result")
    tablet.press("Go back", "Clear")
    tablet.all_sent()
    tablet.fill({"Tag recaptured": "99"})
    tablet.shows("#tag-history", "615 mm, adipose clipped, wand: tag, given tag 0099")
    tablet.press("Save this recaptured coho")
    tablet.all_sent()
    today = station.get("today")
    assert (today["fish"], today["recaptures"]) == ({"coho": 1}, {"coho": 1})
    assert (today["marks"]["coho"]["tagged"], today["wand"]) == (1, {"reads": 1, "unclaimed": 0})


def test_operations(at_work):
    station, tablet = at_work(screen="Operations")
    tablet.press("Gear in")
    tablet.fill({"When": typed(local(station, days=2).replace(hour=0, minute=0))}, "Save")
    yesterday = local(station, days=1).replace(hour=6, minute=0)
    tablet.press("Weir breached")
    tablet.fill({"From": typed(yesterday), "Until (empty if it goes on)": typed(yesterday)}, "Save")
    expect(tablet.dialog).to_contain_text("It must end after it began")
    tablet.fill({"Until (empty if it goes on)": typed(yesterday + timedelta(hours=5))}, "Save")
    tablet.press("Pickets pulled")
    tablet.fill({"From": typed(local(station, hours=2))}, "Save")
    tablet.go("Today").shows("#alerts", "Pickets pulled since")
    tablet.go("Operations").press("End it", "Save")
    tablet.press("Enter readings")
    tablet.fill({"Stage, cm": -3.5, "Water, °C": 9.5, "Air, °C": -2, "Rain, mm": 12}, "Save")
    tablet.press("Write a note")
    tablet.fill({"Note": MARKUP}, "Save")
    tablet.all_sent()
    expect(tablet.page.get_by_role("button", name="Wheel stopped")).to_have_count(0)
    expect(tablet.cells("readings", "Stage")).to_have_text("-3.5 cm")

    days = station.get("tallies")["periods"]
    assert [day["hours_observed"] for day in days[:2]] == [24, 19]
    readings = [days[2][key]["mean"] for key in ("stage_cm", "water_temp_c", "air_temp_c")]
    assert (readings, days[2]["rain_mm"]) == ([-3.5, 9.5, -2], 12)
    assert station.get("today")["open_operations"] == []
    tablet.go("Review").shows("#records", f"Note: {MARKUP}")
    expect(tablet.page.locator("img")).to_have_count(0)


@pytest.mark.slow
def test_a_wheel_site_gets_its_own_operations(at_work):
    station, tablet = at_work(
        '[gpio]\npin_factory = "mock"\n' + wheels("left", "right"), "Operations", "fish-wheel"
    )
    expect(tablet.page.get_by_role("button", name="Pickets pulled")).to_have_count(0)
    tablet.press("Wheel stopped")
    tablet.fill({"Which": "right"}, "Save")
    tablet.all_sent()
    assert [each["device"] for each in records(station, "operation")] == ["right"]


@pytest.mark.slow
def test_a_visual_count_gives_the_counters_detection_rate(processes, new_tablet, stack):
    folder = processes.init('escapement = "counter"\n' + counters("chute"))
    settings = folder / "station.toml"
    settings.write_text(settings.read_text().replace('escapement = "crew"\n', ""))
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    station = processes.station(folder)
    tablet = new_tablet().join(station, screen="Operations")
    expect(tablet.page.locator("nav a")).to_have_text(
        ["Today", "Sample", "Operations", "Review", "Season"]
    )
    tablet.press("Start counting", *["Fish up"] * 11, "One fewer up", "Fish down")
    chute.send(b"U\n" * 9)
    eventually(lambda: (station.get("today")["counter"] or {}).get("up"), 9)
    tablet.press("Finish", "Save")
    tablet.shows("#detection", "90.0%detected this season (95% interval 59.6\u201398.2%)")
    assert station.get("detection")["rate_ci"] == [0.5958, 0.9821]
    assert station.get("today")["fish"] is None


def test_smolt_tagging(at_work):
    station, tablet = at_work(SMOLTS, "Smolts")
    tablet.press("Set or check traps")
    tablet.fill(
        {"Place": "Moose Bar", "Traps checked": 2, "Traps added": 4, "Coho caught": 350}, "Save"
    )
    tablet.shows("#traps", "4 fishing now. 2 checked this season, for 350 coho")
    tablet.press("Coho medium")
    tablet.fill({"Injector start": 275822, "Injector end": 275513}, "Save")
    expect(tablet.dialog).to_contain_text("below its start")
    tablet.fill(
        {
            "Injector start": 275513,
            "Injector end": 275822,
            "Retags and misses": 2,
            "Recaptures, tagged": 29,
        },
        "Save",
    )
    tablet.shows("#held", "04-18-94: 307 tagged")
    tablet.press("Test")
    tablet.fill({"Overnight deaths": 7, "Of those, with a tag": 97}, "Save")
    tablet.shows("#held", "check the whole batch")
    tablet.press("Test")
    tablet.fill({"Of those, with a tag": 99}, "Save")
    expect(tablet.cells("releases", "04-18-94")).to_have_text(["307", "7", "297"])
    tablet.shows("#held", "No batch is waiting")
    tablet.press("Coho medium")
    expect(tablet.field("Injector start")).to_have_value("275822")
    assert station.get("smolts")["codes"][0]["recaptures_with_tag"] == 29


def test_review(at_work):
    station, tablet = at_work(screen="Review")
    odd = fish(length_mm=165, sex="female", tag_applied="7", marks_applied=["dorsal"], by="CD")
    station.post(odd, fish(species="pink", count=30, by="CD"))
    tablet.shows("#checks", "165 mm is outside 200 to 800 for this fish. Was it 615?")
    tablet.press("Open", "Correct")
    tablet.fill({"Length, mm": 615}, "Save")
    tablet.press("30 pink", "Void", "Void it")
    tablet.shows("#records", "Void: 30 pink")
    tablet.shows("#sign-off", "1 coho;")
    [corrected] = records(station)
    kept = [corrected[key] for key in ("length_mm", "sex", "tag_applied", "marks_applied", "by")]
    assert (kept, "time" in corrected["history"][1]) == (
        [615, "female", "7", ["dorsal"], "AB"],
        False,
    )
    tablet.press("1 coho")
    expect(tablet.dialog.locator(".line")).to_contain_text(["165 mm", "615 mm"])
    tablet.press("Close", "Sign off")
    tablet.fill({"Crew leader": "LS"}, "Sign off")
    tablet.shows("#sign-off", "Signed off by LS")
    expect(tablet.page.locator("#sign-off")).not_to_contain_text("changed since")
    tablet.press("Void: 30 pink", "Restore")
    tablet.shows("#sign-off", "but changed since")
    assert station.get("today")["fish"] == {"coho": 1, "pink": 30}
    tablet.press("Day before")
    tablet.shows("#records", "0 records")


def test_season(at_work):
    station, tablet = at_work()

    def at(day, **fields):
        return fish(time=local(station).replace(*day, 12).isoformat(), **fields)

    def other(kind, day, **fields):
        return {
            key: value for key, value in at(day, kind=kind, **fields).items() if key != "species"
        }

    station.post(
        *(at((2023, 9, day), count=day) for day in range(1, 11)),
        *(at((2024, 9, day), count=10) for day in (2, 3, 7, 8)),
        other("operation", (2024, 9, 3), what="breach", end=at((2024, 9, 7))["time"]),
        other("reading", (2024, 9, 4), quantity="stage_cm", value=160),
        other("reading", (2024, 9, 4), quantity="water_temp_c", value=8),
    )
    tablet.go("Season").shows("#cumulative", "So far: 40")
    expect(tablet.page.locator("#daily .gap")).to_have_count(3)
    expect(tablet.page.locator("#daily .column.partial")).to_have_count(2)
    expect(tablet.page.locator("#cumulative text.then")).to_have_text("2023")
    assert tablet.page.locator("#cumulative path.now").get_attribute("d").count("M") == 2
    expect(tablet.cells("figures", "4 Sep")).to_have_text(
        ["\u2013", "\u2013", "0.0", "160.0", "8.0"]
    )
    expect(tablet.page.locator("#stage_cm svg, #water_temp_c svg")).to_have_count(2)
    tablet.press("2023")
    tablet.shows("#cumulative", "So far: 55")


@pytest.mark.slow
def test_a_station_that_needs_the_key_to_read_asks_once(processes, new_tablet):
    station = processes.station(processes.init("[server]\nkey_to_read = true\n"))
    tablet = new_tablet().open(station.port)
    tablet.press("Enter initials and the crew key")
    tablet.fill({"Your initials": "AB", "Crew key": station.key}, "Save")
    tablet.all_sent()
    tablet.page.reload()
    tablet.all_sent()
    tablet.shows("#fish", "No fish recorded yet")
