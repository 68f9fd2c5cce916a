"""Runs one sync: sends the status, asks which records the office has, and sends the rest.

Only the office's answer decides what is sent. An interrupted sync therefore needs no special
handling, and neither does a station or an office that was restored from a backup.
"""

import math
import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress

from station.core.errors import PicketError, RefusedError
from station.core.folder import Folder
from station.core.http_client import Link, LinkError, check_url
from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Record
from station.journal.store import Journal, journal_at
from station.settings.model import Settings
from station.sync import protocol
from station.sync.batches import count_missing, next_records, streams_behind
from station.sync.protocol import Batch, Ends, Hello, Holdings, Message, Status
from station.sync.state import FEWEST_RECORDS, SyncState
from station.sync.status import status_of
from station.tally.doubts.lost_records import AT_OFFICE
from station.tally.doubts.warnings import about_inheritance
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.calendar import Calendar

BREAKS = 8
"""How many broken requests in a row end a sync."""
_SHORT_WAIT_S = 60  # a longer Retry-After ends the sync too
_QUICK_S = 20  # after a batch that was quicker than this, the batch size doubles
_SHARE_FOR_RECORDS = 0.9  # of the daily budget; the rest is kept for sending the status


class BudgetError(PicketError):
    """Today's data budget, `sync.daily_kb`, is used up."""


def check_may_sync(journal: Journal, name: str) -> None:
    """Refuse to sync a cloned card. The office may not have the original to compare it with."""
    if warnings := about_inheritance(DerivedTables(journal), name):
        raise PicketError(warnings[0])


def office_link(
    folder: Folder, settings: Settings, url: str | None = None, token: str | None = None
) -> Link:
    """Make a link to the office. Arguments override the environment, which overrides settings."""
    default_url, default_token = settings.sync.office()
    url, token = url or default_url, token or default_token
    if not (url and token):
        name = "token" if url else "url"
        raise PicketError(f"give --{name}, or set {name} under [sync] in {folder.settings}")
    url = check_url(url, settings.sync.allow_plain_http)
    ca_file = str(folder.path / settings.sync.ca_file) if settings.sync.ca_file else None
    return Link("the office", url, token.strip(), ca_file)


def send_message(link: Link, path: str, message: Message) -> Holdings:
    """Send a message and return the answer, which must carry this request's checksum."""
    packed = message.pack()
    data = link.send(path, packed)
    with suppress(RefusedError):
        answer = Holdings.unpack(data)
        if answer.heard == protocol.checksum(packed):
            return answer
    error = link.stranger(data)
    # An xz header means that the office did answer, but garbled or to another request.
    error.is_break = data.startswith(packed[:6])
    link.close()
    raise error


def send_hello(
    link: Link,
    settings: Settings,
    held: Ends,
    ends: Ends,
    status: Status | None,
    *,
    list_all: bool = False,
) -> Holdings:
    """Send a hello and return every stream that the office has.

    The office lists them all only if `held` is wrong. Otherwise the rest are taken from `held`.
    """
    sending = streams_behind(ends, held)
    hello = Hello(
        picket_sync=protocol.VERSION,
        station=settings.name,
        simulated=settings.simulated,
        nonce=secrets.token_hex(6),
        sending=sending,
        digest=protocol.digest(held, but=sending),
        status=status,
        ends=ends if list_all and len(ends) <= protocol.MAX_LISTED_STREAMS else {},
    )
    answer = send_message(link, protocol.HELLO_PATH, hello)
    others = {} if answer.is_all else {name: n for name, n in held.items() if name not in sending}
    return answer.model_copy(update={"streams": others | answer.streams})


