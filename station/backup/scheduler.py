"""Makes a running station's backups when they are due, and looks for damage as it does."""

import logging
import threading
from collections.abc import Callable

from station.backup.copies import (
    BackupContents,
    backups_in,
    check_database,
    check_medium,
    make_backup,
    medium_of,
)
from station.clock import Clock
from station.core.errors import PicketError
from station.core.folder import Folder
from station.journal.database import DamagedError
from station.journal.fields import HOUR_MS
from station.journal.store import journal_at
from station.settings.model import Settings

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 60.0  # a stick may be mounted after the start, or swapped
_RETRY_S = 1800.0  # after a copy that failed, which is a lot of reading
_RECHECK_S = 30.0  # how soon readers can have the whole file checked again


class BackupScheduler:
    """Has a thread of its own, since a backup is slow and a dead medium may never answer."""

    def __init__(
        self, folder: Folder, settings: Settings, clock: Clock, on_damage: Callable[[], None]
    ) -> None:
        self._fault: str | None = None
        self._copy_fault: tuple[float, str] | None = None  # until when it stands, and what
        self.has_looked = False
        self.has_more: bool | None = None
        """Whether a backup has records that the station lacks."""
        self.backed_up_ms: int | None = None
        self._folder, self._settings, self._clock = folder, settings, clock
        self._on_damage = on_damage
        self._medium = medium_of(folder, settings)
        self._every_s = settings.backup.every_hours * 3600
        self._checked_at = clock.source.uptime()
        self._busy_since: float | None = None
        self._suspects = threading.Event()
        self._stop = threading.Event()

    @property
    def fault(self) -> str | None:
        """Why the last backup failed, until one succeeds."""
        since = self._busy_since
        if since is not None and self._clock.source.uptime() - since > 3600:
            return f"{self._medium} has not answered for over an hour"
        return self._fault

    def start(self) -> None:
        threading.Thread(target=self._run, name="keeper", daemon=True).start()

    def suspect(self) -> None:
        """Have the database checked, because a reader found it damaged."""
        self._suspects.set()

    def _run(self) -> None:
        while not self._stop.is_set():
            was_asked = self._suspects.is_set()
            self._busy_since = self._clock.source.uptime() if self._medium else None
            self.tend()
            self._busy_since, self.has_looked = None, True
            if was_asked:
                self._stop.wait(_RECHECK_S)
            self._suspects.wait(min(_LOOK_EVERY_S, self._every_s))

    def tend(self) -> None:
        database, now = self._folder.database, self._clock.source.uptime()
        try:
            inode = database.stat().st_ino
            if self._suspects.is_set() or now - self._checked_at > 2 * self._every_s:
                self._suspects.clear()
                self._checked_at = now
                check_database(database)
            if self._medium:
                self._back_up()
            self._fault = None
        except DamagedError as error:
            log.error("%s", error)
            if database.exists() and database.stat().st_ino == inode:  # or it is dealt with
                self._on_damage()
        except Exception as error:
            if self._medium and str(error) != self._fault:
                log.error("no backup: %s", error, exc_info=not isinstance(error, PicketError))
                self._fault = str(error)

    def _back_up(self) -> None:
        assert self._medium
        now_ms = self._clock.stamp().wall_ms
        backups = backups_in(self._medium, self._settings.name)
        with journal_at(self._folder.database) as journal:
            ours = BackupContents.of(journal)
        self.has_more = not all(each.manifest.is_within(ours) for each in backups)
        for newest in backups[:1]:
            self.backed_up_ms = newest.manifest.time_ms
            # Either way round, since the clock may have been put back.
            if abs(now_ms - self.backed_up_ms) < self._settings.backup.every_hours * HOUR_MS:
                return
        check_medium(self._folder, self._settings, self._medium)
        if self._copy_fault and self._clock.source.uptime() < self._copy_fault[0]:
            raise PicketError(self._copy_fault[1])
        try:
            made = make_backup(self._folder, self._settings, self._medium, now_ms)
        except DamagedError:
            raise
        except PicketError as error:
            self._copy_fault = (
                self._clock.source.uptime() + min(_RETRY_S, self._every_s),
                str(error),
            )
            raise
        self.backed_up_ms, self._checked_at = now_ms, self._clock.source.uptime()
        log.info("backed up %s records to %s", f"{made.manifest.records:,}", made.folder.path)

    def close(self) -> None:
        """Leave any backup unfinished. The next one clears it away."""
        self._stop.set()
        self._suspects.set()
