"""Gathers the signs from a running station, and journals the alerts that they raise and clear."""

import logging
import math
import shutil
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from drivers.core.power import Supply
from station.alerts import triggers
from station.alerts.hysteresis import Latches, Sign
from station.backup.recovery import set_aside_so_far
from station.backup.scheduler import BackupScheduler
from station.clock import Clock
from station.core.folder import Folder
from station.journal import facts
from station.journal.database import is_disk_fault
from station.journal.fields import DAY_MS, HOUR_MS
from station.journal.records import Draft
from station.journal.store import journal_at
from station.recording.device_log import DeviceLog
from station.recording.write_queue import WriteQueue
from station.settings.model import Settings
from station.sync.worker import SyncWorker
from station.tally.alert_history import open_alerts
from station.tally.store.derived_tables import Derived, OutOfDateError
from station.tally.store.sums import CREW

log = logging.getLogger(__name__)

_FILES_EVERY_S = 15
_UNDERVOLTAGE_FOR_S = 3600  # the kernel's alarm is not latched
_DAMAGE_FOR_S = 7 * 86400


class AlertMonitor:
    """Call `look` about once a second."""

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        clock: Clock,
        queue: WriteQueue,
        devices: Sequence[DeviceLog],
        keeper: BackupScheduler,
        courier: SyncWorker,
        supply: Supply | None = None,
    ) -> None:
        self._folder, self._settings, self._clock = folder, settings, clock
        self._queue, self._keeper, self._devices = queue, keeper, devices
        self._courier = courier
        self._supply = supply or Supply()
        self._started = clock.source.uptime()
        self._sagged_at = self._read_files_at = -math.inf
        self._from_files: list[Sign] = []
        self._from_readings: tuple[int, list[Sign]] = (-1, [])
        self.latches = Latches(settings.alerts.hold_s, self._started)
        self._has_resumed = False
        self._read_journal()

    def look(self) -> None:
        now = self._clock.source.uptime()
        if now - self._read_files_at >= min(_FILES_EVERY_S, self._settings.alerts.hold_s / 4):
            self._read_files_at = now
            self._read_journal()
            with suppress(OSError):
                self._from_files = list(self._of_files())
        found = (*self._from_readings[1], *self._from_files, *self._of_now(now))
        for alert in self.latches.update(now, found):
            self._queue.log(Draft(alert, self._clock.stamp(now)))
            log.warning("%s: %s", "cleared" if alert.cleared else "alert", alert.message)

    def open_alerts(self) -> list[tuple[int, facts.Alert]]:
        return [(self._clock.stamp(since).wall_ms, alert) for since, alert in self.latches.open]

    def _of_now(self, now: float) -> Iterator[Sign]:
        for device in self._devices:
            yield from triggers.of_device(device.name, device.health)
        yield triggers.of_clock(self._clock.belief)
        if self._supply.is_low():
            self._sagged_at = now
        message = "Undervoltage: the Pi's 5 V supply sagged; check the converter and its cable"
        yield Sign("undervoltage", None, now - self._sagged_at < _UNDERVOLTAGE_FOR_S, message, True)
        fault = self._queue.fault
        yield Sign("storage_fault", None, bool(fault), f"Nothing is being saved: {fault}")
        fault, is_known = self._keeper.fault, self._keeper.has_looked
        yield Sign("backup_failed", None, bool(fault) if is_known else None, f"No backup: {fault}")
        message = "Records missing: a backup has some that the station lacks; run picket restore"
        yield Sign("records_missing", None, self._keeper.has_more, message)
        message = "Records missing: the office has more; run picket restore --from-office"
        yield Sign("records_missing", "office", self._courier.office_has_more, message)

    def _of_files(self) -> Iterator[Sign]:
        limits = self._settings.alerts
        yield triggers.of_disk(shutil.disk_usage(self._folder.path).free / 1e6, limits)
        memory = self._courier.memory
        if memory.tried_ms or any(self._settings.sync.office()):
            since_ms = self._clock.stamp().wall_ms - (
                memory.succeeded_ms or self._clock.stamp(self._started).wall_ms
            )
            yield triggers.of_sync(since_ms / HOUR_MS, bool(memory.succeeded_ms), limits)
        for path in set_aside_so_far(self._folder)[:1]:
            is_recent = time.time() - path.parent.stat().st_mtime < _DAMAGE_FOR_S
            message = (
                f"Database damaged: it is kept in {path.parent}. Check the counts, and the card"
            )
            yield Sign("database_damaged", None, is_recent, message, True)

    def _read_journal(self) -> None:
        """Take up the alerts that an earlier run left open, and the latest readings."""
        if (commits := self._queue.commits) == self._from_readings[0]:
            return
        try:
            self._read(commits)
        except Exception as error:  # whatever is wrong with the database, logging goes on
            if not (isinstance(error, OutOfDateError) or is_disk_fault(error)):
                self._keeper.suspect()

    def _read(self, commits: int) -> None:
        with journal_at(self._folder.database) as journal:
            derived, stamp = Derived(journal), self._clock.stamp()
            if not derived.is_current():
                raise OutOfDateError
            if not self._has_resumed:
                boot_ms = stamp.wall_ms - stamp.uptime_ms
                self.latches.resume(((at - boot_ms) / 1000, a) for at, a in open_alerts(derived))
                self._has_resumed = True
            self._from_readings = (commits, list(self._of_readings(derived, stamp.wall_ms)))

    def _of_readings(self, derived: Derived, now_ms: int) -> Iterator[Sign]:
        names = self._settings.names("probe")
        for _, alert in self.latches.open:  # a probe that goes quiet is not good news
            if (
                alert.name in triggers.READING_ALERTS
                and (alert.subject or "").split("/")[0] in names
            ):
                yield Sign(alert.name, alert.subject, None)
        found: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
        for time_ms, probe in derived.timed(facts.Probe, now_ms - 2 * HOUR_MS, now_ms + 1):
            if probe.primary and probe.value is not None and not probe.flag:
                found[probe.quantity, probe.name].append((time_ms, probe.value))
        for time_ms, reading in derived.timed(
            facts.ManualReading, now_ms - DAY_MS, now_ms + HOUR_MS
        ):
            found[reading.quantity, CREW].append((time_ms, reading.value))
        for (quantity, name), readings in found.items():
            yield from triggers.of_readings(quantity, name, readings, self._settings.alerts)
