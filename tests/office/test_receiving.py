"""Batches straight into the office's database, in any order and any number of times."""

import itertools
import lzma
import shutil
from contextlib import closing

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from office.storage.stations import station_named
from station.core.errors import RefusedError
from station.journal.facts import ENTRIES
from station.journal.store import Journal
from station.sync.protocol import Batch
from testkit.examples import RETENTION_TEST, TAGGING_RUN
from testkit.headquarters import Headquarters, streams_of
from testkit.site import counters
from tests.station.histories import STEPS, live_through

NOON = "09-04 12:00"


@pytest.mark.parametrize(
    "new_database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True
)
@settings(max_examples=15)
@given(steps=STEPS, rng=st.randoms(use_true_random=False))
def test_the_offices_tally_is_the_stations_whatever_order_streams_arrive_in(
    tmp_path_factory, new_database, steps, rng
):
    try:
        site, _, _ = live_through(tmp_path_factory.mktemp("site"), steps)
    except RefusedError as error:
        # The station refuses to correct an entry that a wrong clock dated in the future.
        assume("is in the future" not in str(error))
        raise
    headquarters = Headquarters(new_database(), "test")
    with closing(site):
        streams = streams_of(site)
        sent = dict.fromkeys(range(len(streams)), 0)
        while sent:
            index = rng.choice(sorted(sent))
            start, end = rng.randint(0, sent[index]), sent[index] + rng.randint(1, 8)
            headquarters.take(streams[index][start:end])
            sent[index] = end
            if end >= len(streams[index]):
                del sent[index]
        for by in ("hour", "day"):
            assert headquarters.tally(by=by) == site.tally(by=by)


def test_a_restored_station_loses_nothing_and_doubles_nothing(site, headquarters, tmp_path):
    site.fish(NOON, "pink")
    site.close()
    shutil.copy(site.folder.database, tmp_path / "backup.db")
    site.restart()
    retried = site.entry("fish", NOON, species="coho")
    site.post(retried)
    site.fish(count=5, replaces=retried["id"])
    site.fish(NOON, "chum")
    headquarters.take_all(site)

    site.close()
    shutil.copy(tmp_path / "backup.db", site.folder.database)
    site.restart(reboot_at="12-02")
    assert site.post(retried).added == 1  # a tablet that never received the answer
    site.fish(NOON, "sockeye")
    headquarters.take_all(site)
    assert headquarters.tally()["total"]["fish"] == {"pink": 1, "coho": 5, "chum": 1, "sockeye": 1}


def test_stations_are_kept_apart_even_with_the_same_entry_id(make_site, headquarters):
    sites = [make_site(folder=name, name=name) for name in ("test", "other")]
    record = sites[0].entry("fish", NOON, species="coho")
    for site in sites:
        site.post(record)
    sites[1].fish(count=9, replaces=record["id"])
    for site in sites:
        headquarters.take_all(site, site.settings.name)
    assert [headquarters.tally(name)["total"]["fish"] for name in ("test", "other")] == [
        {"coho": 1},
        {"coho": 9},
    ]


def test_a_mixed_up_token_is_refused(make_site, headquarters):
    with pytest.raises(RefusedError, match="token is for 'other', but the records are from 'test'"):
        headquarters.take_all(make_site(), "other")
    with pytest.raises(RefusedError, match="records are from 'Third Creek'"):
        headquarters.take_all(make_site(folder="b", name="Third Creek"), "other")
    headquarters.take_all(make_site(folder="a", name="Other"), "other")


@pytest.mark.parametrize(
    ("first", "second"), list(itertools.product(["true", "false"], repeat=2))[:3]
)
def test_a_simulation_is_added_to_nothing_else(make_site, headquarters, first, second):
    headquarters.take_all(make_site(f"simulated = {first}", "a"))
    with pytest.raises(RefusedError, match="a station of their own"):
        headquarters.take_all(make_site(f"simulated = {second}", "b"))


def test_a_batch_that_skips_or_contradicts_is_refused_whole(site, headquarters):
    site.fish(NOON)
    [records] = streams_of(site)
    with pytest.raises(RefusedError, match="missing records before"):
        headquarters.take(records[1:])
    headquarters.take(records[:-1])
    with pytest.raises(RefusedError, match="differs from the office's copy"):
        headquarters.take([records[0]._replace(wall_ms=1), *records[1:]])
    assert headquarters.tally()["total"]["fish"] is None


def test_what_a_later_version_sends_is_kept_and_never_miscounted(site, headquarters):
    for _ in range(3):
        site.fish(NOON)
    [[*records, a, b, c]] = streams_of(site)
    a = a._replace(kind="smolt_trap")
    b = b._replace(body=b.body.replace("{", '{"punch":"left",'))
    c = c._replace(body=c.body.replace("{", '{"direction":"sideways",'), wall_ms=b.fact().time_ms)
    assert headquarters.take([*records, a, b, c]) == {a.stream.id: c.seq}
    tally = headquarters.tally()
    assert tally["total"]["fish"] == {"coho": 1}
    assert "1 record left out" in tally["warnings"][0]


def test_damaged_and_oversize_batches(site):
    batch = Batch.of("test", streams_of(site)[0])
    packed = batch.pack()
    for data, message in [
        (packed[:-5], "cut short"),
        (packed + packed, "more after its end"),
        (packed[:60] + bytes([packed[60] ^ 1]) + packed[61:], "damaged"),
        (lzma.compress(lzma.decompress(packed), check=lzma.CHECK_NONE), "no checksum"),
        (lzma.compress(b" " * 9_000_000, preset=0), "unpacks to over 8 MiB"),
        (lzma.compress(b'{"kinds": [' + b"0," * 300_000, preset=0), "more values"),
        (lzma.compress(b'{"picket_sync": 3}'), "upgrade the office"),
        (batch.model_copy(update={"trusted": []}).pack(), "differ in length"),
        (batch.model_copy(update={"boot_steps": [2**50] * 3}).pack(), "out of range"),
    ]:
        with pytest.raises(RefusedError, match=message):
            Batch.unpack(data)


def test_every_kind_of_entry_reaches_the_office(make_site, headquarters):
    site = make_site(counters("chute"))
    site.fish(NOON, tag_applied="1", marks_applied=["dorsal"], scale_card=1, scale_position=1)
    site.enter("gear", "09-01", state="in")
    site.enter("operation", NOON, what="breach")
    site.enter("reading", NOON, quantity="rain_mm", value=3)
    site.enter("counter_check", NOON, end="09-04 12:10", up=4)
    site.enter("trap_check", NOON, catch={"coho": 30})
    site.enter("tagging", NOON, **TAGGING_RUN)
    site.enter("retention", NOON, **RETENTION_TEST)
    site.enter("sign_off", date="2026-09-04", by="LS")
    site.enter("void", replaces=site.enter("note", note="bear"))
    headquarters.take_all(site)
    with headquarters.office.reading() as conn:
        held = Journal(conn, station_named(conn, "test").id).of_kinds(*ENTRIES)
    assert held == site.records(*ENTRIES)
    assert {record.fact().kind for record in held} == set(ENTRIES)
    assert headquarters.tally() == site.tally()
