"""The office's database: a journal for each station, and the stations' tokens."""

import hashlib
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from sqlite_utils import Database
from sqlite_utils.migrations import Migrations

from station.errors import PicketError, RefusedError, shown
from station.journal.database import Format, open_for_writing, snapshot, transaction
from station.locking import take_lock
from station.settings.model import check_station_name

migrations = Migrations("office")
OFFICE = Format(
    "office",
    0x50434B4F,
    3,
    ["station.journal.schema", __name__],
    "Put back a copy; the stations' next syncs fill it up.",
)


@migrations()
def m001_stations(db: Database) -> None:
    db.execute(
        """create table stations (
            id integer primary key,
            name text not null unique,
            token_hash text not null unique
        )"""
    )


class Station(NamedTuple):
    id: int
    name: str


class Office:
    def __init__(self, location: str) -> None:
        if "://" in location:
            raise PicketError(
                "--db takes the path of a SQLite file; this version has no PostgreSQL"
            )
        self.path = Path(location)

    def check_exists(self) -> None:
        if not self.path.is_file():
            raise PicketError(
                f"there is no office database at {self.path}; picket-office add-station makes one"
            )

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        self.check_exists()
        return snapshot(self.path, OFFICE)

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Run one transaction as the only writer, from opening to the checkpoint on closing."""
        with (
            take_lock(self.path.with_name(f"{self.path.name}.lock"), wait=True),
            closing(open_for_writing(self.path, OFFICE)) as conn,
            transaction(conn),
        ):
            yield conn


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()  # tokens are random, so this needs no salt


def stations(conn: sqlite3.Connection) -> dict[str, Station]:
    rows = conn.execute("select id, name from stations order by name")
    return {name: Station(number, name) for number, name in rows}


def station_named(conn: sqlite3.Connection, name: str) -> Station:
    known = stations(conn)
    if name not in known:
        raise PicketError(f"there is no station {shown(name)}; the office has {', '.join(known)}")
    return known[name]


def station_with(conn: sqlite3.Connection, token: str) -> Station:
    query = "select id, name from stations where token_hash = ?"
    if row := conn.execute(query, [_hashed(token)]).fetchone():
        return Station(*row)
    raise RefusedError("the token is not one that picket-office add-station gave", status=401)


def add_station(office: Office, name: str, *, new_token: bool = False) -> str:
    """Return the station's token. Only its hash is kept."""
    try:
        check_station_name(name)
    except ValueError as error:
        raise PicketError(f"the name {error}") from None
    token = secrets.token_hex(24)
    with office.writing() as conn:
        if name in stations(conn) and not new_token:
            raise PicketError(f"{name} is already a station; --new-token replaces its token")
        conn.execute(
            "insert into stations (name, token_hash) values (?, ?)"
            " on conflict (name) do update set token_hash = excluded.token_hash",
            [name, _hashed(token)],
        )
    return token
