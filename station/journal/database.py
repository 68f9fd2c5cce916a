"""Opening SQLite so that a commit is on disk and a file that is not ours is left alone."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from sqlite_utils import Database
from sqlite_utils.migrations import Migrations

from station.errors import PicketError
from station.journal import schema


class Format(NamedTuple):
    name: str
    application_id: int
    migrations: list[Migrations]


STATION = Format("station", 0x50434B53, [schema.migrations])


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, timeout=10)


def _versions(conn: sqlite3.Connection, path: Path, expected: Format) -> tuple[int, int]:
    """Return the file's format version and this program's, refusing a file that is not for it."""
    db = Database(conn, execute_plugins=False)
    try:
        tables = db.table_names()
    except sqlite3.DatabaseError as error:
        raise PicketError(f"{path} cannot be read ({error}). It was not changed.") from error
    if tables and conn.execute("pragma application_id").fetchone()[0] != expected.application_id:
        raise PicketError(f"{path} is not a Picket {expected.name} database. It was not changed.")
    applied = db[Migrations.migrations_table].count if Migrations.migrations_table in tables else 0
    pending = sum(len(each.pending(db)) for each in expected.migrations)
    with closing(Database(memory=True, execute_plugins=False)) as empty:
        known = sum(len(each.pending(empty)) for each in expected.migrations)
    if applied > known - pending or conn.execute("pragma user_version").fetchone()[0] > known:
        raise PicketError(
            f"{path} was written by a newer version of Picket. It was not changed; upgrade Picket."
        )
    return applied, known


@contextmanager
def snapshot(path: Path, expected: Format = STATION) -> Iterator[sqlite3.Connection]:
    """Read the database as it is at one moment, without holding up the writer."""
    if not path.is_file():
        raise PicketError(f"there is no database at {path}")
    with closing(_connect(path, "ro")) as conn:
        conn.execute("begin")
        found, known = _versions(conn, path, expected)
        if found < known:
            raise PicketError(f"{path} is empty or older than this Picket; start Picket on it once")
        yield conn


def open_for_writing(path: Path, expected: Format = STATION) -> sqlite3.Connection:
    """Create or upgrade the database. The caller must hold its lock."""
    if path.exists():
        with closing(_connect(path, "ro")) as conn:  # a writer would checkpoint it on closing
            _versions(conn, path, expected)
    conn = _connect(path, "rwc")
    try:
        conn.execute("pragma page_size = 1024")  # each commit rewrites a few pages of an SD card
        if conn.execute("pragma journal_mode = wal").fetchone()[0] != "wal":
            raise PicketError(f"{path} must be on a local disk, where SQLite can keep its log")
        conn.execute("pragma synchronous = full")
        conn.execute("pragma foreign_keys = on")
        found, known = _versions(conn, path, expected)
        if found < known:
            with transaction(conn):
                conn.execute(f"pragma application_id = {expected.application_id}")
                for each in expected.migrations:
                    each.apply(Database(conn, execute_plugins=False))
                conn.execute(f"pragma user_version = {known}")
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
