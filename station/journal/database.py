"""Opens SQLite so that every commit reaches the disk, and refuses files that are not Picket's."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from station.core.errors import PicketError

_CACHE_PAGES = 250  # the kernel caches the file anyway
_LOG_BYTES = 8 * 1024 * 1024  # a page that changes many times in this is copied back only once


class Connection(Protocol):
    """What the journal needs from a database: SQLite or, at the office, PostgreSQL."""

    def execute(self, query: str, values: Sequence[Any] = (), /) -> Any: ...

    def executemany(self, query: str, rows: Iterable[Sequence[Any]], /) -> Any: ...


class StorageError(PicketError):
    """A database server failed. Nothing was stored, and trying again may work."""


class Format(NamedTuple):
    """The layout of a station's or an office's database."""

    name: str
    application_id: int
    version: int
    """How many migrations there are."""
    modules: list[str]
    """Their modules. sqlite-utils takes 3 MiB, so these are imported only when they are applied."""
    cure: str
    """What to tell the user if the file is damaged."""
    page_bytes: int = 4096


STATION = Format(
    "station",
    0x50434B53,
    2,
    ["station.journal.schema"],
    "picket run or picket restore sets it aside and saves what it can.",
    page_bytes=512,  # each commit rewrites a few pages, and every byte wears an SD card
)


class DamagedError(PicketError):
    """The file is corrupt."""


def _code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_damage(error: BaseException) -> bool:
    corrupt = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    is_garbled = isinstance(error, sqlite3.OperationalError) and "not decode" in str(error)
    return isinstance(error, DamagedError) or _code(error) in corrupt or is_garbled


def is_disk_fault(error: BaseException) -> bool:
    """Say whether the disk is full or failing, so that trying again later may work."""
    return _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, timeout=10)


def _version(conn: sqlite3.Connection, path: Path, expected: Format) -> int:
    """Return the file's format version, refusing a file that is not for this program."""
    try:
        tables = [name for (name,) in conn.execute("select name from sqlite_master")]
    except (sqlite3.DatabaseError, UnicodeError) as error:
        if isinstance(error, sqlite3.OperationalError) and "file format" not in str(error):
            raise
        raise DamagedError(
            f"{path} cannot be read ({error}). It was not changed. {expected.cure}"
        ) from error
    if tables and conn.execute("pragma application_id").fetchone()[0] != expected.application_id:
        is_ours = "journal_no_update" in tables and ("stations" in tables) != (expected is STATION)
        message = f"{path} is not a Picket {expected.name} database. It was not changed."
        raise DamagedError(message) if is_ours else PicketError(message)
    [(stated,)] = conn.execute("pragma user_version")
    if not 0 <= stated < 1000:
        raise DamagedError(f"{path} has a damaged header. It was not changed. {expected.cure}")
    applied = 0
    if "_sqlite_migrations" in tables:
        [(applied,)] = conn.execute("select count(*) from _sqlite_migrations")
    if max(applied, stated) > expected.version:
        raise PicketError(
            f"{path} was written by a newer version of Picket. It was not changed; upgrade Picket."
        )
    return applied


def _migrate(conn: sqlite3.Connection, expected: Format) -> None:
    from sqlite_utils import Database

    with transaction(conn):
        conn.execute(f"pragma application_id = {expected.application_id}")
        for module in expected.modules:
            import_module(module).migrations.apply(Database(conn, execute_plugins=False))
        conn.execute(f"pragma user_version = {expected.version}")


def format_of(path: Path, expected: Format = STATION) -> int:
    with closing(connect(path, "ro")) as conn:  # a writer would checkpoint it on closing
        return _version(conn, path, expected)


def check_format(path: Path, expected: Format = STATION) -> None:
    """Refuse a file that has a damaged header, is not Picket's, or is too new."""
    format_of(path, expected)


@contextmanager
def snapshot(path: Path, expected: Format = STATION) -> Iterator[sqlite3.Connection]:
    """Read the database as it is at one moment, without holding up the writer."""
    if not path.is_file():
        raise PicketError(f"there is no database at {path}")
    with closing(connect(path, "ro")) as conn:
        conn.execute("begin")
        if _version(conn, path, expected) < expected.version:
            raise PicketError(f"{path} is empty or older than this Picket; start Picket on it once")
        conn.execute(f"pragma cache_size = {_CACHE_PAGES}")
        yield conn


def open_for_writing(path: Path, expected: Format = STATION) -> sqlite3.Connection:
    """Create or upgrade the database. The caller must hold its lock."""
    if path.exists():
        check_format(path, expected)
    conn = connect(path, "rwc")
    try:
        conn.execute(f"pragma page_size = {expected.page_bytes}")
        if conn.execute("pragma journal_mode = wal").fetchone()[0] != "wal":
            raise PicketError(f"{path} must be on a local disk, where SQLite can keep its log")
        conn.execute("pragma synchronous = full")
        conn.execute(f"pragma wal_autocheckpoint = {_LOG_BYTES // expected.page_bytes}")
        conn.execute(f"pragma journal_size_limit = {2 * _LOG_BYTES}")
        conn.execute(f"pragma cache_size = {4 * _CACHE_PAGES}")
        conn.execute("pragma foreign_keys = on")
        if _version(conn, path, expected) < expected.version:
            _migrate(conn, expected)
    except BaseException:
        conn.close()
        raise
    return conn


@contextmanager
def transaction(conn: sqlite3.Connection) -> Iterator[None]:
    """Commit all or nothing. Unlike sqlite-utils' `atomic`, this takes the write lock at once."""
    conn.execute("begin immediate")
    try:
        yield
        conn.execute("commit")
    except BaseException:
        conn.rollback()
        raise
