"""What the API's routes read from a running station: its health, today's counts and so on."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Generic, TypeVar

from station import VERSION
from station.alerts.monitor import AlertMonitor
from station.backup.scheduler import BackupScheduler
from station.clock import Clock
from station.core.folder import Folder
from station.crew.clock_corrections import correction, described_boots, find_boot
from station.crew.worksheet import tablet_setup, worksheet
from station.journal.database import is_damage
from station.journal.records import Draft
from station.journal.store import journal_at
from station.recording.device_log import DeviceLog
from station.recording.write_queue import WriteQueue
from station.settings.model import Settings
from station.sync.worker import SyncWorker
from station.tally.alert_history import alert_as_json
from station.tally.results import Json
from station.tally.tallies import Tallies, day_tally, station_tallies
from station.tally.time.calendar import Calendar
from station.web.tablet_page import PAGE_VERSION
from station.web.today import today

T = TypeVar("T")


class _Latest(Generic[T]):
    """Caches one document, so that it is built once per change however many tablets ask."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._version: object = None
        self._document: T

    def get(self, version: Callable[[], object], make: Callable[[], T]) -> T:
        with self._lock:
            current = version()
            if current != self._version:
                self._document = make()
                self._version = current
            return self._document


class LiveStation:
    """The parts of a running station, and the documents that the API builds from them."""

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        clock: Clock,
        queue: WriteQueue,
        devices: Sequence[DeviceLog],
        keeper: BackupScheduler,
        courier: SyncWorker,
        lookout: AlertMonitor,
    ) -> None:
        self.folder = folder
        self.settings = settings
        self.clock = clock
        self.queue = queue
        self._devices = devices
        self._backups, self._sync, self._alerts = keeper, courier, lookout
        self._calendar = Calendar(settings.timezone)
        self._roles = settings.roles()
        self._tablet = tablet_setup(settings) | {"page_version": PAGE_VERSION}
        self._started_ms = clock.stamp().wall_ms
        self._today, self._worksheet = _Latest[Json](), _Latest[bytes]()

    @contextmanager
    def tallies(self) -> Iterator[Tallies]:
        try:
            with station_tallies(self.folder.database, self._sync.days) as tallies:
                yield tallies
        except Exception as error:
            if is_damage(error):
                self._backups.suspect()
            raise

    @property
    def day(self) -> date:
        return self._calendar.day(self.clock.stamp().wall_ms)

    def _revision(self) -> str:
        """Return a value that changes with every crew entry, and each minute for sensor data."""
        return f"{self._started_ms}.{self.queue.entries}.{self.clock.stamp().wall_ms // 60_000}"

    def health(self) -> Json:
        drivers = {device.name: device.driver for device in self.settings.device}
        devices = {
            log.name: {
                "driver": drivers[log.name],
                "role": self._roles[log.name],
                "state": log.health.state,
                "detail": log.health.detail,
                "since": self._calendar.iso(self.clock.stamp(log.health.at).wall_ms),
            }
            for log in self._devices
        }
        all_well = all(device["state"] in ("ok", "starting") for device in devices.values())
        now = self.clock.stamp()
        backed_up_ms = self._backups.backed_up_ms
        alerts = self._alerts.open_alerts()
        return {
            "status": "ok" if all_well and not self.queue.fault else "degraded",
            "station": self.settings.name,
            "version": VERSION,
            "simulated": self.settings.simulated,
            "now": self._calendar.iso(now.wall_ms),
            "now_ms": now.wall_ms,
            "boot": self.clock.boot_id,
            "uptime_ms": now.uptime_ms,
            "clock_trusted": self.clock.trusted,
            "clock_source": self.clock.belief.source,
            "storage_fault": self.queue.fault,
            "records_waiting": self.queue.waiting,
            "last_backup": self._calendar.iso(backed_up_ms) if backed_up_ms else None,
            "last_sync": self._sync.memory.described(self._calendar),
            "devices": devices,
            "alerts": [alert_as_json(alert, at, self._calendar) for at, alert in alerts],
        }

    def boots(self) -> list[Json]:
        with journal_at(self.folder.database) as journal:
            return described_boots(journal, self._calendar, self.clock.boot_id)

    def correct_boot(self, name: str, start_ms: int, by: str | None) -> Draft:
        with journal_at(self.folder.database) as journal:
            boot = find_boot(journal, name)
        return correction(self.clock, self._calendar, boot, start_ms, by)

    def today(self, tablet_day: date | None = None) -> Json:
        """Return today's document, adding the counts for `tablet_day` if that is another day."""

        def make() -> Json:
            revision = self._revision()
            now_ms = self.clock.stamp().wall_ms
            with self.tallies() as tallies:
                document = today(tallies, self._calendar.day(now_ms), now_ms)
                if other:
                    document["tablet_day"] = day_tally(tallies.stretch_on(other).whole()).as_json()
            return document | {"revision": revision}

        other = tablet_day if tablet_day != self.day else None
        document = self._today.get(lambda: (self.queue.commits, self._revision(), other), make)
        return document | {"health": self.health(), "tablet": self._tablet}

    def worksheet(self, tablet_day: date | None = None) -> bytes:
        def make() -> bytes:
            with self.tallies() as tallies:
                return worksheet(tallies, day)

        day = tablet_day or self.day
        return self._worksheet.get(lambda: (self._revision(), day), make)
