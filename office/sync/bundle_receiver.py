"""Receives a bundle: a station's whole journal, carried to the office in one file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from office.identity.card_check import check_bundle
from office.identity.refusals import noting_refusals
from office.lab.result_moves import following_seasons
from office.storage.database import OfficeDatabase
from office.storage.last_contact import last_heard, note_heard
from office.storage.stations import enrol, find_station, station_named
from office.sync.batch_receiver import settle_identity, store_records
from station.journal.store import Journal
from station.sync.bundle import read_bundle
from station.sync.protocol import Ends
from station.tally.store.ledger import Ledger


class BundleReceipt(NamedTuple):
    station: str
    is_new_station: bool
    records: int
    added: int


def receive_bundle(
    office: OfficeDatabase,
    path: Path,
    name: str | None,
    now_ms: int,
    on_progress: Callable[[int, int], None],
) -> BundleReceipt:
    """Take all of a bundle or none. A station that only sends bundles needs no token."""
    with read_bundle(path) as (hello, batches):
        with office.writing(create=True) as conn:
            if is_new := not (name or find_station(conn, hello.station)):
                enrol(conn, hello.station, revoked=True)
            station = station_named(conn, name or hello.station)
        with noting_refusals(office), office.writing(station.id) as conn:
            journal, status = Journal(conn, station.id), hello.status
            ledger, held, brought = Ledger(journal), journal.ends(), Ends()
            seen = added = 0
            with following_seasons(journal):
                for records in (run for batch in batches for run in batch.records()):
                    added += store_records(ledger, station, hello.station, records)
                    brought[records[-1].stream.id] = records[-1].seq
                    on_progress(seen := seen + len(records), status.records if status else seen)
            if added:
                settle_identity(ledger, station, {*brought}, {})
                check_bundle(journal, station, held, brought)
            heard = last_heard(conn, station.id)
            last = heard and heard.status
            # By its place in the journal or, since a new card's may rank lower, by its news.
            if status and not (last and last.mark >= status.mark and not added):
                # It was heard when the bundle was made, however long the plane took.
                made_ms = max(min(status.time_ms, now_ms), heard.time_ms if heard else 0)
                is_older = last and last.mark > status.mark and last.time_ms > status.time_ms
                note_heard(conn, station.id, made_ms, None if is_older else status)
    return BundleReceipt(station.name, is_new, seen, added)
