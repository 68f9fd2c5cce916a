"""One sync: say how things stand, learn what the office holds, and send the rest.

Only the office's word decides what is sent, so a sync that broke off, or either end restored from a
backup, needs no special handling.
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
from station.sync.batches import beyond, lagging, next_records
from station.sync.protocol import Batch, Ends, Hello, Holdings, Message, Status
from station.sync.state import FEWEST_RECORDS, SyncState
from station.sync.status import status_of
from station.tally.doubts.lost_records import AT_OFFICE
from station.tally.doubts.warnings import about_inheritance
from station.tally.store.derived_tables import Derived
from station.tally.time.calendar import Calendar

BREAKS = 8
"""How many broken requests in a row end a sync."""
_SHORT_WAIT_S = 60  # a longer Retry-After ends the sync too
_QUICK_S = 20  # a batch that took less may be doubled
_SHARE_FOR_RECORDS = 0.9  # of the day's budget; the rest keeps the day's figures going


class BudgetError(PicketError):
    """Nothing more may be sent today."""


def check_may_sync(journal: Journal, name: str) -> None:
    """Hold a clone's records back, since the office may not have the original to compare with."""
    for warning in about_inheritance(Derived(journal), name):
        raise PicketError(warning)


def office_link(
    folder: Folder, settings: Settings, url: str | None = None, token: str | None = None
) -> Link:
    """Options come before the environment, and that before the settings."""
    its_url, its_token = settings.sync.office()
    url, token = url or its_url, token or its_token
    if not (url and token):
        name = "token" if url else "url"
        raise PicketError(f"give --{name}, or set {name} under [sync] in {folder.settings}")
    ca_file = settings.sync.ca_file and str(folder.path / settings.sync.ca_file)
    return Link(
        "the office", check_url(url, settings.sync.allow_plain_http), token.strip(), ca_file
    )


def ask(link: Link, path: str, message: Message) -> Holdings:
    """Return the office's answer to this very request. Nothing else is an acknowledgement."""
    packed = message.pack()
    data = link.send(path, packed)
    with suppress(RefusedError):
        if (answer := Holdings.unpack(data)).heard == protocol.checksum(packed):
            return answer
    error = link.stranger(data)
    error.is_break = data.startswith(packed[:6])  # the office's, but garbled or for another request
    link.close()
    raise error


def greet(
    link: Link,
    settings: Settings,
    held: Ends,
    ends: Ends,
    status: Status | None,
    *,
    list_all: bool = False,
) -> Holdings:
    """Return all that the office holds. It lists that only if `held` is wrong."""
    sending = lagging(ends, held)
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
    answer = ask(link, protocol.HELLO_PATH, hello)
    others = {} if answer.is_all else {name: n for name, n in held.items() if name not in sending}
    return answer.model_copy(update={"streams": others | answer.streams})


