"""Only the station's clock dates an entry, whatever a tablet's says or is changed to."""

from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from testkit.processes import eventually, fish
from testkit.site import counters
from testkit.tablet import tap
from tests.station.tablet.common import typed
from tests.station.tablet.river import DAY, HOUR, change_clock

LEFT_BY_THE_RELEASED_PAGE = """(item) => new Promise((resolve) => {
  indexedDB.open("picket").onsuccess = ({ target: { result: database } }) => {
    const transaction = database.transaction("outbox", "readwrite");
    transaction.objectStore("outbox").put(item);
    transaction.oncomplete = resolve;
  };
})"""


def reopen(tablet, river):
    tablet.page.goto("about:blank")
    tablet.open(river.link.port, "#count")


def assert_dated(text, between):
    """Allow for the seconds that a busy machine takes to carry a request."""
    slack = timedelta(seconds=10)
    assert between[0] - slack <= datetime.fromisoformat(text) <= between[1] + slack


def assert_one_coho(river, between, is_marked=False):
    assert river.fish_by_day() == {str(between[0].date()): ({"coho": 1}, is_marked)}
    assert_dated(river.records(between[0])[0]["time"], between)


@pytest.mark.parametrize("ahead_s", [-DAY, pytest.param(8 * DAY, marks=pytest.mark.slow)])
def test_a_wrong_tablet_shows_and_dates_by_the_station_in_range_and_out(make_river, ahead_s):
    river = make_river()
    tablet = river.tablet(ahead_s)
    taps = [river.during(lambda: tap(tablet, "coho", 1))]
    tablet.all_sent()
    river.cut_link()
    river.sleep(HOUR)
    taps.append(river.during(lambda: tap(tablet, "coho", 1)))
    reopen(tablet, river)
    expect(tablet.tile("coho").locator(".total")).to_have_text("2")
    river.sleep(2 * HOUR)
    river.restore_link()
    assert river.fish_by_day() == {str(river.now().date()): ({"coho": 2}, False)}
    for record, between in zip(river.records(river.now()), taps, strict=True):
        assert_dated(record["time"], between)


@pytest.mark.parametrize("when", ["before the tap", "after the tap"])
@pytest.mark.parametrize("change_s", [-DAY, 8 * DAY])
@pytest.mark.slow
def test_a_clock_changed_out_of_range_has_only_one_reading(make_river, when, change_s):
    river = make_river()
    tablet = river.tablet()
    river.cut_link()
    river.sleep(HOUR)
    change_clock(tablet, change_s if when == "before the tap" else 0)
    between = river.during(lambda: tap(tablet, "coho", 1))
    change_clock(tablet, change_s if when == "after the tap" else 0)
    reopen(tablet, river)
    river.sleep(2 * HOUR)
    river.restore_link()
    assert_one_coho(river, between)


@pytest.mark.slow
def test_a_change_with_two_readings_marks_both_days(make_river):
    river = make_river()
    tablet = river.tablet()
    river.station.post(fish(species="pink"))
    river.cut_link()
    river.sleep(DAY)
    change_clock(tablet, DAY)
    between = river.during(lambda: tap(tablet, "coho", 1))
    river.sleep(2 * DAY)
    river.restore_link()
    river.station.post(fish(species="pink"))
    days = river.station.get("tallies")["periods"]
    assert [day["clock_doubtful"] for day in days] == [False, True, True, False]
    assert_dated(river.records(between[0])[0]["time"], between)


@pytest.mark.slow
def test_a_clock_changed_and_changed_back_while_awake_leaves_no_doubt(make_river):
    river = make_river()
    tablet = river.tablet()
    river.cut_link()
    change_clock(tablet, -DAY)
    between = river.during(lambda: tap(tablet, "coho", 1))
    expect(tablet.tile("coho").locator(".total")).to_have_text("1")
    change_clock(tablet, DAY)
    river.restore_link()
    assert_one_coho(river, between)


@pytest.mark.parametrize("change_s", [0, 8 * DAY])
@pytest.mark.slow
def test_a_tap_keeps_its_time_across_a_reboot(make_river, change_s):
    river = make_river()
    tablet = river.tablet(-DAY)
    river.cut_link()
    between = river.during(lambda: tap(tablet, "coho", 1))
    change_clock(tablet, change_s)
    river.reboot(3 * HOUR)
    river.restore_link()
    assert_one_coho(river, between)


@pytest.mark.parametrize("change_s", [0, 8 * DAY])
@pytest.mark.slow
def test_across_a_boot_that_lost_the_time_a_tap_is_right_or_marked(make_river, change_s):
    river = make_river()
    tablet = river.tablet()
    river.cut_link()
    between = river.during(lambda: tap(tablet, "coho", 1))
    change_clock(tablet, change_s)
    river.reboot(3 * HOUR, has_time_server=False)
    river.restore_link()
    expect(tablet.status).to_contain_text("check clock")
    if change_s:
        tablet.go("Today").press("Set the date and time")
        tablet.fill({"It is now": typed(river.now())}, "Save")
        tablet.press("Move them")
    else:
        tablet.go("Today").press("Yes")
    tablet.all_sent()
    day = between[0] - timedelta(seconds=change_s)
    assert river.fish_by_day() == {str(day.date()): ({"coho": 1}, bool(change_s))}


