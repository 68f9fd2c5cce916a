"""The office's database: a journal for each station, and what the office knows beside them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from office.extra import needs_extra
from station.errors import PicketError
from station.journal.database import Connection, Format, open_for_writing, snapshot, transaction
from station.locking import take_lock

OFFICE = Format(
    "office",
    0x50434B4F,
    4,
    ["station.journal.schema", "office.storage.tables"],
    "Put back a copy; the stations' next syncs fill it up.",
)


class _Sqlite:
    def __init__(self, path: Path) -> None:
        self._path = path

    def _check_exists(self) -> None:
        if not self._path.is_file():
            raise PicketError(
                f"there is no office database at {self._path}; picket-office add-station makes one"
            )

    def reading(self) -> AbstractContextManager[Connection]:
        self._check_exists()
        return snapshot(self._path, OFFICE)

    @contextmanager
    def writing(self, station: int | None, create: bool) -> Iterator[Connection]:
        """Be the only writer, from opening to the checkpoint on closing."""
        if not create:
            self._check_exists()
        with (
            take_lock(self._path.with_name(f"{self._path.name}.lock"), wait=True),
            closing(open_for_writing(self._path, OFFICE)) as conn,
            transaction(conn),
        ):
            yield conn


class Office:
    """`location` is a SQLite file or a `postgresql://` URL."""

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

    def reading(self) -> AbstractContextManager[Connection]:
        """Read it as it is at one moment."""
        return self._store.reading()

    def writing(
        self, station: int | None = None, *, create: bool = False
    ) -> AbstractContextManager[Connection]:
        """Run one transaction, as the only writer of that station's records."""
        return self._store.writing(station, create)
