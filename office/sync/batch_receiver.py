"""Stores the batches of records that a station sends, each record once however often it is sent."""

from contextlib import nullcontext

from office.identity.card_check import check_one_site
from office.identity.shared_fish import Relation, check_not_a_copy, sharing, take_over
from office.lab.result_moves import follow_rename, following_seasons
from office.storage.last_contact import record_contact
from office.storage.stations import RegisteredStation, find_station
from station.core.errors import RefusedError, quoted
from station.journal import facts
from station.journal.database import Connection
from station.journal.records import Record
from station.journal.store import Journal
from station.sync.protocol import Batch, Ends, Hello, digest
from station.tally.store.updater import Ledger


def _check_belongs(
    journal: Journal, station: RegisteredStation, sender: str, simulated: bool, is_root: bool
) -> None:
    """Refuse records that use another station's token, or that mix simulated and real fish.

    `is_root` says that they begin a new journal. From a simulator, that is a second run of a demo.
    """
    if sender.casefold() != station.name.casefold() and (
        # A demo's name is fixed, so it may use any token unless a station has that name.
        not simulated or find_station(journal.conn, sender)
    ):
        raise RefusedError(
            f"this token is for {quoted(station.name)}, but the records are from {quoted(sender)};"
            " use that station's own token, or add it to the office under that name",
            status=403,
        )
    if journal.streams() and (simulated != journal.simulated or (simulated and is_root)):
        kind = "another simulation's" if journal.simulated else "real"
        raise RefusedError(
            f"{quoted(station.name)} already has {kind} records, and these must not be added to"
            " them; use picket-office add-station to give these a station of their own",
            status=409,
        )


def answer_hello(
    conn: Connection, station: RegisteredStation, hello: Hello, now_ms: int
) -> tuple[Ends, bool]:
    """Answer a hello with the office's ends, and whether they cover every stream.

    Every stream is listed only if the station's digest is wrong. Otherwise the answer has just
    the streams that the station is about to send.
    """
    journal = Journal(conn, station.id)
    _check_belongs(journal, station, hello.station, hello.simulated, is_root=False)
    status = hello.status
    if hello.ends and not journal.streams():
        check_not_a_copy(conn, station, sharing(conn, station, hello.ends))
        status = None  # its figures stay under its old name until its records arrive
    record_contact(conn, station.id, now_ms, status)
    ends = journal.ends()
    if digest(ends, but=hello.sending) != hello.digest:
        return ends, True
    return {name: ends[name] for name in hello.sending if name in ends}, False


def _is_filler(record: Record) -> bool:
    return record.kind == facts.Filler.kind


def store_records(
    ledger: Ledger, station: RegisteredStation, sender: str, records: list[Record]
) -> int:
    """Store consecutive records of one stream, and return how many were new."""
    journal = ledger.journal
    stream = records[0].stream
    if journal.stream(stream.id) is None:
        _check_belongs(journal, station, sender, stream.simulated, is_root=not stream.previous)
        journal.add_stream(stream)
    if records[0].seq > journal.last_seq(stream) + 1:
        raise RefusedError("the office is missing records before this batch; sync again", 409)
    held = journal.after(stream, records[0].seq - 1, len(records))
    pairs = [(ours, theirs) for ours, theirs in zip(held, records, strict=False) if ours != theirs]
    contradicts = any(not _is_filler(ours) and not _is_filler(theirs) for ours, theirs in pairs)
    if contradicts or journal.stream(stream.id) != stream:
        raise RefusedError(
            f"stream {quoted(stream.id)} differs from the office's copy; verify both databases", 409
        )
    recovered = [theirs for ours, theirs in pairs if _is_filler(ours) and not _is_filler(theirs)]
    if recovered:
        journal.append(recovered, over_fillers=True)
        ledger.rebuild()
    ledger.add(records[len(held) :])
    return len(recovered) + len(records) - len(held)


def settle_identity(
    ledger: Ledger, station: RegisteredStation, sent: set[str], starts: Ends
) -> None:
    """Check that newly stored records are this site's, and complete any rename.

    A refusal rolls the new records back.
    """
    journal = ledger.journal
    shared = list(sharing(journal.conn, station))
    check_not_a_copy(journal.conn, station, shared)
    check_one_site(journal, station, sent, starts)
    if all(relation is not Relation.RENAMED_FROM for relation, _ in shared):
        return
    for relation, other in sharing(journal.conn, station):  # each take-over can affect the next
        if relation is Relation.RENAMED_FROM:
            old = Journal(journal.conn, other.id)
            take_over(ledger, station, old)
            follow_rename(old, journal)


def receive(conn: Connection, station: RegisteredStation, batch: Batch) -> Ends:
    """Store a batch, and return the office's ends for its streams."""
    ledger = Ledger(Journal(conn, station.id))
    runs = batch.records()
    has_setup = facts.Setup.kind in batch.kinds
    with following_seasons(ledger.journal) if has_setup else nullcontext():
        added = sum(store_records(ledger, station, batch.station, records) for records in runs)
    if added:
        settle_identity(ledger, station, {run.id for run in batch.runs}, batch.starts)
    return {run[0].stream.id: ledger.journal.last_seq(run[0].stream) for run in runs}