@pytest.mark.slow
def test_a_retry_has_a_new_age_and_is_the_same_fish(make_river):
    river = make_river()
    tablet = river.tablet(-DAY)
    river.link.loses = 1
    between = river.during(lambda: tap(tablet, "coho", 1))
    eventually(lambda: bool(river.fish_by_day()))
    river.cut_link()
    river.link.loses = 0
    river.sleep(HOUR)
    river.restore_link()
    assert_one_coho(river, between)


@pytest.mark.slow
def test_times_from_the_clock_have_ages_and_typed_ones_do_not(make_river):
    river = make_river(counters("chute"))
    tablet, sent = river.tablet(8 * DAY, "Operations"), {}

    def note_records(request):
        if request.url.endswith("/records"):
            sent.update({each["id"]: each for each in request.post_data_json["records"]})

    tablet.page.on("request", note_records)
    river.cut_link()
    tablet.press("Pickets pulled")
    tablet.fill({"From": typed(river.now() - timedelta(hours=2))}, "Save")
    began = river.during(lambda: tablet.press("Start counting", "Fish up"))
    river.sleep(HOUR)
    change_clock(tablet, -8 * DAY)
    river.restore_link()
    ended = river.during(lambda: tablet.press("Finish", "Save", "End it", "Save", "Enter readings"))
    tablet.fill({"Stage, cm": 40}, "Save")
    tablet.all_sent()
    fields = {"time", "age_ms", "end", "end_age_ms", "clock_changed", "station_clock"}
    assert [(each["kind"], sorted(fields & each.keys())) for each in sent.values()] == [
        ("operation", ["time"]),
        ("counter_check", ["age_ms", "end", "end_age_ms", "time"]),
        ("operation", ["end", "end_age_ms"]),
        ("reading", ["age_ms", "time"]),
    ]
    gap, check, _ = river.records(river.now())
    assert_dated(check["time"], began)
    assert_dated(check["end"], ended)
    assert_dated(gap["end"], ended)


@pytest.mark.slow
def test_an_entry_left_by_the_released_page_goes_as_it_is(make_river):
    river = make_river()
    tablet, earlier = river.tablet(8 * DAY), river.now(-2)
    record = fish(time=earlier.isoformat())
    item = {"record": record, "station": "creek", "order": 1, "state": "waiting"}
    with tablet.page.expect_request("**/records") as sending:
        tablet.page.evaluate(LEFT_BY_THE_RELEASED_PAGE, item)
    assert sending.value.post_data_json == {"records": [record]}
    tablet.all_sent()
    assert_one_coho(river, (earlier, earlier))


@pytest.mark.slow
def test_today_asks_about_a_clock_that_one_tablet_moved_and_marks_the_figures(make_river):
    river = make_river(has_time_server=False, ahead_s=-2 * DAY)
    tablet = river.tablet()
    expect(tablet.status).to_have_text("Live · check clock · all sent")
    place = tablet.tile("coho").bounding_box()
    between = river.during(lambda: tap(tablet, "coho", 1))
    tablet.go("Review").shows("#sign-off", "1 ? coho")
    tablet.go("Season").shows("#cumulative", "So far: 1 ?")
    day = f"{between[0].day} {between[0]:%b}"
    expect(tablet.cells("figures", day).nth(1)).to_have_text("1 ?")
    expect(tablet.page.locator("#daily .doubt").last).to_be_visible()
    expect(tablet.go("Today").cells("fish", "Coho")).to_have_text(["1 ?", "1 ?"])
    tablet.shows("#clock-question", f"The station says it is {between[0]:%a} {day}")
    tablet.press("Yes")
    tablet.all_sent()
    expect(tablet.page.locator("#clock-question")).to_have_count(0)
    expect(tablet.cells("fish", "Coho")).to_have_text(["1", "1"])
    assert tablet.go("Count").tile("coho").bounding_box() == place
    assert_one_coho(river, between)


@pytest.mark.slow
def test_the_crew_leader_corrects_an_earlier_boot_by_eight_days(make_river):
    river = make_river(has_time_server=False)
    tablet = river.tablet(8 * DAY)
    tap(tablet, "coho", 1)
    eventually(river.fish_by_day, {str(river.now(8).date()): ({"coho": 1}, True)})
    river.cut_link()
    river.reboot(HOUR)
    river.restore_link()
    boots = tablet.go("Review").page.locator("#station-clock .line")
    boots.filter(has_text="In doubt: the time came from tablets").get_by_role("button").click()
    shown = datetime.fromisoformat(tablet.field("It really started").input_value())
    tablet.press("Confirm")
    expect(tablet.dialog).to_contain_text("that boot would then end at")
    true_start = shown.replace(second=0) - timedelta(days=8)
    tablet.fill({"It really started": typed(true_start)}, "Confirm")
    expect(tablet.dialog).to_contain_text("moves 8 days")
    tablet.press("Move them")
    expect(boots).to_have_count(0)  # none is in doubt
    tablet.shows("#sign-off", "1 coho")
    assert river.fish_by_day() == {str(river.now().date()): ({"coho": 1}, False)}
    tablet.press("Show 2 confirmed start-ups")
    expect(boots).to_contain_text(["Dated by the time server", "Dated by the crew"])
