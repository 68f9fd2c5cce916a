"""The one connection that writes a station's database."""

import os
import secrets
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from station.backup.copies import check_database, medium_of
from station.backup.recovery import Recovery, set_aside
from station.clock import Clock
from station.core.errors import PicketError, RefusedError
from station.core.folder import Folder
from station.core.locking import take_lock
from station.core.rate_limit import RateLimit
from station.journal import facts
from station.journal.database import (
    DamagedError,
    is_damage,
    is_disk_fault,
    open_for_writing,
    transaction,
)
from station.journal.fingerprint import fingerprint
from station.journal.records import Draft, Record, Stamp, Stream
from station.journal.store import Journal
from station.recording.entry_checks import EntryChecks, Receipt
from station.recording.entry_parser import Sent
from station.recording.start_records import first_records
from station.settings.model import Settings
from station.tally.store.ledger import Ledger, latest_setup
from station.tally.time.clock_repair import boot_times, claims_by_boot
from station.tally.time.intervals import FOREVER
from station.tally.time.record_times import written_at


class Request(NamedTuple):
    entries: Sequence[Sent]
    stamp: Stamp
    drafts: Sequence[Draft] = ()
    """Records that need no checking, such as an import's."""


Outcome = Receipt | RefusedError


class Writer:
    """Takes the station's lock and opens a new stream. Use it from one thread at a time.

    One that is `unattended` starts though the disk be full, sets a damaged database aside, and
    does long work a slice to a commit: keep committing, if only nothing, while it `has_work`.
    `restore` names copies of the database to merge in.
    """

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        clock: Clock,
        *,
        unattended: bool = False,
        restore: Sequence[Path] = (),
    ) -> None:
        self._folder = folder
        self._settings = settings
        self._clock = clock
        self._unattended = unattended
        self._restore = restore
        self._conn: sqlite3.Connection | None = None
        self._ledger: Ledger | None = None
        self._set_asides = RateLimit(3, 600)  # a dying card must not be filled with them
        self._is_damaged = False
        self._address = ""
        self._lock = take_lock(folder.lock)
        try:
            self._start()
        except BaseException:
            self.close()
            raise

    def _start(self) -> None:
        database = self._folder.database
        # An empty file is what a power cut can leave, and SQLite would take it for a new one.
        self._is_damaged = self._unattended and database.exists() and not database.stat().st_size
        for _ in range(2):
            try:
                self.commit([])
            except Exception as error:
                if not (self._unattended and (is_disk_fault(error) or self._finds_damage(error))):
                    raise
            else:
                return

    def _finds_damage(self, error: Exception) -> bool:
        """Damage can show as any error at all, so look before giving up."""
        try:
            if not isinstance(error, PicketError | OSError) and not self._is_damaged:
                check_database(self._folder.database)
        except DamagedError:
            self._is_damaged = True
        return self._is_damaged

    @property
    def has_work(self) -> bool:
        return self._is_damaged or self._ledger is None or self._ledger.is_behind

    @property
    def changes(self) -> int:
        """Count the rows written, which shows from any thread that a long commit is moving."""
        with suppress(sqlite3.ProgrammingError):  # it was closed just now
            return conn.total_changes if (conn := self._conn) else 0
        return 0

    def report_damage(self) -> None:
        """Have the next commit set the database aside. Any thread may call this."""
        self._is_damaged = True

    def _open(self) -> sqlite3.Connection:
        folder, settings = self._folder, self._settings
        self._recovery = Recovery(folder, medium_of(folder, settings), settings.name, self._restore)
        self._conn = conn = open_for_writing(folder.database)
        try:
            with transaction(conn):
                journal = Journal(conn)
                opening = self._begin_stream(journal)
                ledger = self._new_ledger(journal, opening)
        except BaseException as error:
            if not (self._unattended and is_damage(error)):
                self._disconnect()
            raise
        self._ledger = ledger
        return conn

    def _begin_stream(self, journal: Journal) -> list[Draft]:
        """Add the stream, and return its first records."""
        clock, settings, streams = self._clock, self._settings, journal.streams()
        if streams and journal.simulated != settings.simulated:
            holds = "simulated" if journal.simulated else "real"
            raise PicketError(
                f"simulated: this database holds {holds} records, which are never mixed with the"
                " other sort; put the setting back, or make a new station"
            )
        true_times = journal.landmarks(facts.TrueTime.kind)
        boots = boot_times(true_times)
        lasts = [last for each in streams[-50:] for last in journal.before(each, FOREVER, 1)]
        times = [(-FOREVER, False), *(written_at(last, boots) for last in lasts)]
        sure = [time_ms for time_ms, is_doubtful in times if not is_doubtful]
        clock.boot_id = journal.boot_now(clock.source.boot_id, clock.stamp().uptime_ms)
        claims = claims_by_boot(true_times).get(clock.boot_id, [])
        news = clock.resume(claims, times[-1][0], sure[-1])
        stamp = clock.stamp()
        ranks = (stream.rank + 1 for stream in (*streams, *self._recovery.streams()))
        self._stream = Stream(
            id=secrets.token_hex(16),
            rank=max([stamp.wall_ms, *ranks]),
            boot=clock.boot_id,
            simulated=settings.simulated,
            previous=streams[-1].id if streams else None,
        )
        journal.add_stream(self._stream)
        card = fingerprint(self._folder.database)
        opening = [*first_records(journal, self._stream, card, settings.name, stamp), *news]
        if self._recovery.is_due or latest_setup(journal) != settings.setup():
            opening.append(Draft(settings.setup(), stamp))
        return opening

    def _new_ledger(self, journal: Journal, opening: Sequence[Draft] = ()) -> Ledger:
        def note(fact: facts.Missing, uid: str) -> None:
            self._append(ledger, [Draft(fact, self._clock.stamp(), uid)])

        ledger = Ledger(journal, in_slices=self._unattended)
        self._append(ledger, opening)
        if self._recovery.is_due:
            ledger.rebuild(self._recovery.steps(journal, self._stream, note))
        return ledger

    def announce(self, url: str, host: str) -> None:
        """Tell commands that find the station locked where to reach it, and what it listens on."""
        self._address = f"{url} {host}"
        self._write_address()

    def _write_address(self) -> None:
        with suppress(OSError):  # the disk is full; the next commit that holds tries again
            os.write(self._lock.fileno(), self._address.encode())
            self._address = ""

    def commit(self, items: Sequence[Draft | Request]) -> list[Outcome]:
        """Store everything in one commit, and return how each request fared.

        A refused request leaves the rest be. If this raises, nothing was stored.
        """
        try:
            if self._is_damaged:
                self._replace_database()
            outcomes = self._commit(self._conn or self._open(), items)
        except Exception as error:
            self._is_damaged |= self._unattended and is_damage(error)
            raise
        if self._recovery.is_due and not self.has_work:
            self._recovery.finish()
        if self._address:
            self._write_address()
        return outcomes

    def _replace_database(self) -> None:
        if not self._set_asides.take(self._clock.source.uptime()):
            raise DamagedError("each new one is damaged too; the card may be failing")
        set_aside(self._folder, self._disconnect)
        self._is_damaged = False

    def _commit(self, conn: sqlite3.Connection, items: Sequence[Draft | Request]) -> list[Outcome]:
        ledger, self._ledger = self._ledger, None  # kept only if the commit holds
        outcomes: list[Outcome] = []
        with transaction(conn):
            ledger = ledger or self._new_ledger(Journal(conn))
            for _, run in groupby(items, type):
                batch = list(run)
                self._append(ledger, [item for item in batch if isinstance(item, Draft)])
                outcomes += [
                    self._admit(ledger, item) for item in batch if isinstance(item, Request)
                ]
            if ledger.is_behind:
                ledger.work()
        self._ledger = ledger
        return outcomes

    def _append(self, ledger: Ledger, drafts: Sequence[Draft]) -> None:
        if not drafts:
            return
        records: list[Record] = []
        seen = set()
        seq = ledger.journal.last_seq(self._stream)
        for draft in drafts:
            if draft.uid:  # a counter's download repeats what it sent before
                if draft.uid in seen or ledger.journal.find(draft.uid):
                    continue
                seen.add(draft.uid)
            for each in (draft, Draft(draft.remark, draft.stamp)) if draft.remark else (draft,):
                records.append(Record.from_draft(each, self._stream, seq + len(records) + 1))
        ledger.add(records)

    def _admit(self, ledger: Ledger, request: Request) -> Outcome:
        admission = EntryChecks(
            ledger.journal, ledger.boots, self._settings, self._stream, request.stamp
        )
        try:
            records, receipt = admission.admit(request.entries)
        except RefusedError as error:
            if self._recovery.is_due:  # what it corrects may not be back yet
                return RefusedError("the station is reading its records back; send it again", 503)
            return error
        ledger.add(records)
        self._append(ledger, request.drafts)
        return receipt

    def submit(self, entries: Sequence[Sent]) -> Receipt:
        """Commit one request now, or raise why not."""
        [outcome] = self.commit([Request(entries, self._clock.stamp())])
        if isinstance(outcome, RefusedError):
            raise outcome
        return outcome

    def _disconnect(self) -> None:
        conn, self._conn, self._ledger = self._conn, None, None
        if conn:
            conn.close()

    def close(self) -> None:
        with closing(self._lock):
            self._disconnect()
