"""Gives PostgreSQL the same small interface as SQLite, so that the journal's code runs on both."""

import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from office.storage.tables import POSTGRES
from station.core.errors import PicketError, RefusedError
from station.journal.database import StorageError

CONNECTIONS = 8
"""The most connections that one process opens."""
# Every query should use an index. A plan made while a table was small would be reused when large.
_PLANNING = "set enable_seqscan = off; set enable_hashjoin = off; set enable_mergejoin = off;"
_SESSION = _PLANNING + " set jit = off; set synchronous_commit = on"
_MIGRATION_LOCK = 0x50434B4F
_PLAIN_INSERT = re.compile(r"insert into (journal|timeline) values \([?, ]+\)")


@lru_cache(maxsize=500)
def _translate(query: str) -> bytes:
    """Translate a SQLite query: remove its planner hints, and use psycopg's placeholders."""
    query = re.sub(r" indexed by \w+", "", query).replace(" cross join ", " join ")
    if query.startswith("replace into journal"):
        columns = "kind, wall_ms, uptime_ms, trusted, uid, replaces, root, body"
        query = query.replace("replace", "insert", 1) + (
            f" on conflict (stream, seq) do update set ({columns})"
            f" = (excluded.{columns.replace(' ', ' excluded.')})"
        )
    return query.replace("?", "%s").encode()


@contextmanager
def _picket_errors() -> Iterator[None]:
    """Turn psycopg's errors into Picket's."""
    try:
        yield
    except psycopg.DataError as error:
        raise RefusedError(f"PostgreSQL cannot store that: {error}") from None
    except psycopg.Error as error:
        cause = str(error).strip().splitlines()[0]
        raise StorageError(f"the office's database failed: {cause}") from None


class PostgresConnection:
    def __init__(self, conn: psycopg.Connection[Any]) -> None:
        self._conn = conn

    def execute(self, query: str, values: Sequence[Any] = (), /) -> Any:
        with _picket_errors():
            return self._conn.execute(_translate(query), values)

    def executemany(self, query: str, rows: Iterable[Sequence[Any]], /) -> None:
        if not (rows := list(rows)):
            return
        with _picket_errors(), self._conn.cursor() as cursor:
            if plain := _PLAIN_INSERT.fullmatch(query):
                with cursor.copy(f"copy {plain[1]} from stdin".encode()) as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                cursor.executemany(_translate(query), rows)


class Postgres:
    def __init__(self, url: str) -> None:
        try:
            given = conninfo_to_dict(url)
        except psycopg.Error:  # its message is not shown, because it may include the password
            raise PicketError(
                "--db is not a URL like postgresql://user:password@host/database"
            ) from None
        options: dict[str, Any] = {"connect_timeout": given.get("connect_timeout", 10)}
        self._connect = partial(psycopg.connect, url, client_encoding="utf8", **options)
        self._slots = threading.BoundedSemaphore(CONNECTIONS)

    @contextmanager
    def _connection(self) -> Iterator[psycopg.Connection[Any]]:
        """Open a new connection each time, so that the office survives a restart of PostgreSQL."""
        with self._slots, _picket_errors(), closing(self._connect(autocommit=True)) as conn:
            yield conn

    @contextmanager
    def _transaction(self, mode: str, *, create: bool = False) -> Iterator[psycopg.Connection[Any]]:
        with self._connection() as conn:
            conn.execute(f"{_SESSION}; begin {mode}".encode())
            self._check_format(conn, create)
            yield conn
            if conn.execute("commit").statusmessage != "COMMIT":
                raise StorageError("the office's database rolled the change back")

    def is_older(self) -> bool:
        with self._connection() as conn:
            return 0 < self._version(conn) < len(POSTGRES)

    def _version(self, conn: psycopg.Connection[Any]) -> int:
        [(table,)] = conn.execute("select to_regclass('picket_format')")
        [(version,)] = conn.execute("select version from picket_format") if table else [(0,)]
        if version > len(POSTGRES):
            raise PicketError("the database is from a newer version of Picket; upgrade Picket")
        return int(version)

    def _check_format(self, conn: psycopg.Connection[Any], create: bool) -> None:
        if self._version(conn) == len(POSTGRES):
            return
        if not create:
            raise PicketError(
                "that database has no Picket tables, or has an older version's; run picket-office"
                " add-station or serve to set it up"
            )
        if conn.info.parameter_status("server_encoding") != "UTF8":
            raise PicketError(
                "create the database with the encoding UTF8: createdb -E UTF8 -T template0"
            )
        conn.execute("select pg_advisory_xact_lock(%s)", [_MIGRATION_LOCK])
        conn.execute("create table if not exists picket_format as select 0 as version")
        for statements in POSTGRES[self._version(conn) :]:
            for statement in statements:
                conn.execute(statement.encode())
        conn.execute("update picket_format set version = %s", [len(POSTGRES)])

    @contextmanager
    def reading(self) -> Iterator[PostgresConnection]:
        with self._transaction("isolation level repeatable read, read only") as conn:
            yield PostgresConnection(conn)

    @contextmanager
    def writing(self, station: int | None, create: bool) -> Iterator[PostgresConnection]:
        with self._transaction("isolation level read committed", create=create) as conn:
            if station is not None:
                conn.execute("select from stations where id = %s for no key update", [station])
            yield PostgresConnection(conn)
