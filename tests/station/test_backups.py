"""Backups, restores and damaged databases."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

from drivers.core.observations import Passage, Watched
from station.backup.copies import backups_in, check_database, make_backup
from station.backup.recovery import damaged_databases
from station.backup.scheduler import BackupScheduler
from station.core.errors import PicketError
from station.journal.database import DamagedError
from station.recording.writer import Writer
from testkit.headquarters import Headquarters
from testkit.processes import json_of, picket
from testkit.site import counters
from tests.station.damage import BACKUP, PAGE, spoil


def work(site, day):
    """Watch a whole day, with 240 passages and 24 of the crew's fish."""
    for hour in range(24):
        at = site.uptime(f"09-{day:02} {hour:02}:00")
        passages = (Passage(at + 300 * n, "up") for n in range(10))
        site.see("chute", *passages, Watched(at, at + 3600))
        site.fish(f"09-{day:02} {hour:02}:30")


@pytest.fixture
def site(make_site):
    site = make_site(BACKUP + counters("chute"), now="09-01")
    site.stick = site.folder.path.parent / "stick"
    site.enter("gear", state="in")
    work(site, 1)
    return site


def back_up(site):
    return make_backup(site.folder, site.settings, site.stick, site.clock.stamp().wall_ms)


def counts(site):
    assert site.faults() == []
    return {
        name: (day["status"], (day["counter"] or {}).get("up"), (day["fish"] or {}).get("coho"))
        for name, day in site.days(last="09-03").items()
    }


WHOLE = ("complete", 240, 24)


def spoil_noon(site, day):
    """Overwrite the leaf of the journal that has the last passages of the day's noon hour."""
    [record] = [
        each
        for each in site.records("passage")
        if each.wall_ms == site.seconds(f"09-{day:02} 12:45") * 1000
    ]
    data, mark = site.folder.database.read_bytes(), b"passage" + record.wall_ms.to_bytes(6)
    for at in range(0, len(data), PAGE):
        if mark + record.uptime_ms.to_bytes(4) in data[at : at + PAGE]:
            spoil(site.folder.database, at)


def test_a_backup_is_a_station_and_old_ones_go(site):
    site.folder.crew_key()
    for _ in range(3):
        site.fish()
        picket("backup", site.folder.path)
    newest, older = backups_in(site.stick)
    assert (newest.manifest.number, older.manifest.number) == (3, 2)
    assert len(list(site.stick.iterdir())) == 2
    tally = json_of("picket", "tally", newest.folder.path)
    assert (tally, newest.folder.crew_key()) == (site.tally(), site.folder.crew_key())
    assert newest.is_whole()


def test_a_backup_with_records_that_the_station_has_lost_is_never_rotated_away(site):
    first = back_up(site)
    site.close()
    site.folder.database.unlink()
    site.restart()
    for _ in range(4):
        back_up(site)
    assert [each.manifest.number for each in backups_in(site.stick)] == [5, 4, 1]
    assert first.is_whole()


def test_the_stations_own_disk_is_not_a_second_medium(site):
    site.restart('[backup]\nfolder = "../stick"\n')
    assert "plug it in" in picket("backup", site.folder.path, ok=False).output
    assert not site.stick.exists()


def test_the_scheduler_backs_up_when_due_by_any_clock(site):
    scheduler = BackupScheduler(site.folder, site.settings, site.clock, None)
    numbers = []
    for hours in (0, 23, 2, -100):
        site.time.booted += hours * 3600
        site.clock.poll()
        scheduler.tend()
        numbers.append(backups_in(site.stick)[0].manifest.number)
    assert (numbers, scheduler.fault) == ([1, 1, 2, 3], None)


def test_a_damaged_database_makes_no_backup_and_is_reported(site):
    good = back_up(site)
    site.restart()
    spoil_noon(site, 1)
    site.time.up += 2 * 86400
    reports = []
    BackupScheduler(site.folder, site.settings, site.clock, lambda: reports.append(1)).tend()
    assert reports == [1]
    assert list(site.stick.iterdir()) == [good.folder.path]


