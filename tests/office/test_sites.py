"""Keeping sites apart: spare cards, clones, two sites with one name, and renames."""

import shutil
from copy import copy
from unittest.mock import Mock

import pytest

from station.core.errors import PicketError
from station.core.folder import Folder
from station.journal import facts
from station.sync.state import SyncState
from testkit.headquarters import streams_of
from testkit.processes import json_of, picket


@pytest.fixture
def creek(make_site):
    site = make_site(name="test", now="07-01 00:00")
    site.enter("gear", state="in")
    return site


@pytest.fixture
def image(stack, tmp_path):
    """Copy a site's card. It is not started, and the original goes on."""

    def make(site, folder="copy", name=None):
        site.close()
        shutil.copytree(site.folder.path, tmp_path / folder)
        other = copy(site)
        other.folder, other.writer = Folder(tmp_path / folder), None
        stack.callback(other.close)
        if name:
            rename(other, name)
        site.restart()
        return other

    return make


def rename(site, name):
    text = site.folder.settings.read_text()
    site.folder.settings.write_text(text.replace(site.settings.name, name, 1))


def count(site, first, last, fish):
    """Count `fish` at noon on each day of July from `first` to `last`."""
    for day in range(first, last + 1):
        site.wait_until(f"07-{day:02} 12:00")
        site.fish(count=fish)
    site.wait_until(f"07-{last + 1:02} 00:00")
    site.note(facts.Tick())


def bundle(site):
    picket("sync", site.folder.path, "--bundle", path := site.folder.path.with_suffix(".bundle"))
    return path


def stick(site):
    (path := site.folder.path.with_suffix(".stick")).mkdir(exist_ok=True)
    picket("backup", site.folder.path, "--to", path)
    return path


def restore(site, *words, ok=True):
    site.close()
    return picket("restore", site.folder.path, *words, ok=ok).output


def coho(tally):
    return (tally["total"]["fish"] or {}).get("coho", 0)


def region(office):
    rows = office.json("stations", "--date", "2026-08-01")["stations"]
    return {each["name"]: each["counts"][0]["to_date"] for each in rows if each["counts"]}


def statuses(tally):
    return "".join(each["status"][0] for each in tally["periods"])


def as_released(records):
    """Rewrite a stream as the first release wrote it, with no records about its card."""
    first = records[0]._replace(body='{"version":"0.1.0"}')
    rest = [each for each in records[1:] if each.kind not in ("missing", "inherited")]
    return [each._replace(seq=seq) for seq, each in enumerate([first, *rest], 1)]


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("is_tried_on_a_bench", [False, True])
def test_days_that_no_surviving_card_saw_are_gaps(
    creek, image, headquarters, is_released, is_tried_on_a_bench
):
    count(creek, 1, 1, 10)
    spare = image(creek)
    count(creek, 2, 10, 10)
    if is_tried_on_a_bench:
        spare.restart(reboot_at="07-05 10:00")
        spare.note(facts.Tick())
    spare.restart(reboot_at="07-20 00:00")
    count(spare, 20, 21, 7)
    for records in [*streams_of(creek), *streams_of(spare)]:
        headquarters.take(as_released(records) if is_released else records)
    tally = headquarters.tally(last=creek.day("07-21"))
    assert (coho(tally), statuses(tally)) == (114, "c" * 10 + "n" * 9 + "cc")
    assert "2026-07-11 00:00 to 2026-07-20 00:00 may be missing" in " ".join(tally["warnings"])


def test_a_spare_knows_of_the_gap_though_the_old_card_never_synced_again(creek, image):
    count(creek, 1, 1, 10)
    spare = image(creek)
    spare.restart(reboot_at="07-20 00:00")
    count(spare, 20, 20, 7)
    assert statuses(spare.tally(last="07-20")) == "c" + "n" * 18 + "c"
    spare.enter("void", replaces=spare.warnings().split("void the record ")[1][:36])
    assert statuses(spare.tally(last="07-20")) == "c" * 20


def test_a_power_cut_and_a_moved_folder_are_no_gap(creek, tmp_path):
    count(creek, 1, 1, 10)
    creek.close()
    creek.folder = Folder(creek.folder.path.rename(tmp_path / "moved"))
    creek.restart(reboot_at="07-04 00:00")
    count(creek, 4, 4, 7)
    assert (statuses(creek.tally(last="07-04")), creek.warnings()) == ("cccc", "")


def test_a_restore_makes_no_gap_of_a_later_power_cut(creek, image):
    spare = image(creek)
    count(creek, 1, 4, 10)
    spare.restart(reboot_at="07-06 00:00")
    count(spare, 6, 6, 7)
    spare.restart(reboot_at="07-08 00:00")
    count(spare, 8, 8, 7)
    restore(spare, stick(creek))
    assert (coho(spare.tally()), statuses(spare.tally(last="07-08"))) == (54, "ccccnccc")


