"""The first records of each stream. They say which card it is on, and if that card is a copy."""

import uuid
from collections.abc import Iterator

from station import VERSION
from station.backup.own_card import find_own_card
from station.journal import facts
from station.journal.records import Draft, Stamp, Stream
from station.journal.store import Journal
from station.tally.doubts.card_overlap import has_counts, has_figures
from station.tally.doubts.lost_records import COPY, missing_id


def _start(journal: Journal, stream: Stream, card: str) -> facts.Start:
    if not (previous := journal.stream(stream.previous or "")):
        return facts.Start(version=VERSION, card=card)
    starts = (record.fact() for record in journal.after(previous, 0, 1))
    copied = any(getattr(start, "card", None) not in (None, card) for start in starts)
    return facts.Start(version=VERSION, card=card, copied=copied, after=journal.last_seq(previous))


def _inherited_from(journal: Journal, stream: Stream, start: facts.Start, name: str) -> str | None:
    """Return the station's old name, if a copied card was renamed before it counted any fish."""
    names = [(written_in, setup.name) for written_in, setup in journal.setups()]
    if not names or names[-1][1].casefold() == name.casefold():
        return None
    own, others = find_own_card(journal, stream.previous)
    if start.copied:  # every earlier stream was written on the original
        own, others = [], own + others
    if any(map(has_counts, own)) or not any(has_figures(journal, span.stream) for span in others):
        return None
    own_streams = {span.stream for span in own}
    theirs = next((old for where, old in reversed(names) if where not in own_streams), name)
    return theirs if theirs.casefold() != name.casefold() else None


def first_records(
    journal: Journal, stream: Stream, card: str, name: str, stamp: Stamp
) -> Iterator[Draft]:
    start = _start(journal, stream, card)
    yield Draft(start, stamp)
    if start.copied:  # the original may have gone on counting
        gap = facts.Missing(stream=stream.id, seq=1, cause=COPY)
        yield Draft(gap, stamp, missing_id(stream.id, 1))
    if theirs := _inherited_from(journal, stream, start, name):
        yield Draft(facts.Inherited(name=theirs), stamp, str(uuid.uuid4()))
