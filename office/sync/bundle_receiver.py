"""Receives a bundle: a station's whole journal, carried to the office in one file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from office.identity.card_check import check_bundle
from office.identity.refusals import noting_refusals
from office.lab.result_moves import following_seasons
from office.storage.database import OfficeDatabase
from office.storage.last_contact import read_last_contact, record_contact
from office.storage.stations import find_station, issue_token, station_named
from office.sync.batch_receiver import settle_identity, store_records
from station.journal.database import Connection
from station.journal.store import Journal
from station.sync.bundle import read_bundle
from station.sync.protocol import Ends, Status
from station.tally.store.updater import Ledger


class BundleReceipt(NamedTuple):
    station: str
    is_new_station: bool
    records: int
    added: int


def _note_contact(conn: Connection, station: int, status: Status, added: int, now_ms: int) -> None:
    """Record the contact as of when the bundle was made, however long it took to arrive."""
    contact = read_last_contact(conn, station)
    last = contact.status if contact else None
    # A new card's streams may rank lower than the old card's, so added records also count.
    if last and last.mark >= status.mark and not added:
        return
    made_ms = max(min(status.time_ms, now_ms), contact.time_ms if contact else 0)
    is_older = last and last.mark > status.mark and last.time_ms > status.time_ms
    record_contact(conn, station, made_ms, None if is_older else status)


def receive_bundle(
    office: OfficeDatabase,
    path: Path,
    name: str | None,
    now_ms: int,
    on_progress: Callable[[int, int], None],
) -> BundleReceipt:
    """Store all of a bundle or none of it. An unknown station is added, with no token."""
    with read_bundle(path) as (hello, batches):
        with office.writing(create=True) as conn:
            is_new = not (name or find_station(conn, hello.station))
            if is_new:
                issue_token(conn, hello.station, revoked=True)
            station = station_named(conn, name or hello.station)
        with noting_refusals(office), office.writing(station.id) as conn:
            journal = Journal(conn, station.id)
            ledger = Ledger(journal)
            held, brought = journal.ends(), Ends()
            seen = added = 0
            with following_seasons(journal):
                for records in (run for batch in batches for run in batch.records()):
                    added += store_records(ledger, station, hello.station, records)
                    brought[records[-1].stream.id] = records[-1].seq
                    seen += len(records)
                    on_progress(seen, hello.status.records if hello.status else seen)
            if added:
                settle_identity(ledger, station, set(brought), {})
                check_bundle(journal, station, held, brought)
            if hello.status:
                _note_contact(conn, station.id, hello.status, added, now_ms)
    return BundleReceipt(station.name, is_new, seen, added)
