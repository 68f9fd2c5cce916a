"""The one connection that writes a station's database."""

import secrets
from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import groupby
from typing import NamedTuple

from station import VERSION
from station.clock import Clock
from station.errors import PicketError, RefusedError
from station.folder import Folder
from station.journal import facts
from station.journal.database import open_for_writing, transaction
from station.journal.records import Draft, Record, Stamp, Stream
from station.journal.store import Journal
from station.locking import take_lock
from station.recording.admission import Admission, Receipt
from station.recording.entries import Sent
from station.settings.model import Settings
from station.tally.ledger import Ledger


class Request(NamedTuple):
    entries: Sequence[Sent]
    stamp: Stamp


Outcome = Receipt | RefusedError


class Writer:
    """Takes the station's lock and opens a new stream. Use it from one thread at a time."""

    def __init__(self, folder: Folder, settings: Settings, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._ledger: Ledger | None = None
        with ExitStack() as opened:
            self._lock = opened.enter_context(take_lock(folder.lock))
            self._conn = opened.enter_context(closing(open_for_writing(folder.database)))
            with transaction(self._conn):
                self._begin_stream(Ledger(Journal(self._conn)))
            self._opened = opened.pop_all()

    def _begin_stream(self, ledger: Ledger) -> None:
        clock, settings, journal = self._clock, self._settings, ledger.journal
        streams = journal.streams()
        if streams and journal.simulated != settings.simulated:
            holds = "simulated" if journal.simulated else "real"
            raise PicketError(
                f"simulated: this database holds {holds} records, which are never mixed with the"
                " other sort; put the setting back, or make a new station"
            )
        if (boot_ms := ledger.boots.get(clock.source.boot_id)) is not None:
            clock.resume(boot_ms)
        opening: list[facts.Fact] = [facts.Start(version=VERSION)]
        if source := clock.poll():
            opening.append(facts.TrueTime(source=source))
        if [setup for _, setup in ledger.derived.setups()[-1:]] != [settings.setup()]:
            opening.append(settings.setup())
        stamp = clock.stamp()
        self._stream = Stream(
            id=secrets.token_hex(16),
            rank=max([stamp.wall_ms, *(stream.rank + 1 for stream in streams)]),
            boot=clock.source.boot_id,
            simulated=settings.simulated,
            previous=streams[-1].id if streams else None,
        )
        journal.add_stream(self._stream)
        self._append(ledger, [Draft(fact, stamp) for fact in opening])

    def announce(self, url: str, host: str) -> None:
        """Tell commands that find the station locked where to reach it, and what it listens on."""
        self._lock.write(f"{url} {host}")
        self._lock.flush()

    def commit(self, items: Sequence[Draft | Request]) -> list[Outcome]:
        """Store everything in one commit, and return how each request fared.

        A refused request leaves the rest be. If this raises, nothing was stored.
        """
        ledger, self._ledger = self._ledger, None  # kept only if the commit holds
        outcomes: list[Outcome] = []
        with transaction(self._conn):
            ledger = ledger or Ledger(Journal(self._conn))
            for _, run in groupby(items, type):
                batch = list(run)
                self._append(ledger, [item for item in batch if isinstance(item, Draft)])
                outcomes += [
                    self._admit(ledger, item) for item in batch if isinstance(item, Request)
                ]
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
        admission = Admission(
            ledger.journal, ledger.boots, self._settings, self._stream, request.stamp
        )
        try:
            records, receipt = admission.admit(request.entries)
        except RefusedError as error:
            return error
        ledger.add(records)
        return receipt

    def submit(self, entries: Sequence[Sent]) -> Receipt:
        """Commit one request now, or raise why not."""
        [outcome] = self.commit([Request(entries, self._clock.stamp())])
        if isinstance(outcome, RefusedError):
            raise outcome
        return outcome

    def close(self) -> None:
        self._opened.close()
