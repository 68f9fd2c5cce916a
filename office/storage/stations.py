"""The stations registered at the office, and their tokens."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from office.storage.database import OfficeDatabase
from station.core.errors import PicketError, RefusedError, quoted
from station.journal.database import Connection
from station.journal.store import Journal
from station.settings.model import check_station_name

_SELECT = "select id, name, revoked, silent_hours, retired from stations"


class RegisteredStation(NamedTuple):
    id: int
    name: str
    revoked: bool
    silent_hours: float
    """The hours without contact, in season, after which it counts as silent. Zero means never."""
    is_retired: bool = False


def hash_secret(secret: str) -> str:
    """Hash a secret for storage. All secrets are random, so they need no salt or slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def stations(conn: Connection) -> list[RegisteredStation]:
    """List every station by name, including retired ones."""
    found = (
        RegisteredStation(number, name, bool(revoked), silent_hours, bool(retired))
        for number, name, revoked, silent_hours, retired in conn.execute(_SELECT)
    )
    return sorted(found, key=lambda station: station.name.casefold())


def find_station(conn: Connection, name: str) -> RegisteredStation | None:
    return next((row for row in stations(conn) if row.name.casefold() == name.casefold()), None)


def station_named(conn: Connection, name: str) -> RegisteredStation:
    """Return the station with this name, ignoring case, or raise an error that lists them all."""
    if station := find_station(conn, name):
        return station
    known = ", ".join(row.name for row in stations(conn)) or "none"
    raise RefusedError(f"there is no station {quoted(name)}; the office has {known}", 404)


def synced_journal(conn: Connection, station: RegisteredStation) -> Journal:
    """Return a station's journal, or raise an error if the office has no records from it."""
    journal = Journal(conn, station.id)
    if not journal.streams():
        raise PicketError(f"{station.name} has not synced yet; run picket sync at the station")
    return journal


@contextmanager
def journal_of(office: OfficeDatabase, name: str, *, to_write: bool = False) -> Iterator[Journal]:
    """Open the journal of the station with this name."""
    with office.reading() as conn:
        station = station_named(conn, name)
    with office.writing(station.id) if to_write else office.reading() as conn:
        yield synced_journal(conn, station)


def station_with_token(conn: Connection, token: str) -> RegisteredStation:
    """Return the station that a token belongs to. An unknown or revoked token is refused."""
    row = conn.execute(f"{_SELECT} where token_hash = ?", [hash_secret(token)]).fetchone()
    if not row:
        raise RefusedError("the token was not issued by picket-office add-station", status=401)
    station = RegisteredStation(*row)
    if station.revoked:
        raise RefusedError("the token was revoked; ask the office for a new one", status=401)
    return station


def issue_token(conn: Connection, name: str, *, revoked: bool = False) -> str:
    """Add a station or replace its token, and return the token. Only its hash is kept."""
    try:
        check_station_name(name)
    except ValueError as error:
        raise PicketError(f"the name {error}") from None
    token = secrets.token_hex(24)
    conn.execute(
        "insert into stations (name, token_hash, revoked) values (?, ?, ?) on conflict (name)"
        " do update set token_hash = excluded.token_hash, revoked = excluded.revoked,"
        " retired = 0",
        [name, hash_secret(token), int(revoked)],
    )
    return token


def add_station(office: OfficeDatabase, name: str, *, new_token: bool = False) -> str:
    with office.writing(create=True) as conn:
        known = find_station(conn, name)
        if known and not (new_token or known.revoked):
            raise PicketError(f"{known.name} is already a station; --new-token replaces its token")
        return issue_token(conn, known.name if known else name)


def revoke(office: OfficeDatabase, name: str) -> None:
    with office.writing() as conn:
        conn.execute("update stations set revoked = 1 where id = ?", [station_named(conn, name).id])


def retire(office: OfficeDatabase, name: str) -> None:
    with office.writing() as conn:
        number = station_named(conn, name).id
        conn.execute("update stations set revoked = 1, retired = 1 where id = ?", [number])


def set_silent_hours(office: OfficeDatabase, name: str, hours: float) -> None:
    """Set the hours without contact after which a station counts as silent."""
    with office.writing() as conn:
        number = station_named(conn, name).id
        conn.execute("update stations set silent_hours = ? where id = ?", [hours, number])