def test_restoring_to_a_new_card_shows_the_time_since_the_backup_as_a_gap(
    site, make_site, tmp_path
):
    key = site.folder.crew_key()
    back_up(site)
    work(site, 2)
    work(site, 3)
    office = Headquarters(tmp_path / "office.db", "test")
    office.take_all(site)

    new = make_site(folder="new", now="09-04")
    new.fish("09-04")
    new.close()
    picket("restore", new.folder.path, site.stick, "--settings")
    picket("restore", new.folder.path)  # a second restore adds nothing
    assert (new.folder.crew_key(), len(new.records("missing"))) == (key, 1)
    assert "[backup]" not in (new.folder.path / "station.toml.before-restore").read_text()
    nothing = ("not_observed", None, None)
    assert counts(new) == {"09-01": WHOLE, "09-02": nothing, "09-03": nothing}
    assert "restored from a copy" in new.warnings()

    office.take_all(new)  # which had those days, and so has no gap
    periods = office.tally()["periods"]
    assert [(day["status"], day["fish"]) for day in periods[:3]] == [("complete", {"coho": 24})] * 3

    picket("record", new.folder.path, "void", f"replaces={new.records('missing')[0].uid}")
    assert counts(new)["09-02"] == ("complete", None, None)


def test_restoring_into_nothing_and_over_a_later_database(site, tmp_path):
    back_up(site)
    work(site, 2)
    assert "already running" in picket("restore", site.folder.path, ok=False).output
    site.close()
    picket("restore", site.folder.path)
    assert (counts(site)["09-02"], site.records("missing")) == (WHOLE, [])
    picket("restore", tmp_path / "fresh", site.stick)
    assert json_of("picket", "tally", tmp_path / "fresh")["total"]["fish"] == {"coho": 24}


def test_a_backup_that_fails_its_checksum_is_skipped(site, tmp_path):
    back_up(site)
    work(site, 2)
    newest = back_up(site).folder
    spoil(newest.database, 5000, 1)
    assert "fails its checksum" in picket("restore", tmp_path / "a", newest.path, ok=False).output
    assert not (tmp_path / "a").exists()
    assert "was skipped" in picket("restore", tmp_path / "a", site.stick).output


@pytest.mark.parametrize("option", [[], ["--settings"]])
def test_another_stations_backup_is_refused(site, make_site, option):
    back_up(site)
    other = make_site(folder="other", name="elsewhere")
    other.close()
    said = picket("restore", other.folder.path, site.stick, *option, ok=False).output
    assert "is from 'test', and this is 'elsewhere'" in said
    assert other.records("fish") == [] and "elsewhere" in other.folder.settings.read_text()


@pytest.mark.parametrize("harm", ["header", "id", "empty", "text"])
def test_an_unreadable_database_is_kept_and_logging_goes_on_from_the_backup(site, harm):
    back_up(site)
    work(site, 2)
    site.close()
    if harm == "header":
        spoil(site.folder.database, 0)
    elif harm == "id":
        spoil(site.folder.database, 68, 4)
    else:
        site.folder.database.write_text("date,coho\n" * 200 if harm == "text" else "")
    damaged = site.folder.database.read_bytes()
    picket("restore", shutil.copytree(site.folder.path, site.stick.with_name("by hand")))
    site.restart(unattended=True)
    work(site, 3)
    site.catch_up()
    assert [path.read_bytes() for path in damaged_databases(site.folder)] == [damaged]
    second = WHOLE if harm == "id" else ("not_observed", None, None)
    assert counts(site) == {"09-01": WHOLE, "09-02": second, "09-03": WHOLE}
    assert ("the database was damaged" in site.warnings()) == (second != WHOLE)
    site.restart(unattended=True)
    assert not site.writer.has_work


def test_a_hole_is_a_gap_at_both_ends_until_a_backup_fills_it(site, tmp_path):
    work(site, 2)
    work(site, 3)
    kept = shutil.move(back_up(site).folder.path, tmp_path / "in town")
    site.close()
    spoil_noon(site, 2)
    assert "picket restore" in picket("verify", site.folder.path, ok=False).output
    site.restart(unattended=True)
    site.writer.report_damage()
    site.catch_up()
    found = counts(site)
    status, passages, fish = found.pop("09-02")
    assert (status, found) == ("partial", {"09-01": WHOLE, "09-03": WHOLE})
    assert 200 < passages < 240 and fish > 20
    office = Headquarters(tmp_path / "office.db", "test")
    office.take_all(site)
    assert office.tally() == site.tally()

    site.close()
    picket("restore", site.folder.path, kept)
    assert counts(site)["09-02"] == WHOLE
    office.take_all(site)  # the restored records replace its fillers without a conflict
    assert office.tally() == site.tally()


