"""The stations that the office knows, and their tokens."""

import hashlib
import secrets
from typing import NamedTuple

from office.storage.database import OfficeDatabase
from station.core.errors import PicketError, RefusedError, shown
from station.journal.database import Connection
from station.settings.model import check_station_name

_SELECT = "select id, name, revoked, silent_hours, retired from stations"


class RegisteredStation(NamedTuple):
    id: int
    name: str
    revoked: bool
    silent_hours: float
    """How long it may go unheard in season. Zero is for ever."""
    is_retired: bool = False


def hashed(secret: str) -> str:
    """Every secret is random and made here, so none needs a salt or a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def stations(conn: Connection) -> list[RegisteredStation]:
    found = (
        RegisteredStation(a, b, bool(c), d, bool(e)) for a, b, c, d, e in conn.execute(_SELECT)
    )
    return sorted(found, key=lambda station: station.name.casefold())


def find_station(conn: Connection, name: str) -> RegisteredStation | None:
    return next((each for each in stations(conn) if each.name.casefold() == name.casefold()), None)


def station_named(conn: Connection, name: str) -> RegisteredStation:
    if station := find_station(conn, name):
        return station
    known = ", ".join(each.name for each in stations(conn)) or "none"
    raise RefusedError(f"there is no station {shown(name)}; the office has {known}", 404)


def station_with(conn: Connection, token: str) -> RegisteredStation:
    row = conn.execute(f"{_SELECT} where token_hash = ?", [hashed(token)]).fetchone()
    if not row:
        raise RefusedError("the token is not one that picket-office add-station gave", status=401)
    if row[2]:
        raise RefusedError("the token was revoked; ask the office for a new one", status=401)
    return RegisteredStation(*row)


def enrol(conn: Connection, name: str, *, revoked: bool = False) -> str:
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
        [name, hashed(token), int(revoked)],
    )
    return token


def add_station(office: OfficeDatabase, name: str, *, new_token: bool = False) -> str:
    with office.writing(create=True) as conn:
        known = find_station(conn, name)
        if known and not (new_token or known.revoked):
            raise PicketError(f"{known.name} is already a station; --new-token replaces its token")
        return enrol(conn, known.name if known else name)


def revoke(office: OfficeDatabase, name: str) -> None:
    with office.writing() as conn:
        conn.execute("update stations set revoked = 1 where id = ?", [station_named(conn, name).id])


def retire(office: OfficeDatabase, name: str) -> None:
    with office.writing() as conn:
        number = station_named(conn, name).id
        conn.execute("update stations set revoked = 1, retired = 1 where id = ?", [number])


def expect(office: OfficeDatabase, name: str, hours: float) -> None:
    with office.writing() as conn:
        number = station_named(conn, name).id
        conn.execute("update stations set silent_hours = ? where id = ?", [hours, number])
