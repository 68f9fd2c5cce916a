"""Finds which of a journal's streams were written on the card that the journal is on now."""

from station.journal.store import Journal
from station.tally.doubts.card_overlap import by_card
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.boots import StreamSpan, stream_spans


def find_own_card(
    journal: Journal, last_stream: str | None = None
) -> tuple[list[StreamSpan], list[StreamSpan]]:
    """Return this card's streams, oldest first, and then those of every other card.

    This card is the one whose latest stream is `last_stream`: by default, the journal's newest.
    """
    spans = stream_spans(journal, DerivedTables(journal).boot_times())
    own, others = [], []
    for card in by_card(spans).values():
        if card[-1].stream.id == (last_stream or spans[-1].stream.id):
            own += card
        else:
            others += card
    return own, others
