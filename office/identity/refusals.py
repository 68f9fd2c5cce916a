"""What was refused as another site's, kept until someone at the office answers."""

from collections.abc import Iterator
from contextlib import contextmanager

from office.storage.database import OfficeDatabase
from office.storage.stations import RegisteredStation
from station.core.errors import PicketError, RefusedError, shown
from station.journal.database import Connection


class OtherSiteError(RefusedError):
    """`subject` names the cards or the station in question, so that an answer can be kept."""

    def __init__(self, station: RegisteredStation, subject: str, finding: str) -> None:
        super().__init__(
            f"{finding}, so nothing was added to {shown(station.name)}. If the card is at another"
            " site, give it a name of its own, by picket new-site if it was cloned. If it is all"
            f" one site, run picket-office same-site {shown(station.name)} at the office, and send"
            " it again",
            status=409,
        )
        self.station, self.subject, self.finding = station, subject, finding


@contextmanager
def noting_refusals(office: OfficeDatabase) -> Iterator[None]:
    """Keep a refusal, though its transaction is rolled back, for the office to see and answer."""
    try:
        yield
    except OtherSiteError as error:
        with office.writing(error.station.id) as conn:
            conn.execute(
                "insert into site_questions values (?, ?, ?, 0) on conflict do nothing",
                [error.station.id, error.subject, error.finding],
            )
            # The figures that it sent ahead of its records may be another site's too.
            conn.execute("update heard set status = null where station = ?", [error.station.id])
        raise


def open_questions(conn: Connection, station: int) -> list[str]:
    query = "select finding from site_questions where station = ? and same_site = 0"
    return sorted(finding for (finding,) in conn.execute(query, [station]))


def answer(conn: Connection, station: RegisteredStation, *, same_site: bool) -> list[str]:
    """Let in what was refused, or else forget it. Return what was found."""
    if not (findings := open_questions(conn, station.id)):
        raise PicketError(f"nothing has been refused for {station.name} as another site's")
    verb = "update site_questions set same_site = 1" if same_site else "delete from site_questions"
    conn.execute(f"{verb} where station = ? and same_site = 0", [station.id])
    return findings


def is_allowed(conn: Connection, station: int, subject: str) -> bool:
    """An answer about two cards also holds for either of them."""
    query = "select subject from site_questions where station = ? and same_site = 1"
    answered = (each for (each,) in conn.execute(query, [station]))
    return any(subject == each or subject in each.split(" and ") for each in answered)


def refuse_unless_allowed(
    conn: Connection, station: RegisteredStation, subject: str, finding: str
) -> None:
    if not is_allowed(conn, station.id, subject):
        raise OtherSiteError(station, subject, finding)
