"""What a writer notices about its card as it opens a stream."""

import uuid
from collections.abc import Iterator

from station import VERSION
from station.journal import facts
from station.journal.records import Draft, Stamp, Stream
from station.journal.store import Journal
from station.tally.doubts.card_overlap import by_card, has_counts, has_figures
from station.tally.doubts.lost_records import COPY, missing_id
from station.tally.store.derived_tables import Derived
from station.tally.time.boots import stream_spans


def _start(journal: Journal, stream: Stream, card: str) -> facts.Start:
    if not (previous := journal.stream(stream.previous or "")):
        return facts.Start(version=VERSION, card=card)
    starts = (record.fact() for record in journal.after(previous, 0, 1))
    copied = any(getattr(each, "card", None) not in (None, card) for each in starts)
    return facts.Start(version=VERSION, card=card, copied=copied, after=journal.last_seq(previous))


def _inherited_from(journal: Journal, stream: Stream, start: facts.Start, name: str) -> str | None:
    """Name the station whose figures this card has, if it is renamed before it has counted."""
    names = [(its, setup.name) for its, setup in journal.setups()]
    if not names or names[-1][1].casefold() == name.casefold():
        return None
    spans = stream_spans(journal, Derived(journal).boot_times())
    cards = ([span.stream for span in card] for card in by_card(spans).values())
    own = next((card for card in cards if card[-1].id == stream.previous), [])
    if start.copied:
        own = []
    if any(has_counts(span) for span in spans if span.stream in own):
        return None
    if not any(has_figures(journal, span.stream) for span in spans if span.stream not in own):
        return None
    theirs = next((each for its, each in reversed(names) if its not in own), name)
    return theirs if theirs.casefold() != name.casefold() else None


def first_records(
    journal: Journal, stream: Stream, card: str, name: str, stamp: Stamp
) -> Iterator[Draft]:
    yield Draft(start := _start(journal, stream, card), stamp)
    if start.copied:  # the original may have gone on counting
        gap = facts.Missing(stream=stream.id, seq=1, cause=COPY)
        yield Draft(gap, stamp, missing_id(stream.id, 1))
    if theirs := _inherited_from(journal, stream, start, name):
        yield Draft(facts.Inherited(name=theirs), stamp, str(uuid.uuid4()))
