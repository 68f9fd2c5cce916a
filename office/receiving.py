"""Taking in a batch of a station's records, once however often it is sent."""

import sqlite3
import time

from office.database import Station, stations
from station.errors import RefusedError, shown
from station.journal import facts
from station.journal.records import Stream
from station.journal.store import Journal
from station.sync.protocol import Batch, Holdings
from station.tally.ledger import Ledger


def holdings(journal: Journal, streams: list[Stream]) -> Holdings:
    ends = {each.id: journal.last_seq(each) for each in streams}
    return Holdings(picket_sync=1, streams=ends, time_ms=time.time_ns() // 1_000_000)


def _check_belongs(journal: Journal, station: Station, sender: str, stream: Stream) -> None:
    """Keep a mixed-up token or a demo from adding its fish to another journal's."""
    # A demo's name is not the user's to choose, so it may go under any that is not another's.
    is_spare_demo = stream.simulated and sender not in stations(journal.conn)
    if sender.casefold() != station.name.casefold() and not is_spare_demo:
        raise RefusedError(
            f"this token is for {shown(station.name)}, but the records are from {shown(sender)};"
            " use that station's own token, or add it to the office under that name",
            status=403,
        )
    if journal.streams() and (
        stream.simulated != journal.simulated or (stream.simulated and not stream.previous)
    ):
        holds = "another simulation's" if journal.simulated else "real"
        raise RefusedError(
            f"{shown(station.name)} already holds {holds} records, which these must not be added"
            " to; use picket-office add-station to give them a station of their own",
            status=409,
        )


def receive(conn: sqlite3.Connection, station: Station, batch: Batch) -> Holdings:
    ledger = Ledger(Journal(conn, station.id))
    journal, records = ledger.journal, batch.records()
    stream = records[0].stream
    if journal.stream(stream.id) is None:
        _check_belongs(journal, station, batch.station, stream)
        journal.add_stream(stream)
    if batch.first_seq > journal.last_seq(stream) + 1:
        raise RefusedError("the office lacks records from before this batch; sync again", 409)
    held = journal.after(stream, batch.first_seq - 1, len(records))
    differs = (
        ours != theirs and facts.Filler.kind not in (ours.kind, theirs.kind)
        for ours, theirs in zip(held, records, strict=False)
    )
    if any(differs) or journal.stream(stream.id) != stream:
        raise RefusedError(
            f"stream {shown(stream.id)} differs from the office's copy; verify both databases", 409
        )
    ledger.add(records[len(held) :])
    return holdings(journal, [stream])