def test_a_new_card_marks_the_day_that_it_took_over(creek, make_site, headquarters):
    count(creek, 1, 4, 10)
    headquarters.sync(creek)
    new = make_site(folder="new", now="07-06 11:00")
    count(new, 6, 6, 7)
    new.close()
    token = headquarters.tokens["test"]
    picket("sync", new.folder.path, "--url", headquarters.url, "--token", token)
    assert statuses(new.tally(last="07-06")) == "p"
    assert "Run picket restore" in new.warnings()
    assert statuses(headquarters.tally(last=new.day("07-06"))) == "ccccnp"


@pytest.mark.parametrize(
    ("name", "ours", "theirs", "sign"),
    [
        ("other", (1, 1), (1, 9), "gone on counting as 'test'"),
        (None, (5, 5), (1, 9), "both were counting"),
        (None, (1, 1), (3, 11), "after this card had begun to"),
    ],
)
def test_one_of_two_pis_from_one_card_does_not_restore_the_others_stick(
    creek, image, name, ours, theirs, sign
):
    twin = image(creek, name=name)
    creek.restart(reboot_at=f"07-{theirs[0]:02} 00:00")
    twin.restart(reboot_at=f"07-{ours[0]:02} 00:00")
    count(twin, *ours, 7)
    count(creek, *theirs, 100)
    for source in (stick(creek), bundle(creek)):
        assert sign in restore(twin, source, ok=False)
    assert coho(twin.tally()) == 7
    restore(twin, stick(creek), "--same-site")
    assert coho(twin.tally()) == 907


def test_cards_flashed_before_the_season_need_only_their_own_names(creek, image, headquarters):
    twin = image(creek, name="other")
    twin.restart(reboot_at="07-01 00:00")
    count(creek, 1, 9, 100)
    count(twin, 1, 1, 7)
    for site in (creek, twin):
        headquarters.sync(site)
    assert region(headquarters) == {"test": 900, "other": 7}


def test_a_clone_in_mid_season_starts_again_with_its_own_fish(creek, image, headquarters):
    count(creek, 1, 9, 100)
    headquarters.sync(creek)
    twin = image(creek, name="other")
    twin.restart(reboot_at="07-12 00:00")
    count(twin, 12, 13, 4)
    twin.enter("void", replaces=creek.records("fish")[0].uid)
    assert "copied from 'test'" in twin.warnings()
    with pytest.raises(PicketError, match="picket new-site"):
        headquarters.sync(twin)
    twin.close()
    assert "new-site" in picket("sync", twin.folder.path, "--bundle", "b", ok=False).output
    assert region(headquarters) == {"test": 900}

    assert "with the 2 fish records" in picket("new-site", twin.folder.path).output
    assert (coho(twin.tally()), twin.warnings(), twin.faults()) == (8, "", [])
    headquarters.sync(twin)
    assert region(headquarters) == {"test": 900, "other": 8}
    assert (twin.folder.path / "old-site-1.db").exists()


def test_new_site_asks_for_what_it_cannot_tell(creek):
    count(creek, 1, 4, 100)
    creek.restart(reboot_at="07-10 00:00")
    count(creek, 10, 10, 8)
    assert "running" in picket("new-site", creek.folder.path, "--name", "b", ok=False).output
    creek.close()
    for options, message in [
        (["--name", "b"], "Give --since"),
        (["--since", "2026-07-10"], "a name other than test"),
        (["--since", "July", "--name", "b"], "not a date"),
        (["--since", "now", "--name", " "], "name"),
    ]:
        assert message in picket("new-site", creek.folder.path, *options, ok=False).output
        assert coho(creek.tally()) == 408
    picket("new-site", creek.folder.path, "--since", "2026-07-10", "--name", 'Rio "B"')
    tally = json_of("picket", "tally", creek.folder.path)
    assert (tally["station"], coho(tally)) == ('Rio "B"', 8)


def test_a_spare_that_is_renamed_as_it_goes_in_can_say_so(creek, image, headquarters):
    count(creek, 1, 9, 100)
    headquarters.sync(creek)
    spare = image(creek, name="other")
    spare.restart(reboot_at="07-10 00:00")
    count(spare, 10, 10, 8)
    spare.close()
    picket("same-site", spare.folder.path)
    headquarters.sync(spare)
    assert region(headquarters) == {"other": 908}


