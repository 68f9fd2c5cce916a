"""Starting a cloned card afresh at another site, with only the records that it made there."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from station.errors import PicketError
from station.folder import Folder, sync_to_disk
from station.journal import facts
from station.journal.database import connect, open_for_writing, snapshot, transaction
from station.journal.records import Record, Stream
from station.journal.store import Journal
from station.tally.boots import StreamSpan, stream_spans
from station.tally.cards import COUNT_KINDS, by_card, has_figures
from station.tally.derived import Derived

_OF_THE_OLD_SITE = (facts.Missing.kind, facts.Inherited.kind, facts.Filler.kind)


class Parting(NamedTuple):
    own: list[StreamSpan]
    old_name: str | None
    """What the station was called in the rest."""


def part(journal: Journal, since_ms: int | None) -> Parting:
    """Choose this site's own streams: those from a time on, or else since the card was copied."""
    spans = stream_spans(journal, Derived(journal).boot_times())
    cards = by_card(spans).values()
    own = next((card for card in cards if card[-1] is spans[-1]), [])
    if since_ms is not None:
        own = [span for span in own if span.start_ms >= since_ms]
    elif len(cards) == 1 and any(has_figures(journal, span.stream) for span in own):
        raise PicketError(
            "nothing shows when this card came to the new site. Give --since with that date, or"
            " --since now to keep none of its records"
        )
    streams = {span.stream for span in own}
    setups = (each for each in journal.landmarks(facts.Setup.kind) if each.stream not in streams)
    names = [fact.name for each in setups if isinstance(fact := each.fact(), facts.Setup)]
    return Parting(own, names[-1] if names else None)


def _carried_over(journal: Journal, stream: Stream, roots: set[str]) -> Iterator[list[Record]]:
    """Leave out what is about the old site, which includes corrections of its entries."""
    for page in journal.pages([stream]):
        page = [each for each in page if each.kind not in _OF_THE_OLD_SITE]
        roots.update(each.uid for each in page if each.uid and not each.root)
        yield [each for each in page if not each.root or each.root in roots]


def _write(conn: sqlite3.Connection, source: Journal, own: list[StreamSpan]) -> int:
    """Give the streams new identities, since the office may hold them under the old name."""
    journal, previous, roots, counts = Journal(conn), None, set[str](), 0
    for span in own:
        stream, seq = span.stream._replace(id=secrets.token_hex(16), previous=previous), 0
        journal.add_stream(stream)
        for page in _carried_over(source, span.stream, roots):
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
    number = len(list(folder.path.glob("old-site-*.db"))) + 1
    kept, draft = folder.path / f"old-site-{number}.db", Folder(folder.path / ".new-site")
    draft.path.mkdir(exist_ok=True)
    draft.delete_database()
    with snapshot(folder.database) as old:
        source = Journal(old)
        own = part(source, since_ms).own
        with closing(open_for_writing(draft.database)) as conn, transaction(conn):
            counts = _write(conn, source, own)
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
