"""The time of the last contact with each station, and the status that it sent then."""

from contextlib import suppress
from typing import NamedTuple

from station.journal.database import Connection
from station.sync.protocol import Status


class LastContact(NamedTuple):
    time_ms: int
    status: Status | None
    silence_told: bool
    """Whether the webhook has been notified that the station is silent."""
    is_caught_up: bool
    """Whether the office has the station's records up to that status."""


def read_last_contact(conn: Connection, station: int) -> LastContact | None:
    """Return the last contact with a station, or `None` if there has been none."""
    query = "select time_ms, status, silence_told from heard where station = ?"
    if not (row := conn.execute(query, [station]).fetchone()):
        return None
    time_ms, status_json, silence_told = row
    status = None
    with suppress(ValueError):
        status = Status.model_validate_json(status_json or "")
    query = (
        "select 1 from streams s cross join journal j on j.stream = s.ref"
        " where s.station = ? and s.rank = ? and j.seq = ?"
    )
    is_caught_up = not status or bool(conn.execute(query, [station, *status.mark]).fetchone())
    return LastContact(time_ms, status, bool(silence_told), is_caught_up)


def record_contact(
    conn: Connection, station: int, time_ms: int, status: Status | None = None
) -> None:
    """Record a contact. With no `status`, the previous status is kept."""
    conn.execute(
        "insert into heard (station, time_ms, status) values (?, ?, ?) on conflict (station) do"
        " update set time_ms = excluded.time_ms, status = coalesce(excluded.status, heard.status)",
        [station, time_ms, status.model_dump_json() if status else None],
    )


def record_silence_alert(conn: Connection, station: int, is_silent: bool) -> None:
    """Record what the webhook was last notified of: silent, or back in contact."""
    conn.execute("update heard set silence_told = ? where station = ?", [int(is_silent), station])
