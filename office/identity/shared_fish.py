"""Stations that have some of the same fish: one was renamed, or one's card was cloned."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from office.identity.refusals import is_allowed, open_questions, refuse_unless_allowed
from office.storage.stations import RegisteredStation, stations
from station.core.errors import shown
from station.journal.database import Connection
from station.journal.store import PAGE, Journal
from station.sync.batches import holds_all
from station.sync.protocol import Ends
from station.tally.doubts.card_overlap import by_card, has_counts, has_figures
from station.tally.store.derived_tables import Derived
from station.tally.store.ledger import Ledger
from station.tally.time.boots import stream_spans


class Relation(Enum):
    """How a station stands to another that has some of the same fish."""

    RENAMED_TO = auto()
    """The other has all that this one has, and carries on from there."""
    RENAMED_FROM = auto()
    COPY_OF = auto()
    """The two have parted, and the fish in common were counted under the other's name."""
    ORIGINAL_OF = auto()


class SharedFish(NamedTuple):
    relation: Relation
    other: RegisteredStation


def _relatives(conn: Connection, station: int, roots: list[str]) -> Iterator[RegisteredStation]:
    """Find the other stations that hold any of these streams."""
    query = (
        "select s.station from stations t cross join streams s on s.station = t.id where s.id = ?"
    )
    found = {number for root in roots for (number,) in conn.execute(query, [root])} - {station}
    return (e for e in (stations(conn) if found else ()) if e.id in found and not e.is_retired)


def _subject(station: int) -> str:
    return f"station {station}"


def _has_the_last_count(journal: Journal, ends: Mapping[str, int]) -> bool:
    """Say whether a copy has all of the card that counted last, and lacks only earlier ones."""
    spans = stream_spans(journal, Derived(journal).boot_times())
    counting = (span for span in sorted(spans, key=lambda e: -e.end_ms) if has_counts(span))
    last = next(counting, None)
    return any(
        holds_all(ends, {span.stream.id: span.last.seq for span in card})
        for card in by_card(spans).values()
        if last in card
    )


def take_over(ledger: Ledger, station: RegisteredStation, old: Journal) -> None:
    """Give a renamed station what its earlier cards sent under the old name."""
    journal = ledger.journal
    if is_allowed(journal.conn, station.id, _subject(old.station)):
        return  # the old name may have another site's records
    for stream in old.streams():
        if not journal.stream(stream.id):
            journal.add_stream(stream)
        while page := old.after(stream, journal.last_seq(stream), PAGE):
            ledger.add(page)


def _counted_as(journal: Journal, ends: Mapping[str, int]) -> str | None:
    """Give the name under which the last figures in these streams were taken, if there are any."""
    shared = (each for each in reversed(journal.streams()) if each.id in ends)
    if not (last := next((each for each in shared if has_figures(journal, each)), None)):
        return None
    names = [setup.name for stream, setup in journal.setups() if stream.rank <= last.rank]
    return names[-1] if names else ""


def sharing(
    conn: Connection, station: RegisteredStation, ends: Ends | None = None
) -> Iterator[SharedFish]:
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
        else:
            carries_on = _has_the_last_count(theirs, ours_end)
            relation = Relation.RENAMED_FROM if carries_on else Relation.COPY_OF
        yield SharedFish(relation, other)


def check_not_a_copy(
    conn: Connection, station: RegisteredStation, ends: Ends | None = None
) -> None:
    for each in sharing(conn, station, ends):
        if each.relation is Relation.COPY_OF:
            other = shown(each.other.name)
            finding = f"this card was copied from {other}, whose fish would be counted twice"
            refuse_unless_allowed(conn, station, _subject(each.other.id), finding)


def notices(
    conn: Connection, station: RegisteredStation, shared: list[SharedFish] | None = None
) -> list[str]:
    """Word what the office knows of a station's identity that its own journal cannot show."""
    found = [
        f"Records for this station were refused, because {finding}. Its figures may be short, or"
        " partly another site's; see picket-office same-site."
        for finding in open_questions(conn, station.id)
    ]
    if station.is_retired:
        found.append("It is retired, and is left out of the region.")
    for relation, other in sharing(conn, station) if shared is None else shared:
        if relation is Relation.RENAMED_TO:
            found.append(
                f"{other.name} has these records and carries on from them. Do not add both."
            )
        elif relation is Relation.COPY_OF:
            found.append(
                f"Its card was copied from {other.name}, and its figures include that station's"
                " fish. Run picket new-site on it, with a new name."
            )
    return found
