"""Keeping two sites out of one station's journal, and one site's fish out of two stations.

A name proves neither: cards get cloned, and two rivers share a name. What looks like either fault
is refused until someone at the office says that it is one site.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from office.stations import Station, stations
from office.storage.database import Office
from station.errors import PicketError, RefusedError, shown
from station.journal import facts
from station.journal.database import Connection
from station.journal.store import Journal
from station.safekeeping.sites import counts_beyond, days_in_both, worded_days
from station.sync.protocol import Ends
from station.tally.boots import stream_spans
from station.tally.cards import by_card, has_figures, rivalries
from station.tally.derived import Derived
from station.tally.ledger import calendar_of
from station.tally.timekeeping import OFFICE, BootTime


class OtherSiteError(RefusedError):
    """`subject` names the cards or the station in question, so that an answer can be kept."""

    def __init__(self, station: Station, subject: str, finding: str) -> None:
        super().__init__(
            f"{finding}, so nothing was added to {shown(station.name)}. If the card is at another"
            " site, run picket new-site on it, with a name of its own. If it is all one site, run"
            f" picket-office same-site {shown(station.name)} at the office, and send it again",
            status=409,
        )
        self.station, self.subject, self.finding = station, subject, finding


@contextmanager
def noting_refusals(office: Office) -> Iterator[None]:
    """Keep a refusal, though its transaction is rolled back, for the office to see and answer."""
    try:
        yield
    except OtherSiteError as error:
        with office.writing(error.station.id) as conn:
            conn.execute(
                "insert into site_questions values (?, ?, ?, 0) on conflict do nothing",
                [error.station.id, error.subject, error.finding],
            )
        raise


def open_questions(conn: Connection, station: int) -> list[str]:
    query = "select finding from site_questions where station = ? and same_site = 0"
    return sorted(finding for (finding,) in conn.execute(query, [station]))


def answer(conn: Connection, station: Station, *, same_site: bool) -> list[str]:
    """Let in what was refused, or else forget it. Return what was found."""
    if not (findings := open_questions(conn, station.id)):
        raise PicketError(f"nothing has been refused for {station.name} as another site's")
    verb = "update site_questions set same_site = 1" if same_site else "delete from site_questions"
    conn.execute(f"{verb} where station = ? and same_site = 0", [station.id])
    return findings


def _is_allowed(conn: Connection, station: int, subject: str) -> bool:
    """An answer about two cards also holds for either of them."""
    query = "select subject from site_questions where station = ? and same_site = 1"
    answered = (each for (each,) in conn.execute(query, [station]))
    return any(subject == each or subject in each.split(" and ") for each in answered)


def _refuse(conn: Connection, station: Station, subject: str, finding: str) -> None:
    if not _is_allowed(conn, station.id, subject):
        raise OtherSiteError(station, subject, finding)


class Sharing(NamedTuple):
    """Another station that has some of the same fish."""

    other: Station
    is_renamed_to_it: bool
    """It has all that this station has, and carries on from there."""
    is_copy_of_it: bool
    """The two have parted, and the fish in common were counted under its name."""


def _relatives(conn: Connection, station: int, roots: list[str]) -> Iterator[Station]:
    """Find the other stations that hold any of these streams."""
    query = (
        "select s.station from stations t cross join streams s on s.station = t.id where s.id = ?"
    )
    found = {number for root in roots for (number,) in conn.execute(query, [root])} - {station}
    return (each for each in (stations(conn) if found else ()) if each.id in found)


def _subject(station: Station) -> str:
    return f"station {station.id}"


def _holds_all(ends: Mapping[str, int], others: Mapping[str, int]) -> bool:
    return all(ends.get(name, 0) >= last for name, last in others.items())


def _counted_as(journal: Journal, ends: Mapping[str, int]) -> str | None:
    """Give the name under which the last figures in these streams were taken, if there are any."""
    shared = (each for each in reversed(journal.streams()) if each.id in ends)
    if not (last := next((each for each in shared if has_figures(journal, each)), None)):
        return None
    setups = (each for each in journal.landmarks(facts.Setup.kind) if each.stream.rank <= last.rank)
    names = [fact.name for each in setups if isinstance(fact := each.fact(), facts.Setup)]
    return names[-1] if names else ""


def sharing(conn: Connection, station: Station, ends: Ends | None = None) -> Iterator[Sharing]:
    """Compare a station with its relatives. `ends` are what it is about to send, if it has none."""
    if ends is None:
        journal = Journal(conn, station.id)
        roots = [each.id for each in journal.streams() if not each.previous]
    else:
        roots = list(ends)[:1]
    for other in _relatives(conn, station.id, roots):
        theirs = Journal(conn, other.id)
        ours_end, theirs_end = ends or journal.ends(), theirs.ends()
        if (name := _counted_as(theirs, ours_end)) is None:
            continue
        is_within = _holds_all(theirs_end, ours_end)
        if is_within and (ours_end != theirs_end or station.id < other.id):
            yield Sharing(other, True, False)
        elif _holds_all(ours_end, theirs_end) or _is_allowed(conn, station.id, _subject(other)):
            yield Sharing(other, False, False)
        else:
            is_copy = name.casefold() != station.name.casefold()
            is_renamed = _is_allowed(conn, other.id, _subject(station))
            yield Sharing(other, is_renamed, is_copy and not is_renamed)


def check_not_a_copy(conn: Connection, station: Station, ends: Ends | None = None) -> None:
    for each in sharing(conn, station, ends):
        if each.is_copy_of_it:
            other = shown(each.other.name)
            finding = f"this card was copied from {other}, whose fish would be counted twice"
            _refuse(conn, station, _subject(each.other), finding)


def check_one_site(journal: Journal, station: Station, sent: set[str], starts: Ends) -> None:
    """Refuse streams that were counting while another card was.

    `starts` has the sender's own dates for boots whose true time has not arrived yet.
    """
    boots = {boot: BootTime(start_ms, OFFICE) for boot, start_ms in starts.items()}
    spans = stream_spans(journal, boots | dict(Derived(journal).boot_times()))
    cards = {name for name, its in by_card(spans).items() if any(e.stream.id in sent for e in its)}
    for start_ms, end_ms, pair in rivalries(spans):
        if cards & {*pair}:
            minute = calendar_of(journal).minute
            finding = f"two cards were both counting from {minute(start_ms)} to {minute(end_ms)}"
            _refuse(journal.conn, station, " and ".join(sorted(pair)), finding)


def check_bundle(journal: Journal, station: Station, held: Ends, brought: Ends) -> None:
    """Look closer at a bundle that lacks records which were `held`, since it has no token."""
    if _holds_all(brought, held) or _holds_all(held, brought):
        return
    boots, calendar = Derived(journal).boot_times(), calendar_of(journal)
    cards = by_card(stream_spans(journal, boots))
    last = next(each for each in reversed(journal.streams()) if each.id in brought)
    subject = next(name for name, its in cards.items() if any(e.stream == last for e in its))
    if _is_allowed(journal.conn, station.id, subject):
        return
    is_related = bool(held.keys() & brought.keys())
    setups = [(each.stream.id, each.fact()) for each in journal.landmarks(facts.Setup.kind)]
    here, there = (
        {(f.site, f.timezone) for name, f in setups if name in ends and isinstance(f, facts.Setup)}
        for ends in (held, brought)
    )
    if here and there and not here & there:
        _refuse(journal.conn, station, subject, "its kind of site or its time zone is another")
    ours, theirs = counts_beyond(journal, held, brought), counts_beyond(journal, brought, held)
    if len(days := days_in_both(ours, theirs, boots, calendar)) > is_related:
        finding = f"the bundle and the office have different counts of {worded_days(days)}"
        _refuse(journal.conn, station, subject, finding)


def notices(conn: Connection, station: Station, shared: list[Sharing] | None = None) -> list[str]:
    """Word what the office knows of a station's identity that its own journal cannot show."""
    found = [
        f"Records for this station were refused, because {finding}. Its figures may be short, or"
        " partly another site's; see picket-office same-site."
        for finding in open_questions(conn, station.id)
    ]
    for other, is_renamed_to_it, is_copy_of_it in (
        sharing(conn, station) if shared is None else shared
    ):
        if is_renamed_to_it:
            found.append(
                f"{other.name} has these records and carries on from them. Do not add both."
            )
        elif is_copy_of_it:
            found.append(
                f"Its card was copied from {other.name}, and its figures include that station's"
                " fish. Run picket new-site on it, with a new name."
            )
    return found