class Push:
    """The caller holds the folder's sync lock. Subclass it to hear how it is going."""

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
        self._ends: Ends | None = None
        self._holes: list[tuple[str, int, int]] = []
        self._starts: dict[str, int] = {}

    def status(self, journal: Journal) -> Status:
        return status_of(journal, self.calendar, self._now_ms())

    def on_office_time(self, time_ms: int) -> None:
        """Take the office's time. What is journaled by the end of this goes in this sync."""

    def on_earlier_card(self, gap: facts.Missing) -> None:
        """Journal that the office has this site's records from before this database began."""

    def on_progress(self) -> None:
        """Look at `sent` and `lacking`."""

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def run(self) -> None:
        memory = self._memory
        if memory.day != (today := str(self.calendar.day(self._now_ms()))):
            memory.day, memory.spent = today, 0
        try:
            with closing(self._link):
                self._persist()
            memory.error, memory.succeeded_ms = None, self._now_ms()
            memory.name = self._settings.name
        except (PicketError, sqlite3.Error) as error:
            memory.error = str(error)
            raise
        finally:
            memory.tried_ms, memory.spent = self._now_ms(), memory.spent + self._link.bytes
            memory.save(self._folder)

    def _persist(self) -> None:
        """Go on through breaks for as long as something is getting through."""
        breaks, memory = 0, self._memory
        memory.wait_until_ms = None
        while True:
            sent = self.sent
            try:
                self._greet()
                return self._send_the_rest()
            except LinkError as error:
                breaks = 0 if self.sent > sent else breaks + 1
                wait_s = error.retry_after_s
                if breaks >= BREAKS or wait_s > _SHORT_WAIT_S or not (error.is_break or wait_s):
                    memory.wait_until_ms = self._now_ms() + round(wait_s * 1000) if wait_s else None
                    raise
                self.pause(wait_s)

    def _left(self, share: float = 1) -> float:
        return share * self.budget - self._memory.spent - self._link.bytes

    def _spent_up(self) -> BudgetError:
        return BudgetError(f"today's {self.budget / 1000:,g} KB are spent; see sync.daily_kb")

    def _greet(self) -> None:
        if self._left() < 1500:
            raise self._spent_up()
        held, status, ends, is_renamed = self._memory.held, None, self._ends, False
        if ends is None:  # after a break the office has the figures, and the link is better spent
            with journal_at(self._folder.database) as journal:
                check_may_sync(journal, self._settings.name)
                status, ends = self.status(journal), journal.ends()
                names = {setup.name for _, setup in journal.setups()}
            is_renamed = len(names) > 1 and self._memory.name != self._settings.name
        answer = greet(self._link, self._settings, held, ends, status, list_all=is_renamed)
        held = self._memory.held = answer.streams
        self._holes = answer.holes
        if status:
            self.on_office_time(answer.time_ms)
            if any(held.values()) and not any(map(held.get, ends)) and not is_renamed:
                self.on_earlier_card(facts.Missing(stream=next(iter(ends)), seq=1, cause=AT_OFFICE))
            with journal_at(self._folder.database) as journal:
                self._ends = ends = journal.ends()
                was_misdated = abs(self._now_ms() - status.time_ms) > CLOCK_SLACK_MS
                status = self.status(journal) if was_misdated else None
                boots = Derived(journal).boot_times()
            self._starts = {boot: each.start_ms for boot, each in boots.items()}
            if status:
                greet(self._link, self._settings, held, ends, status, list_all=is_renamed)
        left = beyond(ends, held)
        self.lacking = max(self.lacking, left)
        self.sent = self.lacking - left
        self.only_at_office = beyond(held, ends)
        self.on_progress()

    def _send_the_rest(self) -> None:
        ends = self._ends or {}
        while lagging(ends, self._memory.held):
            self.sent += self._send(self._next(ends, self._memory.held))
            self.on_progress()
        for name, first, end in self._holes:  # a backup may since have given what damage took
            upto = {name: min(end - 1, ends.get(name, 0))}
            while records := self._next(upto, {name: first - 1}):
                has_any = any(each.kind != facts.Filler.kind for each in records)
                first += self._send(records) if has_any else len(records)

    def _next(self, ends: Ends, held: Ends) -> list[Record]:
        # A snapshot each time: one held through a slow sync would stop checkpoints.
        with journal_at(self._folder.database) as journal:
            return next_records(journal, ends, held, self._memory.batch_records)

    def _batch(self, records: list[Record]) -> Batch:
        boots = {each.stream.boot for each in records if not each.trusted} & self._starts.keys()
        starts = {boot: self._starts[boot] for boot in sorted(boots)}
        return Batch.of(self._settings.name, records).model_copy(update={"starts": starts})

    def _send(self, records: list[Record]) -> int:
        """Send as many as the budget allows, and return how many that was."""
        memory, batch = self._memory, self._batch(records)
        if self.budget < math.inf:
            while (size := len(batch.pack()) + 500) > self._left(_SHARE_FOR_RECORDS):
                if not (records := records[: len(records) // 2]):
                    raise self._spent_up()
                batch = self._batch(records)
            spent = (
                memory.spent + self._link.bytes + size
            )  # noted first, lest a power cut forget it
            memory.model_copy(update={"spent": spent}).save(self._folder)
        began = time.monotonic()
        try:
            confirmed = ask(self._link, protocol.RECORDS_PATH, batch).streams
        except LinkError as error:
            if not error.retry_after_s:
                memory.batch_records = max(FEWEST_RECORDS, len(records) // 3)
            raise
        if any(confirmed.get(each.stream.id, 0) < each.seq for each in records):
            raise PicketError("the office did not confirm the records that were sent")
        if time.monotonic() - began < _QUICK_S:
            memory.batch_records = min(protocol.MAX_BATCH_RECORDS, 2 * memory.batch_records)
        memory.held |= confirmed
        return len(records)
