"""Syncs a running station when it is due, on a thread that logging never waits for."""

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

_LOOK_EVERY_S = 20.0


class SyncWorker:
    def __init__(self, folder: Folder, settings: Settings, clock: Clock, queue: WriteQueue) -> None:
        self.folder, self.settings, self.clock, self.queue = folder, settings, clock, queue
        self.days = DayCache()
        self.alerts: Callable[[], Alerts | None] = lambda: None
        self.stop = threading.Event()
        self.office_has_more: bool | None = None
        self.calendar = Calendar(settings.timezone)
        self._memory, self._read = SyncState(), -1
        self._failures, self._not_before = 0, -math.inf
        self._chance = random.Random()
        self._wants_time = clock.trust != "never"

    @property
    def memory(self) -> SyncState:
        """As saved, since `picket sync` may have run; or as kept here, if saving fails."""
        with suppress(OSError):
            if (changed := self.folder.sync_memory.stat().st_mtime_ns) != self._read:
                self._memory, self._read = SyncState.of(self.folder), changed
        return self._memory

    def now_ms(self) -> int:
        return self.clock.stamp().wall_ms

    def start(self) -> None:
        if self.settings.sync.automatic and any(self.settings.sync.office()):
            threading.Thread(target=self._run, name="sync", daemon=True).start()

    def _run(self) -> None:
        every_s = min(_LOOK_EVERY_S, 60 * (self.settings.sync.every_minutes or math.inf))
        while True:
            self.tend()
            retry_s = self._not_before - self.clock.source.uptime()
            if self.stop.wait(min(every_s, retry_s) if retry_s > 0 else every_s):
                return

    def tend(self) -> None:
        """Sync, if it is time to."""
        memory, push = self.memory, None
        # A clock that is behind hides what is due, and a real-time clock may be.
        if self._wants_time and (not self.clock.trusted or self.clock.belief.source == RTC):
            owed = memory.model_copy(update={"succeeded_ms": None})
        else:
            owed = memory
        if self.clock.source.uptime() < self._not_before or not is_due(
            self.settings.sync, self.calendar, owed, self.now_ms()
        ):
            return
        said = memory.error
        try:
            with take_lock(self.folder.sync_lock):
                link = office_link(self.folder, self.settings)
                (push := _Push(self, link, memory)).run()
            self._failures, self._wants_time = 0, False
            self.office_has_more = bool(push.only_at_office)
            log.log(logging.INFO if said else logging.DEBUG, "the office is up to date")
        except LockedError:
            pass  # picket sync is at it
        except Exception as error:
            memory.tried_ms, memory.error = self.now_ms(), str(error)
            if str(error) != said:
                is_surprise = not isinstance(error, PicketError | sqlite3.Error)
                log.warning("the sync stopped: %s", error, exc_info=is_surprise)
            self._failures = 1 if push and push.sent else self._failures + 1
            failures = 99 if isinstance(error, BudgetError) else self._failures
            wait_s = retry_in_s(failures, self._chance)
            self._not_before = self.clock.source.uptime() + wait_s

    def close(self) -> None:
        self.stop.set()


class _Push(Push):
    def __init__(self, courier: SyncWorker, link: Link, memory: SyncState) -> None:
        super().__init__(courier.folder, courier.settings, link, memory, courier.now_ms)
        self._courier = courier

    def status(self, journal: Journal) -> Status:
        courier = self._courier
        return status_of(journal, self.calendar, courier.now_ms(), courier.alerts(), courier.days)

    def _journal(self, draft: Draft) -> None:
        self._courier.queue.log(draft)
        with suppress(PicketError, TimeoutError):  # then it goes next time
            self._courier.queue.submit(Request([], draft.stamp)).result(30)

    def on_office_time(self, time_ms: int) -> None:
        clock = self._courier.clock
        if news := clock.offer(OFFICE, None, time_ms, clock.stamp().uptime_ms):
            self._journal(news)

    def on_earlier_card(self, gap: facts.Missing) -> None:
        self._journal(Draft(gap, self._courier.clock.stamp(), missing_id(gap.stream, gap.seq)))

    def on_progress(self) -> None:
        self.pause(0)

    def pause(self, seconds: float) -> None:
        if self._courier.stop.wait(seconds):
            raise PicketError("the station is stopping")
