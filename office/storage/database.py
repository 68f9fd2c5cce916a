"""The office's database: a journal for each station, and the office's own tables."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from office.optional_libraries import needs_extra
from station.core.errors import PicketError
from station.core.locking import take_lock
from station.journal.database import (
    Connection,
    Format,
    StorageError,
    format_of,
    open_for_writing,
    snapshot,
    transaction,
)

log = logging.getLogger(__name__)

OFFICE = Format(
    "office",
    0x50434B4F,
    5,
    ["station.journal.schema", "office.storage.tables"],
    "Restore a backup; the stations' next syncs will send what it is missing.",
)


class _Sqlite:
    def __init__(self, path: Path) -> None:
        self._path = path

    def _check_exists(self) -> None:
        if not self._path.is_file():
            raise PicketError(
                f"there is no office database at {self._path}; picket-office add-station makes one"
            )

    def is_older(self) -> bool:
        return self._path.is_file() and 0 < format_of(self._path, OFFICE) < OFFICE.version

    def reading(self) -> AbstractContextManager[Connection]:
        self._check_exists()
        return snapshot(self._path, OFFICE)

    @contextmanager
    def writing(self, station: int | None, create: bool) -> Iterator[Connection]:
        """Hold the write lock from opening the file until the checkpoint when it closes."""
        if not create:
            self._check_exists()
        with (
            take_lock(self._path.with_name(f"{self._path.name}.lock"), wait=True),
            closing(open_for_writing(self._path, OFFICE)) as conn,
            transaction(conn),
        ):
            yield conn


class OfficeDatabase:
    """The office's database. `location` is a SQLite file's path or a `postgresql://` URL."""

    def __init__(self, location: str) -> None:
        self.location = location
        if location.startswith(("postgresql://", "postgres://")):
            with needs_extra():
                from office.storage.postgres import Postgres

            self._store: Postgres | _Sqlite = Postgres(location)
        elif "://" in location or not location:
            raise PicketError("--db takes the path of a SQLite file, or a postgresql:// URL")
        else:
            self._store = _Sqlite(Path(location))
        self._is_up_to_date = False
        self._upgrading = threading.Lock()

    def _bring_up_to_date(self) -> None:
        """On first use, migrate an earlier version's database and rebuild its tallies."""
        from station.journal.store import Journal
        from station.tally.store.derived_tables import older_stations
        from station.tally.store.updater import Ledger

        with self._upgrading:
            if self._is_up_to_date:
                return
            if self._store.is_older():
                try:
                    with self._store.writing(None, True):
                        pass
                except (StorageError, OSError, sqlite3.OperationalError) as error:
                    raise PicketError(
                        f"the database is from an earlier Picket and could not be upgraded"
                        f" ({error}). Run any picket-office command once, with write access to it"
                    ) from None
            with self._store.reading() as conn:
                older = older_stations(conn)
            for station in older:  # one commit each, so that an interrupted upgrade can resume
                log.info("upgrading the tallies of station %s", station)
                with self._store.writing(station, False) as conn:
                    Ledger(Journal(conn, station))
            self._is_up_to_date = True

    def reading(self) -> AbstractContextManager[Connection]:
        """Open a read-only snapshot of the database."""
        self._bring_up_to_date()
        return self._store.reading()

    def writing(
        self, station: int | None = None, *, create: bool = False
    ) -> AbstractContextManager[Connection]:
        """Run one transaction, as the only writer of that station's records."""
        if not create:
            self._bring_up_to_date()
        return self._store.writing(station, create)
