"""No fish is lost or doubled, whatever the link, the station or the browser does."""

import pytest
from playwright.sync_api import expect

from testkit.processes import command, eventually, fish, json_of
from testkit.tablet import fish_at, tap


@pytest.mark.slow
def test_200_fish_on_two_tablets_through_stops_restarts_and_lost_replies(
    processes, new_tablet, link_to
):
    folder = processes.init()
    station = processes.station(folder)
    link = link_to(station)
    tablets = [new_tablet().join(station, name, "Count", link.port) for name in ("AB", "CD")]
    assert tablets[0].page.evaluate("[isSecureContext, 'randomUUID' in crypto]") == [False, False]

    def each_taps(times):
        for _ in range(times // 5):
            for tablet in tablets:
                tap(tablet, "coho", 5)

    def restarted():
        link.to_port = (again := processes.station(folder)).port
        return again

    each_taps(15)
    link.loses = 1
    each_taps(15)
    eventually(lambda: fish_at(station), {"coho": 60})  # all are there, and neither tablet knows
    station.stop()
    each_taps(20)
    expect(tablets[0].status).to_contain_text("No link")
    expect(tablets[0].status).to_contain_text("waiting")
    link.loses = 0.5
    station = restarted()
    each_taps(20)
    station.kill()
    each_taps(15)
    station = restarted()
    each_taps(15)
    for tablet in tablets:
        tablet.all_sent()
    for tablet in tablets:
        expect(tablet.tile("coho").locator(".total")).to_have_text("200")
    assert link.lost >= 2
    station.stop()
    assert json_of("picket", "tally", folder)["total"]["fish"] == {"coho": 200}
    initials = [record["by"] for record in json_of("picket", "entries", folder)["records"]]
    assert (initials.count("AB"), initials.count("CD")) == (100, 100)
    command("picket", "verify", folder)


def test_a_tap_shows_before_anything_is_awaited_and_once_while_its_reply_is_lost(
    processes, new_tablet, link_to
):
    station = processes.station(processes.init())
    link = link_to(station)
    tablet = new_tablet().join(station, screen="Count", port=link.port)
    link.loses = 1
    shown = tablet.tile("pink").evaluate(
        "tile => (tile.click(), tile.querySelector('.total').textContent)"
    )
    assert shown == "1"
    eventually(lambda: link.lost >= 3)
    assert fish_at(station) == {"pink": 1}
    assert tablet.tile("pink").locator(".total").text_content() == "1"


@pytest.mark.slow
def test_entries_survive_closing_the_browser_and_the_page_reopens_with_no_station(
    processes, new_tablet, link_to, tmp_path
):
    station = processes.station(processes.init())
    station.post(fish(count=40))
    link = link_to(station)
    tablet = new_tablet(tmp_path / "profile").join(station, screen="Count", port=link.port)
    link.is_up = False
    tap(tablet, "coho", 8)
    tablet.press("Undo")
    tablet.notice_no_link()
    expect(tablet.status).to_contain_text("9 waiting")
    tablet.close()

    closed_at = station.get("health")["now"]
    tablet = new_tablet(tmp_path / "profile").open(link.port, "#count")
    expect(tablet.status).to_contain_text("9 waiting")
    expect(tablet.tile("coho").locator(".total")).to_have_text("47")
    tablet.press("Undo")
    tablet.go("Today").shows("#alerts", "Out of date")
    link.is_up = True
    tablet.all_sent()
    assert fish_at(station) == {"coho": 46}
    records = station.get(f"records?date={closed_at[:10]}", station.key)["records"]
    assert max(record["time"] for record in records) <= closed_at  # when made, not when sent


@pytest.mark.slow
def test_a_refused_entry_waits_to_be_fixed_and_holds_up_no_other(processes, new_tablet, link_to):
    folder = processes.init('[fish]\nextra_species = ["cutthroat"]\n')
    station = processes.station(folder)
    link = link_to(station)
    tablet = new_tablet().join(station, screen="Count", port=link.port)
    station.stop()
    for species in ("coho", "cutthroat", "cutthroat", "cutthroat"):
        tap(tablet, species, 1)
    tablet.press("Undo")
    tap(tablet, "pink", 2)
    settings = folder / "station.toml"
    settings.write_text(settings.read_text().replace('\nextra_species = ["cutthroat"]', ""))
    station = processes.station(folder)
    link.to_port = station.port

    expect(tablet.status).to_have_text("Live · 2 to fix")
    assert fish_at(station) == {"coho": 1, "pink": 2}
    tablet.status.click()
    expect(tablet.dialog).to_contain_text("'cutthroat' is unknown")
    tablet.press("Fix")
    tablet.fill({"Species": "Steelhead"}, "Save")
    expect(tablet.status).to_have_text("Live · 1 to fix")
    tablet.press("Discard", "Throw it away")
    expect(tablet.dialog).to_contain_text("Nothing is waiting")
    tablet.press("Close")
    tablet.all_sent()
    assert fish_at(station) == {"coho": 1, "pink": 2, "steelhead": 1}


@pytest.mark.slow
def test_two_tablets_correcting_one_record_leave_one_fish_and_a_conflict(
    processes, new_tablet, link_to
):
    station = processes.station(processes.init())
    station.post(fish())
    link = link_to(station)
    near = new_tablet().join(station, "AB", "Review")
    far = new_tablet().join(station, "CD", "Review", link.port)
    far.shows("#records", "1 coho")
    link.is_up = False
    for tablet, species in ((far, "Chum"), (near, "Pink")):
        tablet.press("1 coho", "Correct")
        tablet.fill({"Species": species}, "Save")
    near.all_sent()
    far.shows("#records", "1 chum")
    link.is_up = True
    far.all_sent()
    assert fish_at(station) == {"chum": 1}

    near.go("Today").page.get_by_role("link", name="Two people changed one record").click()
    near.press("Conflict: 1 chum")
    near.dialog.locator(".line", has_text="1 pink").get_by_role(
        "button", name="Keep this one"
    ).click()
    near.all_sent()
    today = station.get("today")
    assert (today["fish"], today["conflict_dates"]) == ({"pink": 1}, [])


@pytest.mark.slow
def test_entries_are_not_given_to_another_station_at_the_same_address(
    processes, new_tablet, link_to
):
    creek, other = (processes.station(processes.init(name=name)) for name in ("creek", "other"))
    (other.folder / "crew.key").write_text(creek.key)  # as on a cloned card
    link = link_to(creek)
    tablet = new_tablet().join(creek, screen="Count", port=link.port)
    creek.stop()
    tap(tablet, "coho", 3)
    link.to_port = other.port
    expect(tablet.page.locator("h1")).to_have_text("other")
    tap(tablet, "pink", 1)
    expect(tablet.status).to_have_text("Live · 3 waiting")
    assert fish_at(other) == {"pink": 1}
    tablet.status.click()
    expect(tablet.dialog).to_contain_text("3 records made for creek will wait")


@pytest.mark.slow
def test_a_changed_key_keeps_the_entries_until_the_new_one_is_given(at_work):
    station, tablet = at_work(screen="Count")
    new_key = command("picket", "key", station.folder, "--new").stdout.strip()
    tap(tablet, "coho", 2)
    expect(tablet.status).to_have_text("Key refused · 2 waiting")
    tablet.status.click()
    tablet.fill({"Crew key": "wrong"}, "Save")
    expect(tablet.dialog).to_contain_text("That is not the crew key")
    tablet.fill({"Crew key": new_key}, "Save")
    tablet.all_sent()
    assert fish_at(station) == {"coho": 2}