@pytest.mark.parametrize("by_link", [False, True])
def test_the_office_refuses_a_renamed_clone_that_does_not_know_it_is_one(
    creek, image, headquarters, by_link
):
    count(creek, 1, 5, 100)
    twin = image(creek)
    count(creek, 6, 9, 100)
    headquarters.sync(creek)
    twin.restart(reboot_at="07-12 00:00")
    count(twin, 12, 12, 4)
    rename(twin, "other")
    twin.restart()
    SyncState(batch_records=10).save(twin.folder)  # its first batch alone shows nothing
    if by_link:
        with pytest.raises(PicketError, match="copied from 'test'"):
            headquarters.sync(twin)
    else:
        assert (
            "copied from 'test'" in headquarters.command("receive", bundle(twin), ok=False).output
        )
    assert region(headquarters) == {"test": 900}
    assert headquarters.json("stations")["stations"][0]["records"] == 0


def test_a_released_clone_that_got_in_is_kept_out_of_the_region(creek, image, headquarters):
    count(creek, 1, 5, 100)
    twin = image(creek, name="other")
    headquarters.take_all(creek)
    twin.restart(reboot_at="07-12 00:00")
    count(twin, 12, 12, 8)
    creek.restart()
    for records in [*streams_of(creek)[:2], streams_of(twin)[-1]]:
        headquarters.take(records, "other")
    assert region(headquarters) == {"other": 508}  # so far it looks like a rename
    count(creek, 6, 9, 100)
    headquarters.take_all(creek)
    assert region(headquarters) == {"test": 900}
    assert "copied from test" in " ".join(headquarters.json("tally", "other")["warnings"])


def test_a_true_rename_is_listed_in_the_region_once_with_its_ages(creek, headquarters, tmp_path):
    count(creek, 1, 9, 100)
    creek.fish(scale_card=1, scale_position=1, sample_only=True)
    headquarters.sync(creek)
    (ages := tmp_path / "ages.csv").write_text("card,position,age\n1,1,2.1\n")
    headquarters.command("lab", "test", ages)
    rename(creek, "other")
    creek.restart()
    count(creek, 10, 10, 8)
    headquarters.sync(creek)
    assert (region(headquarters), creek.warnings()) == ({"other": 908}, "")
    assert headquarters.json("tally", "other") == creek.tally()
    assert b",2.1," in headquarters.read("/stations/2/samples.csv?season=2026")[1]
    assert "other has these records" in headquarters.json("tally", "test")["warnings"][-1]


@pytest.mark.parametrize(
    ("options", "typed", "sign"),
    [
        ({"now": "07-03 00:00"}, None, "two cards were both counting"),
        ({"now": "08-01"}, "07-03 09:00", "different counts of 2026-07-03"),
        ({"now": "08-01", "site": "fish-wheel"}, "07-20", "its kind of site"),
    ],
)
def test_bundles_of_two_sites_with_one_name_are_not_merged(
    creek, make_site, headquarters, options, typed, sign
):
    count(creek, 1, 9, 100)
    headquarters.command("receive", bundle(creek))
    namesake = make_site(folder="namesake", **options)
    if typed:
        namesake.fish(typed, count=7)
    else:
        count(namesake, 3, 3, 7)
    said = headquarters.command("receive", bundle(namesake), ok=False).output
    assert sign in said and "a name of its own" in said
    assert headquarters.tally() == creek.tally()
    assert sign in headquarters.json("tally", "test")["warnings"][-1]
    assert sign.encode() in headquarters.read("/stations/1")[1]

    headquarters.command("same-site", "test", "--no")
    assert headquarters.json("tally", "test") == creek.tally()
    headquarters.command("receive", bundle(namesake), ok=False)
    headquarters.command("same-site", "test")
    headquarters.command("receive", bundle(namesake))
    assert coho(headquarters.tally()) == 907
    assert bool(headquarters.tally()["total"]["doubts"].get("two_cards")) == (not typed)


def test_a_replacement_cards_bundle_is_taken(creek, make_site, headquarters):
    count(creek, 1, 9, 100)
    new = make_site(folder="new", now="07-11 00:00")
    count(new, 11, 12, 4)
    for site in (new, creek, new):
        headquarters.command("receive", bundle(site))
    tally = headquarters.tally(last=new.day("07-12"))
    assert (coho(tally), statuses(tally)) == (908, "c" * 9 + "ncc")


def test_a_clone_with_the_same_name_and_token_is_refused_though_its_time_comes_late(
    creek, image, headquarters
):
    twin = image(creek)
    count(creek, 1, 9, 100)
    headquarters.sync(creek)
    twin.restart(reboot_at="06-01 00:00", is_synchronised=False)
    for _ in range(30):
        twin.time.up += 3600
        twin.fish()
    twin.hear("07-08 00:00")
    SyncState(batch_records=10).save(twin.folder)
    with pytest.raises(PicketError, match="two cards were both counting"):
        headquarters.sync(twin)
    assert coho(headquarters.tally()) == 900


