"""The journal is the truth, on disk, with one writer."""

import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from drivers.core import observations as seen
from station.core.errors import PicketError, RefusedError
from station.core.locking import LockedError
from station.journal import facts, store
from station.journal.database import open_for_writing, snapshot
from station.journal.records import Draft
from station.recording.entry_parser import parse_entries
from station.recording.write_queue import WriteQueue
from station.recording.writer import Request, Writer
from station.tally.store import updater
from station.tally.store.summary import Summary
from testkit.processes import eventually
from testkit.site import counters
from tests.station.damage import tamper
from tests.station.histories import STEPS, live_through

_CORRECTED_WHILE_AHEAD = [
    ("hear", "09-04 10:00", None),
    ("fish", {"species": "coho", "count": 1}),
    ("reboot", False),
    ("learn", 0),
    ("correct", 0, {"species": "pink", "count": 2}),
]


@settings(max_examples=120)
@given(steps=STEPS, in_slices=st.booleans())
@example(steps=_CORRECTED_WHILE_AHEAD, in_slices=False)
def test_stored_tallies_equal_a_rebuild_and_a_plain_count(tmp_path_factory, steps, in_slices):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(updater, "SLICE", 2)  # so that records come while long work is under way
        patch.setattr(updater, "PAGE", 3)
        patch.setattr(store, "PAGE", 3)
        site, fish, net = live_through(tmp_path_factory.mktemp("site"), steps, in_slices)
    with closing(site):
        assert site.faults() == []
        total = site.total(first="2020-01-01")
        assert Counter(total["fish"]) == +fish
        assert (total["counter"] or {"net": 0})["net"] == net
        assert all(day["hours_observed"] <= 25 for day in site.days().values())


def test_commits_are_synced_to_a_write_ahead_log(tmp_path):
    with closing(open_for_writing(tmp_path / "new.db")) as conn:
        pragmas = [
            conn.execute(f"pragma {name}").fetchone()[0] for name in ("journal_mode", "synchronous")
        ]
    assert pragmas == ["wal", 2]


@pytest.mark.parametrize("statement", ["update journal set body = '{}'", "delete from journal"])
def test_records_cannot_be_changed(site, statement):
    with pytest.raises(sqlite3.IntegrityError, match="never changed"):
        tamper(site, statement)


def test_there_is_one_writer_and_a_reader_does_not_hold_it_up(site):
    with pytest.raises(LockedError):
        Writer(site.folder, site.settings, site.clock)
    with snapshot(site.folder.database) as reader:
        site.fish("09-04")
        assert reader.execute("select count(*) from journal where kind = 'fish'").fetchone() == (0,)
    assert len(site.records("fish")) == 1


def test_each_start_has_a_new_stream_that_ranks_higher_though_the_clock_goes_back(site):
    site.restart(reboot_at="2020-01-01", is_synchronised=False)
    first, second = (record.stream for record in site.records("start"))
    assert second.id != first.id and second.rank > first.rank and second.previous == first.id


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("pragma user_version = 99", "newer version"),
        (
            "insert into _sqlite_migrations (migration_set, name) values ('journal', 'm999')",
            "newer version",
        ),
        ("pragma application_id = 0", "not a Picket station database"),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_refused_untouched(site, statement, message):
    site.close()
    tamper(site, statement)
    before = site.folder.database.read_bytes()
    for attempt in (site.restart, site.tally):
        with pytest.raises(PicketError, match=message):
            attempt()
    assert site.folder.database.read_bytes() == before


def test_a_file_that_is_no_database_is_refused_untouched(site):
    site.close()
    site.folder.database.write_text("date,coho\n" * 200)
    with pytest.raises(PicketError, match="cannot be read"):
        site.restart()
    assert site.folder.database.read_text() == "date,coho\n" * 200


@pytest.mark.parametrize(
    ("statements", "fault"),
    [
        (
            ["update hours set summary = replace(summary, ':1', ':2')"],
            "the hour from 2026-09-04T08",
        ),
        (["delete from timeline where kind = 'fish'"], "the timeline differs"),
        (
            ["drop trigger journal_no_delete", "delete from journal where seq = 1"],
            "is missing 1 of",
        ),
    ],
)
def test_verify_finds_tampering(site, statements, fault):
    site.fish("09-04")
    tamper(site, *statements)
    assert fault in site.faults()[0]


def test_broken_tallies_are_never_read_and_are_mended_by_the_next_record_to_meet_them(site):
    site.fish("09-04")
    site.restart()
    tamper(site, "update hours set summary = 'rubbish'")
    with pytest.raises(RefusedError, match="--rebuild"):
        site.tally()
    site.fish("09-04")
    assert (site.total()["fish"], site.faults()) == ({"coho": 2}, [])


def test_tally_code_that_keeps_failing_never_stops_logging(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Summary, "add", lambda *_: 1 / 0)
        site.fish("09-04")
        site.fish("09-05")
        with pytest.raises(RefusedError, match="--rebuild"):
            site.tally()
    site.restart()
    assert (site.total()["fish"], site.faults()) == ({"coho": 2}, [])


def test_simulated_and_real_records_are_never_mixed(site):
    with pytest.raises(PicketError, match="holds real records"):
        site.restart("simulated = true")


def test_a_driver_cannot_hand_the_writer_a_time_it_would_choke_on(site):
    site.see("chute")
    with pytest.raises(ValueError, match="not by hardware"):
        site.logs["chute"].report(seen.Passage(1e30, "up"))


def test_with_the_disk_full_the_crew_is_refused_sensors_wait_and_a_loss_is_a_gap(make_site):
    site = make_site('escapement = "counter"\n' + counters("chute"), now="09-04")
    queue = WriteQueue(site.writer, max_waiting=300)
    limit = site.writer._conn.execute
    limit("pragma max_page_count = 1")  # SQLite takes that as its present size
    for _ in range(360):
        site.time.up += 30
        queue.log(Draft(facts.CounterPassage(device="chute", direction="up"), site.clock.stamp()))
    request = Request(
        parse_entries({"records": [site.entry("fish", species="coho")]}), site.clock.stamp()
    )
    with pytest.raises(RefusedError, match=r"disk is full.*nothing was stored") as refused:
        queue.submit(request).result()
    assert refused.value.status == 503

    limit("pragma max_page_count = 1000000")
    eventually(lambda: len(site.records("passage")), 300)
    assert queue.submit(request).result().added == 1
    queue.close()
    site.spans("chute", seen.Watched, "09-04", "09-04 03:00")
    [loss] = site.records("loss")
    assert (loss.fact().events, queue.fault) == (60, None)
    assert site.total()["hours_observed"] == 2.51
    assert "could not be stored" in site.warnings()
    assert site.faults() == []


def test_records_that_arrive_together_share_a_commit_and_closing_writes_the_rest(site):
    queue = WriteQueue(site.writer)
    drafts = [Draft(facts.CounterPassage(device="a", direction="up"), site.clock.stamp())] * 200
    for draft in drafts:
        queue.log(draft)
    queue.close()
    assert len(site.records("passage")) == 200
    assert queue.commits <= 2
