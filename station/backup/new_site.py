"""Starting a cloned card afresh at another site, with only the records that it made there."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

from station.core.errors import PicketError
from station.core.folder import Folder, sync_to_disk
from station.journal import facts
from station.journal.database import connect, open_for_writing, snapshot, transaction
from station.journal.fingerprint import fingerprint
from station.journal.records import Record
from station.journal.store import Journal
from station.tally.doubts.card_overlap import COUNT_KINDS, by_card, has_figures
from station.tally.store.derived_tables import Derived
from station.tally.time.boots import StreamSpan, stream_spans
from station.tally.time.intervals import FOREVER

_OF_THE_OLD_SITE = (facts.Missing.kind, facts.Inherited.kind, facts.Filler.kind)
_OF_THE_STREAM = (facts.Start.kind, facts.Setup.kind, facts.TrueTime.kind)
COPIED = -FOREVER
"""As a time to keep records from, means all that this card has made."""


class SiteSplit(NamedTuple):
    own: list[StreamSpan]
    since_ms: int
    old_name: str | None
    """What the station was called in the rest."""


def part(journal: Journal, database: Path, since_ms: int | None) -> SiteSplit:
    """Choose this site's own streams. With no time to keep them from, there must be no doubt."""
    spans = stream_spans(journal, Derived(journal).boot_times())
    cards = by_card(spans)
    own = next((card for card in cards.values() if card[-1] is spans[-1]), [])
    if own and getattr(own[-1].first.fact(), "card", None) not in (None, fingerprint(database)):
        own = []  # it is a copy that has not been started
    elif since_ms == COPIED and len(cards) == 1:
        raise PicketError("nothing shows that this card is a copy; give --since a date")
    own = [span for span in own if since_ms is None or span.end_ms >= since_ms]
    whole = {span.stream for span in own if since_ms is None or span.start_ms >= since_ms}
    names = [setup.name for stream, setup in journal.setups() if stream not in whole]
    questions = Derived(journal).between(facts.Inherited)
    asked = [each.fact.name for each in questions if isinstance(each.fact, facts.Inherited)]
    asked_at = min((each.record.stream.rank for each in questions), default=FOREVER)
    if since_ms is None and any(e.rank < asked_at and has_figures(journal, e) for e in whole):
        raise PicketError(
            "nothing shows which of this card's counts are the new site's. Give --since with the"
            " date that it came there, --since copied for all that it has counted since it was"
            " copied, or --since now for none"
        )
    return SiteSplit(own, since_ms or COPIED, next(reversed(asked or names), None))


def _carried_over(span: StreamSpan, since_ms: int, roots: set[str]) -> Iterator[list[Record]]:
    """Leave out what is about the old site, which includes corrections of its entries."""
    from_uptime_ms = span.first.uptime_ms + since_ms - span.start_ms
    for page in span.journal.pages([span.stream]):
        page = [
            each
            for each in page
            if each.kind in _OF_THE_STREAM
            or (each.kind not in _OF_THE_OLD_SITE and each.uptime_ms >= from_uptime_ms)
        ]
        roots.update(each.uid for each in page if each.uid and not each.root)
        yield [each for each in page if not each.root or each.root in roots]


def _write(conn: sqlite3.Connection, parting: SiteSplit) -> int:
    """Give the streams new identities, since the office may hold them under the old name."""
    journal, previous, roots, counts = Journal(conn), None, set[str](), 0
    for span in parting.own:
        stream, seq = span.stream._replace(id=secrets.token_hex(16), previous=previous), 0
        journal.add_stream(stream)
        for page in _carried_over(span, parting.since_ms, roots):
            numbered = [each._replace(stream=stream, seq=n) for n, each in enumerate(page, seq + 1)]
            if numbered and not seq:
                numbered[0] = _as_first_card(numbered[0])
            journal.append(numbered)
            seq += len(page)
            counts += sum(each.kind in COUNT_KINDS and not each.root for each in page)
        previous = stream.id
    return counts


def _as_first_card(record: Record) -> Record:
    if isinstance(start := record.fact(), facts.Start):
        body = facts.Start(version=start.version).model_dump_json(exclude_defaults=True)
        return record._replace(body=body)
    return record


def start_afresh(folder: Folder, since_ms: int | None) -> tuple[int, Path]:
    """Return how many counts were kept, and where the whole old database now is.

    The caller holds the station's lock. A power cut leaves the old database or the new.
    """
    paths = (folder.path / f"old-site-{number}.db" for number in count(1))
    kept, draft = (
        next(path for path in paths if not path.exists()),
        Folder(folder.path / ".new-site"),
    )
    draft.path.mkdir(exist_ok=True)
    draft.delete_database()
    with snapshot(folder.database) as old:
        parting = part(Journal(old), folder.database, since_ms)
        with closing(open_for_writing(draft.database)) as conn, transaction(conn):
            counts = _write(conn, parting)
        with closing(connect(kept, "rwc")) as copy:
            old.backup(copy)
            copy.execute("pragma journal_mode = delete")
    open_for_writing(folder.database).close()  # which folds its log in, and deletes that
    if folder.database_files()[1].exists():
        raise PicketError("something is reading the database; close it, and run this again")
    for path in (kept, draft.database):
        sync_to_disk(path)
    draft.database.replace(folder.database)
    sync_to_disk(folder.path)
    draft.path.rmdir()
    folder.sync_memory.unlink(missing_ok=True)
    return counts, kept