def test_a_lost_month_does_not_end_the_season(creek, make_site, headquarters):
    count(creek, 1, 2, 10)
    new = make_site(folder="new", now="08-10 00:00")
    new.wait_until("08-10 12:00")
    new.fish()
    for site in (creek, new):
        headquarters.take_all(site)
    assert statuses(headquarters.tally()) == "cc" + "n" * 38 + "p"


def test_a_card_may_come_back_once_but_two_may_not_take_turns(creek, image, headquarters):
    spare = image(creek)
    for day, site in enumerate((creek, spare, creek, spare), 1):
        site.restart(reboot_at=f"07-{2 * day:02} 00:00")
        count(site, 2 * day, 2 * day, 10)
        if day < 4:
            headquarters.sync(site)
    with pytest.raises(PicketError, match="two cards"):
        headquarters.sync(spare)
    assert coho(headquarters.tally()) == 30


def test_a_replacement_at_midday_comes_by_bundle(creek, make_site, headquarters):
    count(creek, 1, 4, 10)
    creek.wait_until("07-05 09:00")
    creek.fish(count=10)
    new = make_site(folder="new", now="07-05 11:00")
    count(new, 5, 5, 31)
    for site in (creek, new):
        headquarters.command("receive", bundle(site))
    assert coho(headquarters.tally()) == 81


def test_a_rename_keeps_what_an_earlier_card_sent(creek, make_site, headquarters):
    count(creek, 1, 9, 100)
    new = make_site(folder="new", now="07-11 00:00")
    count(new, 11, 11, 4)
    for site in (creek, new):
        headquarters.sync(site)
    rename(new, "other")
    new.restart()
    count(new, 12, 12, 4)
    headquarters.sync(new)
    assert (region(headquarters), coho(headquarters.tally("other"))) == ({"other": 908}, 908)


def test_a_refused_clone_leaves_no_figures_on_the_first_page(creek, image, headquarters):
    twin = image(creek)
    count(creek, 1, 4, 10)
    headquarters.sync(creek)
    twin.restart(reboot_at="07-02 00:00")
    count(twin, 2, 5, 200)
    with pytest.raises(PicketError, match="two cards"):
        headquarters.sync(twin)
    headquarters.command("same-site", "test", "--no")
    assert region(headquarters) == {"test": 40}

    with pytest.raises(PicketError):
        headquarters.sync(twin)
    headquarters.command("same-site", "test")
    headquarters.sync(twin)
    assert "IN DOUBT" in headquarters.command("stations").output
    assert b"210?" in headquarters.read("/weekly?date=2026-07-03")[1]
    assert b"two_cards" in headquarters.read("/stations/1/daily.csv?season=2026")[1]


def test_a_clone_that_was_never_started_owns_nothing_of_a_card_that_was_once_a_spare(creek, image):
    spare = image(creek, "spare")
    spare.restart(reboot_at="07-01 00:00")
    count(spare, 1, 9, 100)
    twin = image(spare)
    picket("new-site", twin.folder.path, "--name", "other")
    assert coho(twin.tally()) == 0
    spare.close()
    assert "--since" in picket("new-site", spare.folder.path, "--name", "b", ok=False).output


def test_new_site_can_be_cut_short_and_run_again(creek, monkeypatch):
    count(creek, 1, 9, 100)
    count(creek, 10, 10, 7)  # in the same stream
    creek.close()
    (earlier := creek.folder.path / "old-site-2.db").write_text("kept")
    words = ("new-site", creek.folder.path, "--name", "other", "--since", "2026-07-10")
    with monkeypatch.context() as patches:
        patches.setattr("station.backup.new_site._write", Mock(side_effect=OSError))
        picket(*words, ok=False)
    creek.restart(reboot_at="12-25")
    assert "copied from 'test'" in creek.warnings()
    creek.close()
    picket(*words)
    assert (coho(creek.tally()), earlier.read_text()) == (7, "kept")


def test_a_moved_pi_that_was_taken_for_a_rename_can_be_parted(creek, new_headquarters):
    office = new_headquarters("test", "other", "third")
    count(creek, 1, 4, 10)
    office.sync(creek)
    rename(creek, "other")
    creek.restart(reboot_at="07-10 00:00")
    count(creek, 10, 13, 100)
    office.sync(creek)
    creek.close()
    words = ("new-site", creek.folder.path, "--since", "2026-07-10")
    assert "picket-office retire" in picket(*words, ok=False).output
    picket(*words, "--name", "third")
    creek.restart()
    office.sync(creek)
    office.command("retire", "other")
    assert region(office) == {"test": 40, "third": 400}
