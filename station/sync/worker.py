"""Syncs a running station when a sync is due, on its own thread so that logging never waits."""

import logging
import math
import random
import sqlite3
import threading
from collections.abc import Callable
from contextlib import suppress

from station.clock import Clock
from station.core.errors import PicketError
from station.core.folder import Folder
from station.core.http_client import Link
from station.core.locking import LockedError, take_lock
from station.journal import facts
from station.journal.records import Draft
from station.journal.store import Journal
from station.recording.write_queue import WriteQueue
from station.recording.writer import Request
from station.settings.model import Settings
from station.sync.protocol import Status
from station.sync.push import BudgetError, Push, office_link
from station.sync.schedule import is_due, retry_in_s
from station.sync.state import SyncState
from station.sync.status import Alerts, status_of
from station.tally.doubts.lost_records import missing_id
from station.tally.periods import DayCache
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import OFFICE, RTC

log = logging.getLogger(__name__)

_CHECK_EVERY_S = 20.0


class SyncWorker:
    def __init__(self, folder: Folder, settings: Settings, clock: Clock, queue: WriteQueue) -> None:
        self.folder, self.settings, self.clock, self.queue = folder, settings, clock, queue
        self.days = DayCache()
        self.alerts: Callable[[], Alerts | None] = lambda: None
        self.stop = threading.Event()
        self.office_has_more: bool | None = None
        self.calendar = Calendar(settings.timezone)
        self._memory = SyncState()
        self._loaded_mtime_ns = -1
        self._failures = 0
        self._not_before = -math.inf
        self._chance = random.Random()
        self._wants_time = clock.trust != "never"

    @property
    def memory(self) -> SyncState:
        """The sync state. It is reloaded if its file has changed, as it does in `picket sync`."""
        with suppress(OSError):
            if (mtime_ns := self.folder.sync_memory.stat().st_mtime_ns) != self._loaded_mtime_ns:
                self._memory = SyncState.of(self.folder)
                self._loaded_mtime_ns = mtime_ns
        return self._memory

    def now_ms(self) -> int:
        return self.clock.stamp().wall_ms

    def start(self) -> None:
        if self.settings.sync.automatic and any(self.settings.sync.office()):
            threading.Thread(target=self._run, name="sync", daemon=True).start()

    def _run(self) -> None:
        every_s = min(_CHECK_EVERY_S, 60 * (self.settings.sync.every_minutes or math.inf))
        while True:
            self.tend()
            retry_s = self._not_before - self.clock.source.uptime()
            if self.stop.wait(min(every_s, retry_s) if retry_s > 0 else every_s):
                return

    def _is_due(self, memory: SyncState) -> bool:
        if self.clock.source.uptime() < self._not_before:
            return False
        # A clock that is behind would put off the sync, and a real-time clock can be behind.
        if self._wants_time and (not self.clock.trusted or self.clock.belief.source == RTC):
            memory = memory.model_copy(update={"succeeded_ms": None})
        return is_due(self.settings.sync, self.calendar, memory, self.now_ms())

    def tend(self) -> None:
        """Sync now if a sync is due."""
        memory = self.memory
        if not self._is_due(memory):
            return
        last_error = memory.error
        push = None
        try:
            with take_lock(self.folder.sync_lock):
                push = _WorkerPush(self, office_link(self.folder, self.settings), memory)
                push.run()
            self._failures = 0
            self._wants_time = False
            self.office_has_more = bool(push.only_at_office)
            log.log(logging.INFO if last_error else logging.DEBUG, "the office is up to date")
        except LockedError:
            pass  # picket sync is already running
        except Exception as error:
            memory.tried_ms = self.now_ms()
            memory.error = str(error)
            if str(error) != last_error:
                is_unexpected = not isinstance(error, PicketError | sqlite3.Error)
                log.warning("the sync stopped: %s", error, exc_info=is_unexpected)
            self._failures = 1 if push and push.sent else self._failures + 1
            failures = 99 if isinstance(error, BudgetError) else self._failures  # the longest wait
            self._not_before = self.clock.source.uptime() + retry_in_s(failures, self._chance)

    def close(self) -> None:
        self.stop.set()


class _WorkerPush(Push):
    """A sync that journals through the daemon's queue, and stops when the daemon does."""

    def __init__(self, worker: SyncWorker, link: Link, memory: SyncState) -> None:
        super().__init__(worker.folder, worker.settings, link, memory, worker.now_ms)
        self._worker = worker

    def status(self, journal: Journal) -> Status:
        worker = self._worker
        return status_of(journal, self.calendar, worker.now_ms(), worker.alerts(), worker.days)

    def _journal(self, draft: Draft) -> None:
        self._worker.queue.log(draft)
        with suppress(PicketError, TimeoutError):  # the next sync will send it
            self._worker.queue.submit(Request([], draft.stamp)).result(30)

    def on_office_time(self, time_ms: int) -> None:
        clock = self._worker.clock
        if draft := clock.offer(OFFICE, None, time_ms, clock.stamp().uptime_ms):
            self._journal(draft)

    def on_earlier_card(self, gap: facts.Missing) -> None:
        self._journal(Draft(gap, self._worker.clock.stamp(), missing_id(gap.stream, gap.seq)))

    def on_progress(self) -> None:
        self.pause(0)

    def pause(self, seconds: float) -> None:
        if self._worker.stop.wait(seconds):
            raise PicketError("the station is stopping")