class Push:
    """One sync. The caller must hold the folder's sync lock, and may override the `on_` hooks."""

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        link: Link,
        memory: SyncState,
        now_ms: Callable[[], int],
    ) -> None:
        self._folder, self._settings, self._link = folder, settings, link
        self._memory, self._now_ms = memory, now_ms
        self.calendar = Calendar(settings.timezone)
        self.budget = (settings.sync.daily_kb or math.inf) * 1000
        self.lacking = self.sent = self.only_at_office = 0
        """Numbers of records: to be sent in all, sent so far, and at the office but not here."""
        self._ends: Ends = {}  # the ends that this sync must reach, set by its first hello
        self._holes: list[tuple[str, int, int]] = []
        self._starts: dict[str, int] = {}

    def status(self, journal: Journal) -> Status:
        return status_of(journal, self.calendar, self._now_ms())

    def on_office_time(self, time_ms: int) -> None:
        """Called with the office's time. Anything journaled here is sent in this same sync."""

    def on_earlier_card(self, gap: facts.Missing) -> None:
        """Called if the office has this site's records from before this database began."""

    def on_progress(self) -> None:
        """Called when `sent` or `lacking` may have changed."""

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def run(self) -> None:
        memory = self._memory
        today = str(self.calendar.day(self._now_ms()))
        if memory.day != today:
            memory.day, memory.spent = today, 0
        try:
            with closing(self._link):
                self._sync_with_retries()
            memory.error = None
            memory.succeeded_ms = self._now_ms()
            memory.name = self._settings.name
        except (PicketError, sqlite3.Error) as error:
            memory.error = str(error)
            raise
        finally:
            memory.tried_ms = self._now_ms()
            memory.spent += self._link.bytes
            memory.save(self._folder)

    def _sync_with_retries(self) -> None:
        """Retry broken requests for as long as some records are getting through."""
        breaks = 0
        self._memory.wait_until_ms = None
        while True:
            sent = self.sent
            try:
                self._greet()
                return self._send_the_rest()
            except LinkError as error:
                breaks = 0 if self.sent > sent else breaks + 1
                wait_s = error.retry_after_s
                if breaks >= BREAKS or wait_s > _SHORT_WAIT_S or not (error.is_break or wait_s):
                    if wait_s:
                        self._memory.wait_until_ms = self._now_ms() + round(wait_s * 1000)
                    raise
                self.pause(wait_s)

    def _bytes_left(self, share: float = 1) -> float:
        return share * self.budget - self._memory.spent - self._link.bytes

    def _budget_error(self) -> BudgetError:
        return BudgetError(f"today's {self.budget / 1000:,g} KB are used up; see sync.daily_kb")

    def _greet(self) -> None:
        if self._bytes_left() < 1500:
            raise self._budget_error()
        if self._ends:  # after a break, the office already has the status
            self._say_hello(self._ends, None)
        else:
            self._greet_with_status()
        left = count_missing(self._ends, self._memory.held)
        self.lacking = max(self.lacking, left)
        self.sent = self.lacking - left
        self.only_at_office = count_missing(self._memory.held, self._ends)
        self.on_progress()

    def _say_hello(self, ends: Ends, status: Status | None, list_all: bool = False) -> Holdings:
        held = self._memory.held
        answer = send_hello(self._link, self._settings, held, ends, status, list_all=list_all)
        self._memory.held = answer.streams
        self._holes = answer.holes
        return answer

    def _greet_with_status(self) -> None:
        """Send the first hello of a sync, and a corrected one if that showed a wrong clock."""
        with journal_at(self._folder.database) as journal:
            check_may_sync(journal, self._settings.name)
            status = self.status(journal)
            ends = journal.ends()
            names = {setup.name for _, setup in journal.setups()}
        is_renamed = len(names) > 1 and self._memory.name != self._settings.name
        answer = self._say_hello(ends, status, is_renamed)
        held = answer.streams
        self.on_office_time(answer.time_ms)
        if any(held.values()) and not any(map(held.get, ends)) and not is_renamed:
            self.on_earlier_card(facts.Missing(stream=next(iter(ends)), seq=1, cause=AT_OFFICE))
        with journal_at(self._folder.database) as journal:
            self._ends = ends = journal.ends()
            was_misdated = abs(self._now_ms() - status.time_ms) > CLOCK_SLACK_MS
            corrected = self.status(journal) if was_misdated else None
            boots = DerivedTables(journal).boot_times()
        self._starts = {boot: dated.start_ms for boot, dated in boots.items()}
        if corrected:
            send_hello(self._link, self._settings, held, ends, corrected, list_all=is_renamed)

    def _send_the_rest(self) -> None:
        while streams_behind(self._ends, self._memory.held):
            self.sent += self._send(self._next_records(self._ends, self._memory.held))
            self.on_progress()
        for name, first, end in self._holes:  # a backup may since have restored these records
            hole_ends = {name: min(end - 1, self._ends.get(name, 0))}
            while records := self._next_records(hole_ends, {name: first - 1}):
                only_fillers = all(record.kind == facts.Filler.kind for record in records)
                first += len(records) if only_fillers else self._send(records)

    def _next_records(self, ends: Ends, held: Ends) -> list[Record]:
        # Take a new snapshot each time. One held through a slow sync would block checkpoints.
        with journal_at(self._folder.database) as journal:
            return next_records(journal, ends, held, self._memory.batch_records)

    def _batch(self, records: list[Record]) -> Batch:
        boots = {record.stream.boot for record in records if not record.trusted}
        starts = {boot: self._starts[boot] for boot in sorted(boots) if boot in self._starts}
        return Batch.of(self._settings.name, records).model_copy(update={"starts": starts})

    def _send(self, records: list[Record]) -> int:
        """Send as many of the records as the budget allows, and return how many were sent."""
        memory = self._memory
        batch = self._batch(records)
        if self.budget < math.inf:
            while (size := len(batch.pack()) + 500) > self._bytes_left(_SHARE_FOR_RECORDS):
                if not (records := records[: len(records) // 2]):
                    raise self._budget_error()
                batch = self._batch(records)
            # Save the bytes as spent before sending them, in case the power is cut.
            spent = memory.spent + self._link.bytes + size
            memory.model_copy(update={"spent": spent}).save(self._folder)
        began = time.monotonic()
        try:
            confirmed = send_message(self._link, protocol.RECORDS_PATH, batch).streams
        except LinkError as error:
            if not error.retry_after_s:
                memory.batch_records = max(FEWEST_RECORDS, len(records) // 3)
            raise
        if any(confirmed.get(record.stream.id, 0) < record.seq for record in records):
            raise PicketError("the office did not confirm the records that were sent")
        if time.monotonic() - began < _QUICK_S:
            memory.batch_records = min(protocol.MAX_BATCH_RECORDS, 2 * memory.batch_records)
        memory.held |= confirmed
        return len(records)
