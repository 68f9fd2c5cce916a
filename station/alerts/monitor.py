"""Checks a running station for trouble, and records each alert as it is raised and cleared."""

import logging
import math
import shutil
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from drivers.core.power import Supply
from station.alerts import triggers
from station.alerts.hysteresis import AlertCondition, AlertStates
from station.backup.recovery import damaged_databases
from station.backup.scheduler import BackupScheduler
from station.clock import Clock
from station.core.folder import Folder
from station.journal import facts
from station.journal.database import is_disk_fault
from station.journal.fields import DAY_MS, HOUR_MS
from station.journal.records import Draft
from station.journal.store import journal_at
from station.journal.sums import CREW
from station.recording.device_log import DeviceLog
from station.recording.write_queue import WriteQueue
from station.settings.model import Settings
from station.sync.worker import SyncWorker
from station.tally.alert_history import open_alerts
from station.tally.store.derived_tables import DerivedTables

log = logging.getLogger(__name__)

_FILES_EVERY_S = 15
_UNDERVOLTAGE_FOR_S = 3600  # the kernel's own alarm clears as soon as the voltage recovers
_DAMAGE_FOR_S = 7 * 86400


class AlertMonitor:
    """Watches the devices, readings, disk, backups and sync. Call `look` about once a second."""

    latches = property(lambda self: self.states)  # its name in version 0.1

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
        self._queue, self._devices = queue, devices
        self._backups, self._sync = keeper, courier
        self._supply = supply or Supply()
        self._started = clock.source.uptime()
        self._sagged_at = self._read_files_at = -math.inf
        self._from_files: list[AlertCondition] = []
        self._from_readings: list[AlertCondition] = []
        self._commits_read = -1
        self.states = AlertStates(settings.alerts.hold_s, self._started)
        self._has_resumed = False
        self._read_journal()

    def look(self) -> None:
        """Check every condition, and record the alerts that have changed."""
        now = self._clock.source.uptime()
        if now - self._read_files_at >= min(_FILES_EVERY_S, self._settings.alerts.hold_s / 4):
            self._read_files_at = now
            self._read_journal()
            with suppress(OSError):
                self._from_files = list(self._file_conditions())
        found = (*self._from_readings, *self._from_files, *self._current_conditions(now))
        for alert in self.states.update(now, found):
            self._queue.log(Draft(alert, self._clock.stamp(now)))
            log.warning("%s: %s", "cleared" if alert.cleared else "alert", alert.message)

    def open_alerts(self) -> list[tuple[int, facts.Alert]]:
        return [(self._clock.stamp(since).wall_ms, alert) for since, alert in self.states.open]

    def _current_conditions(self, now: float) -> Iterator[AlertCondition]:
        for device in self._devices:
            yield from triggers.of_device(device.name, device.health)
        yield triggers.of_clock(self._clock.belief)
        if self._supply.is_low():
            self._sagged_at = now
        message = "Undervoltage: the Pi's 5 V supply sagged; check the converter and its cable"
        is_recent = now - self._sagged_at < _UNDERVOLTAGE_FOR_S
        yield AlertCondition("undervoltage", None, is_recent, message, at_once=True)
        fault = self._queue.fault
        yield AlertCondition("storage_fault", None, bool(fault), f"Nothing is being saved: {fault}")
        fault = self._backups.fault
        has_failed = bool(fault) if self._backups.has_looked else None
        yield AlertCondition("backup_failed", None, has_failed, f"No backup: {fault}")
        message = "Records missing: a backup has records that are not here; run picket restore"
        yield AlertCondition("records_missing", None, self._backups.has_more, message)
        message = "Records missing: the office has more; run picket restore --from-office"
        yield AlertCondition("records_missing", "office", self._sync.office_has_more, message)

    def _file_conditions(self) -> Iterator[AlertCondition]:
        limits = self._settings.alerts
        yield triggers.of_disk(shutil.disk_usage(self._folder.path).free / 1e6, limits)
        sync = self._sync.memory
        if sync.tried_ms or any(self._settings.sync.office()):
            since_ms = sync.succeeded_ms or self._clock.stamp(self._started).wall_ms
            hours = (self._clock.stamp().wall_ms - since_ms) / HOUR_MS
            yield triggers.of_sync(hours, bool(sync.succeeded_ms), limits)
        if damaged := damaged_databases(self._folder):
            kept = damaged[0].parent
            is_recent = time.time() - kept.stat().st_mtime < _DAMAGE_FOR_S
            message = f"Database damaged: it is kept in {kept}. Check the counts, and the card"
            yield AlertCondition("database_damaged", None, is_recent, message, at_once=True)

    def _read_journal(self) -> None:
        """Load the latest readings and, the first time, any alerts left open by an earlier run."""
        commits = self._queue.commits
        if commits == self._commits_read:
            return
        try:
            with journal_at(self._folder.database) as journal:
                self._read(DerivedTables(journal), commits)
        except Exception as error:  # whatever is wrong with the database, logging goes on
            if not is_disk_fault(error):
                self._backups.suspect()

    def _read(self, derived: DerivedTables, commits: int) -> None:
        if not derived.is_current():
            return
        stamp = self._clock.stamp()
        if not self._has_resumed:
            boot_ms = stamp.wall_ms - stamp.uptime_ms
            self.states.resume(((at - boot_ms) / 1000, a) for at, a in open_alerts(derived))
            self._has_resumed = True
        self._from_readings = list(self._reading_conditions(derived, stamp.wall_ms))
        self._commits_read = commits

    def _reading_conditions(self, derived: DerivedTables, now_ms: int) -> Iterator[AlertCondition]:
        names = self._settings.names("probe")
        for _, alert in self.states.open:  # a probe that goes silent must not clear its alert
            device = (alert.subject or "").split("/")[0]
            if alert.name in triggers.READING_ALERTS and device in names:
                yield AlertCondition(alert.name, alert.subject, None)
        found: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
        for time_ms, probe in derived.timed(facts.Probe, now_ms - 2 * HOUR_MS, now_ms + 1):
            if probe.primary and probe.value is not None and not probe.flag:
                found[probe.quantity, probe.name].append((time_ms, probe.value))
        by_crew = derived.timed(facts.ManualReading, now_ms - DAY_MS, now_ms + HOUR_MS)
        for time_ms, reading in by_crew:
            found[reading.quantity, CREW].append((time_ms, reading.value))
        for (quantity, name), readings in found.items():
            yield from triggers.of_readings(quantity, name, readings, self._settings.alerts)
