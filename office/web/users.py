"""The dashboard's users and their logins, which are separate from stations' tokens."""

import re
import secrets

from office.storage.database import OfficeDatabase
from office.storage.stations import hash_secret
from station.core.errors import PicketError, quoted
from station.core.folder import readable_secret
from station.journal.database import Connection
from station.journal.fields import DAY_MS

LOGIN_DAYS = 30
_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")


def add_user(office: OfficeDatabase, name: str, *, new_password: bool = False) -> str:
    """Add a user and return the password, which is random so that it cannot be guessed."""
    name = name.lower()
    if not _NAME.fullmatch(name):
        raise PicketError("the name must be 1 to 64 plain letters and digits, with any of . _ @ -")
    password = readable_secret(4)
    with office.writing(create=True) as conn:
        if conn.execute("delete from users where name = ?", [name]).rowcount and not new_password:
            raise PicketError(f"{name} is already a user; --new-password replaces the password")
        conn.execute("insert into users values (?, ?)", [name, hash_secret(password)])
    return password


def remove_user(office: OfficeDatabase, name: str) -> None:
    with office.writing() as conn:
        if not conn.execute("delete from users where name = ?", [name.lower()]).rowcount:
            known = ", ".join(user_names(conn)) or "none"
            raise PicketError(f"there is no user {quoted(name)}; the office has {known}")


def user_names(conn: Connection) -> list[str]:
    return [name for (name,) in conn.execute("select name from users order by name")]


def user_with_password(conn: Connection, name: str, password: str) -> str | None:
    name = name.strip().lower()
    if not _NAME.fullmatch(name):
        return None
    query = "select 1 from users where name = ? and password_hash = ?"
    return name if conn.execute(query, [name, hash_secret(password.strip())]).fetchone() else None


def user_with_cookie(conn: Connection, cookie: str, now_ms: int) -> str | None:
    query = "select name from logins where cookie_hash = ? and expires_ms > ?"
    row = conn.execute(query, [hash_secret(cookie), now_ms]).fetchone()
    return str(row[0]) if row else None


def log_in(conn: Connection, name: str, now_ms: int) -> str:
    """Start a login, and return the value for its cookie."""
    cookie = secrets.token_hex(24)
    conn.execute("delete from logins where expires_ms <= ?", [now_ms])
    expires_ms = now_ms + LOGIN_DAYS * DAY_MS
    conn.execute("insert into logins values (?, ?, ?)", [hash_secret(cookie), name, expires_ms])
    return cookie


def log_out(conn: Connection, cookie: str) -> None:
    conn.execute("delete from logins where cookie_hash = ?", [hash_secret(cookie)])
