"""Finds stations that have some of the same fish, because of a rename or a cloned card."""

from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from office.identity.refusals import OtherSiteError, is_allowed, open_questions
from office.storage.stations import RegisteredStation, stations
from station.core.errors import quoted
from station.journal.database import Connection
from station.journal.store import PAGE, Journal
from station.sync.batches import holds_all
from station.sync.protocol import Ends
from station.tally.doubts.card_overlap import by_card, has_counts, has_figures
from station.tally.store.derived_tables import DerivedTables
from station.tally.store.updater import Ledger
from station.tally.time.boots import stream_spans


class Relation(Enum):
    """How a station is related to another that has some of the same fish."""

    RENAMED_TO = auto()
    """The other station has all of this one's records, and continues from them."""
    RENAMED_FROM = auto()
    COPY_OF = auto()
    """The two have diverged, and their shared fish were counted under the other's name."""
    ORIGINAL_OF = auto()


class SharedFish(NamedTuple):
    relation: Relation
    other: RegisteredStation


def _relatives(conn: Connection, station: int, roots: list[str]) -> list[RegisteredStation]:
    """List the other stations, except retired ones, that have any of these streams."""
    query = (
        "select s.station from stations t cross join streams s on s.station = t.id where s.id = ?"
    )
    found = {number for root in roots for (number,) in conn.execute(query, [root])} - {station}
    if not found:
        return []
    return [other for other in stations(conn) if other.id in found and not other.is_retired]


def _subject(station: int) -> str:
    return f"station {station}"


def _has_the_last_count(journal: Journal, ends: Mapping[str, int]) -> bool:
    """Return whether `ends` includes every record from the journal's last card to count fish."""
    spans = stream_spans(journal, DerivedTables(journal).boot_times())
    latest_first = sorted(spans, key=lambda span: -span.end_ms)
    last = next(filter(has_counts, latest_first), None)
    return any(
        holds_all(ends, {span.stream.id: span.last.seq for span in card})
        for card in by_card(spans).values()
        if last in card
    )


def take_over(ledger: Ledger, station: RegisteredStation, old: Journal) -> None:
    """Copy to a renamed station the records that its earlier cards sent under the old name."""
    journal = ledger.journal
    if is_allowed(journal.conn, station.id, _subject(old.station)):
        return  # the old name may have another site's records
    for stream in old.streams():
        if not journal.stream(stream.id):
            journal.add_stream(stream)
        while page := old.after(stream, journal.last_seq(stream), PAGE):
            ledger.add(page)


def _counted_as(journal: Journal, ends: Mapping[str, int]) -> str | None:
    """Return the station's name when these streams last had counts, or `None` if they have none."""
    shared = (stream for stream in reversed(journal.streams()) if stream.id in ends)
    if not (last := next((stream for stream in shared if has_figures(journal, stream)), None)):
        return None
    names = [setup.name for stream, setup in journal.setups() if stream.rank <= last.rank]
    return names[-1] if names else ""


def sharing(
    conn: Connection, station: RegisteredStation, ends: Ends | None = None
) -> Iterator[SharedFish]:
    """Yield each other station that has some of this station's fish, and how the two are related.

    For a station that has no records at the office yet, `ends` is what it is about to send.
    """
    if ends is None:
        journal = Journal(conn, station.id)
        roots = [stream.id for stream in journal.streams() if not stream.previous]
    else:
        roots = list(ends)[:1]
    for other in _relatives(conn, station.id, roots):
        theirs = Journal(conn, other.id)
        ours_end, theirs_end = ends or journal.ends(), theirs.ends()
        if (name := _counted_as(theirs, ours_end)) is None:
            continue
        is_ours = name.casefold() == station.name.casefold()
        is_within = holds_all(theirs_end, ours_end)
        if is_within and (ours_end != theirs_end or station.id < other.id):
            relation = Relation.RENAMED_TO
        elif holds_all(ours_end, theirs_end) or is_allowed(conn, station.id, _subject(other.id)):
            relation = Relation.RENAMED_FROM
        elif is_allowed(conn, other.id, _subject(station.id)):
            relation = Relation.RENAMED_TO
        elif is_ours:
            relation = Relation.ORIGINAL_OF
        elif _has_the_last_count(theirs, ours_end):
            relation = Relation.RENAMED_FROM
        else:
            relation = Relation.COPY_OF
        yield SharedFish(relation, other)


def check_not_a_copy(
    conn: Connection, station: RegisteredStation, shared: Iterable[SharedFish]
) -> None:
    """Refuse a station whose card was cloned from another's. `shared` comes from `sharing`."""
    for relation, other in shared:
        if relation is Relation.COPY_OF and not is_allowed(conn, station.id, _subject(other.id)):
            name = quoted(other.name)
            finding = f"this card was copied from {name}, whose fish would be counted twice"
            raise OtherSiteError(station, _subject(other.id), finding)


def notices(
    conn: Connection, station: RegisteredStation, shared: list[SharedFish] | None = None
) -> list[str]:
    """Return warnings about a station's identity that only the office can know of."""
    found = [
        f"Records for this station were refused, because {finding}. Its figures may be incomplete,"
        " or may include another site's fish; see picket-office same-site."
        for finding in open_questions(conn, station.id)
    ]
    if station.is_retired:
        found.append("This station is retired, and is left off the region's pages.")
    for relation, other in sharing(conn, station) if shared is None else shared:
        if relation is Relation.RENAMED_TO:
            found.append(f"{other.name} has these records and continues them. Do not count both.")
        elif relation is Relation.COPY_OF:
            found.append(
                f"This station's card was copied from {other.name}, so its figures include that"
                " station's fish. Run picket new-site on the card, with a new name."
            )
    return found
