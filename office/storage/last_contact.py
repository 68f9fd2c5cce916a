"""When each station was last heard from, and how it said that things stood."""

from contextlib import suppress
from typing import NamedTuple

from station.journal.database import Connection
from station.sync.protocol import Status


class LastContact(NamedTuple):
    time_ms: int
    status: Status | None
    silence_told: bool
    is_caught_up: bool
    """Whether the office has the station's records up to that status."""


def last_heard(conn: Connection, station: int) -> LastContact | None:
    query = "select time_ms, status, silence_told from heard where station = ?"
    if not (row := conn.execute(query, [station]).fetchone()):
        return None
    status = None
    with suppress(ValueError):
        status = Status.model_validate_json(row[1] or "")
    query = (
        "select 1 from streams s cross join journal j on j.stream = s.ref"
        " where s.station = ? and s.rank = ? and j.seq = ?"
    )
    is_caught_up = not status or bool(conn.execute(query, [station, *status.mark]).fetchone())
    return LastContact(row[0], status, bool(row[2]), is_caught_up)


def note_heard(conn: Connection, station: int, time_ms: int, status: Status | None = None) -> None:
    conn.execute(
        "insert into heard (station, time_ms, status) values (?, ?, ?) on conflict (station) do"
        " update set time_ms = excluded.time_ms, status = coalesce(excluded.status, heard.status)",
        [station, time_ms, status and status.model_dump_json()],
    )


def note_told(conn: Connection, station: int, is_silent: bool) -> None:
    conn.execute("update heard set silence_told = ? where station = ?", [int(is_silent), station])
