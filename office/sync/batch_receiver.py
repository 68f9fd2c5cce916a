"""Stores the batches of records that a station sends, each record once however often it comes."""

from contextlib import nullcontext

from office.identity.card_check import check_one_site
from office.identity.shared_fish import Relation, check_not_a_copy, sharing, take_over
from office.lab.result_moves import follow_rename, following_seasons
from office.storage.last_contact import note_heard
from office.storage.stations import RegisteredStation, find_station
from station.core.errors import RefusedError, shown
from station.journal import facts
from station.journal.database import Connection
from station.journal.records import Record
from station.journal.store import Journal
from station.sync.protocol import Batch, Ends, Hello, digest
from station.tally.store.ledger import Ledger


def _check_belongs(
    journal: Journal, station: RegisteredStation, sender: str, simulated: bool
) -> None:
    """Keep a mixed-up token or a demo from adding its fish to another journal's."""
    if sender.casefold() != station.name.casefold() and (
        # A demo's name is not the user's to choose, so it may go under any that is not another's.
        not simulated or find_station(journal.conn, sender)
    ):
        raise RefusedError(
            f"this token is for {shown(station.name)}, but the records are from {shown(sender)};"
            " use that station's own token, or add it to the office under that name",
            status=403,
        )
    if journal.streams() and simulated != journal.simulated:
        raise _mixed(journal, station)


def _mixed(journal: Journal, station: RegisteredStation) -> RefusedError:
    holds = "another simulation's" if journal.simulated else "real"
    return RefusedError(
        f"{shown(station.name)} already holds {holds} records, which these must not be added"
        " to; use picket-office add-station to give them a station of their own",
        status=409,
    )


def welcome(
    conn: Connection, station: RegisteredStation, hello: Hello, now_ms: int
) -> tuple[Ends, bool]:
    """Return what is held of the streams to come or, if the station is mistaken, of all."""
    journal = Journal(conn, station.id)
    _check_belongs(journal, station, hello.station, hello.simulated)
    status = hello.status
    if hello.ends and not journal.streams():
        check_not_a_copy(conn, station, hello.ends)
        status = None  # its figures stand under its old name until its records are here
    note_heard(conn, station.id, now_ms, status)
    ends = journal.ends()
    if digest(ends, but=hello.sending) != hello.digest:
        return ends, True
    return {name: ends[name] for name in hello.sending if name in ends}, False


def store_records(
    ledger: Ledger, station: RegisteredStation, sender: str, records: list[Record]
) -> int:
    journal, stream = ledger.journal, records[0].stream
    if journal.stream(stream.id) is None:
        _check_belongs(journal, station, sender, stream.simulated)
        if journal.streams() and stream.simulated and not stream.previous:
            raise _mixed(journal, station)
        journal.add_stream(stream)
    if records[0].seq > journal.last_seq(stream) + 1:
        raise RefusedError("the office lacks records from before this batch; sync again", 409)
    held = journal.after(stream, records[0].seq - 1, len(records))
    differs = (
        ours != theirs and facts.Filler.kind not in (ours.kind, theirs.kind)
        for ours, theirs in zip(held, records, strict=False)
    )
    if any(differs) or journal.stream(stream.id) != stream:
        raise RefusedError(
            f"stream {shown(stream.id)} differs from the office's copy; verify both databases", 409
        )
    pairs = zip(held, records, strict=False)
    if found := [theirs for ours, theirs in pairs if ours.kind == facts.Filler.kind != theirs.kind]:
        journal.append(found, over_fillers=True)
        ledger.rebuild()
    ledger.add(records[len(held) :])
    return len(found) + len(records) - len(held)


def settle_identity(
    ledger: Ledger, station: RegisteredStation, sent: set[str], starts: Ends
) -> None:
    """Look at the journal with the new records in it. A refusal rolls them back."""
    journal = ledger.journal
    check_not_a_copy(journal.conn, station)
    check_one_site(journal, station, sent, starts)
    for each in sharing(journal.conn, station):
        if each.relation is Relation.RENAMED_FROM:
            take_over(ledger, station, old := Journal(journal.conn, each.other.id))
            follow_rename(old, journal)


def receive(conn: Connection, station: RegisteredStation, batch: Batch) -> Ends:
    """Store a batch, and return what is then held of its streams."""
    ledger, runs = Ledger(Journal(conn, station.id)), batch.records()
    has_setup = facts.Setup.kind in batch.kinds
    with following_seasons(ledger.journal) if has_setup else nullcontext():
        added = sum(store_records(ledger, station, batch.station, records) for records in runs)
    if added:
        settle_identity(ledger, station, {run.id for run in batch.runs}, batch.starts)
    return {run[0].stream.id: ledger.journal.last_seq(run[0].stream) for run in runs}