def test_damage_that_the_writer_meets_loses_nothing_that_was_in_the_log(site):
    site.restart(unattended=True)
    site.fish("09-01 13:00", species="pink")  # this is in the log, and not yet in the file
    with closing(sqlite3.connect(site.folder.database)) as conn:
        [(page,)] = conn.execute("select rootpage from sqlite_master where name = 'journal_root'")
    spoil(site.folder.database, (page - 1) * PAGE)
    site.writer._conn.execute("pragma shrink_memory")
    record = site.entry("fish", "09-01 14:00", species="pink")
    with pytest.raises(sqlite3.DatabaseError):
        site.post(record)
    site.post(record)
    site.catch_up()
    assert (site.total()["fish"], site.faults()) == ({"coho": 24, "pink": 2}, [])


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_damaged_no_day_is_both_short_and_complete(site, seed):
    work(site, 2)
    work(site, 3)
    site.close()
    chance, size = random.Random(seed), site.folder.database.stat().st_size
    for _ in range(chance.choice([1, 5, 30])):
        spoil(site.folder.database, PAGE * chance.randrange(1, size // PAGE))
    if seed % 4 == 0:
        with site.folder.database.open("r+b") as file:
            file.truncate(chance.randrange(size // 2, size))
    with pytest.raises(DamagedError):
        check_database(site.folder.database)
    site.restart(unattended=True)
    if not damaged_databases(site.folder):
        site.writer.report_damage()
    with suppress(sqlite3.DatabaseError, PicketError):
        site.commit()
    site.restart(unattended=True)  # interrupts the recovery part-way
    site.catch_up()
    site.fish("09-04")
    for status, passages, fish in counts(site).values():
        assert (passages or 0) <= 240 and (fish or 0) <= 24
        assert status != "complete" or (passages, fish) == WHOLE[1:]
    assert "may be missing" in site.warnings() or [*counts(site).values()] == [WHOLE] * 3


def test_a_backup_that_fills_a_hole_is_kept_and_asked_for_and_used(site):
    whole = back_up(site).folder.path
    away = shutil.move(whole, site.folder.path.parent / "away")
    site.close()
    spoil_noon(site, 1)
    site.restart(unattended=True)
    site.writer.report_damage()
    site.catch_up()
    shutil.move(away, whole)
    for _ in range(3):
        back_up(site)
    scheduler = BackupScheduler(site.folder, site.settings, site.clock, None)
    scheduler.tend()
    assert scheduler.has_more and counts(site)["09-01"] != WHOLE
    site.close()
    picket("restore", site.folder.path)
    scheduler.tend()
    assert not scheduler.has_more and counts(site)["09-01"] == WHOLE


def test_a_new_cards_own_empty_backup_does_not_hide_the_season(site, make_site):
    back_up(site)
    new = make_site(BACKUP, folder="new", now="09-03")
    new.stick = site.stick
    new.fish("09-03")
    back_up(new)
    new.close()
    picket("restore", new.folder.path, "--settings")
    assert "chute" in new.folder.settings.read_text()
    assert (counts(new)["09-01"], counts(new)["09-02"][0]) == (WHOLE, "not_observed")


def test_a_restore_on_an_unset_clock_leaves_a_gap_until_the_time_is_known(site, make_site):
    copy = back_up(site).folder.database
    new = make_site(counters("chute"), folder="new", now="06-01", is_synchronised=False)
    new.close()
    Writer(new.folder, new.settings, new.clock, restore=[copy]).close()
    new.restart(reboot_at="06-01 01:00", is_synchronised=False)
    new.hear("09-05 10:00", "a")
    new.fish()
    assert [status for status, _, _ in counts(new).values()] == ["complete", *["not_observed"] * 2]


def test_a_correction_waits_until_what_it_corrects_is_back(site):
    site.see("chute", *[Passage(site.time.up, "up")] * 9000)
    void = site.entry("void", replaces=site.fish(species="pink"))
    site.restart(unattended=True)
    site.writer.report_damage()
    with pytest.raises(PicketError, match="send it again") as refused:
        site.post(void)
    site.catch_up()
    assert (refused.value.status, site.post(void).added) == (503, 1)
    assert site.total()["fish"] == {"coho": 24}
