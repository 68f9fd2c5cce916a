"""Refusals of records that seem to be another site's, stored until someone answers them."""

from collections.abc import Iterator
from contextlib import contextmanager

from office.storage.database import OfficeDatabase
from office.storage.stations import RegisteredStation
from station.core.errors import PicketError, RefusedError, quoted
from station.journal.database import Connection


class OtherSiteError(RefusedError):
    """The records seem to be from another site.

    `subject` identifies the cards or the station in question, and is the key for the answer.
    `finding` describes the evidence.
    """

    def __init__(self, station: RegisteredStation, subject: str, finding: str) -> None:
        super().__init__(
            f"{finding}, so nothing was added to {quoted(station.name)}. If the card is at another"
            " site, give it a name of its own (with picket new-site, if it was cloned). If it is"
            f" the same site, run picket-office same-site {quoted(station.name)} at the office, and"
            " send the records again",
            status=409,
        )
        self.station, self.subject, self.finding = station, subject, finding


@contextmanager
def noting_refusals(office: OfficeDatabase) -> Iterator[None]:
    """Store any `OtherSiteError` in a transaction of its own, since the first is rolled back."""
    try:
        yield
    except OtherSiteError as error:
        with office.writing(error.station.id) as conn:
            conn.execute(
                "insert into site_questions values (?, ?, ?, 0) on conflict do nothing",
                [error.station.id, error.subject, error.finding],
            )
            # The status that came ahead of the records may be another site's too.
            conn.execute("update heard set status = null where station = ?", [error.station.id])
        raise


def open_questions(conn: Connection, station: int) -> list[str]:
    """List the findings of the refusals that nobody has answered."""
    query = "select finding from site_questions where station = ? and same_site = 0"
    return sorted(finding for (finding,) in conn.execute(query, [station]))


def answer(conn: Connection, station: RegisteredStation, *, same_site: bool) -> list[str]:
    """Allow the refused records from now on, or dismiss the refusals. Return their findings."""
    if not (findings := open_questions(conn, station.id)):
        raise PicketError(f"no records for {station.name} have been refused as another site's")
    verb = "update site_questions set same_site = 1" if same_site else "delete from site_questions"
    conn.execute(f"{verb} where station = ? and same_site = 0", [station.id])
    return findings


def is_allowed(conn: Connection, station: int, subject: str) -> bool:
    """Return whether `subject` was confirmed as the same site, alone or in a pair of cards."""
    query = "select subject from site_questions where station = ? and same_site = 1"
    rows = conn.execute(query, [station])
    return any(subject == answered or subject in answered.split(" and ") for (answered,) in rows)
