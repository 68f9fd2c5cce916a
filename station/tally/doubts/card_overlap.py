"""Groups streams by the card that wrote them, and finds when two cards were counting at once.

A card is one copy of the database. A spare that takes over is the same site. Two cards that count
at the same time are two sites, even if they share a name and earlier records.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, product
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Stream
from station.journal.store import Journal
from station.tally.time.boots import StreamSpan
from station.tally.time.intervals import Interval

COUNT_KINDS = tuple(kind for kind, fact in facts.FACTS.items() if fact.is_count)


def by_card(spans: Sequence[StreamSpan]) -> dict[str, list[StreamSpan]]:
    """Group streams, given oldest first, by card. A card's name is its first stream's id."""
    by_id = {span.stream.id: span for span in spans}
    successors = defaultdict(list)
    for span in spans:
        if (before := by_id.get(span.stream.previous or "")) and not span.is_copy_of(before):
            successors[before.stream.id].append(span)
    card_of: dict[str, str] = {}
    cards = defaultdict(list)
    for span in spans:
        card = card_of.get(span.stream.id, span.stream.id)
        cards[card].append(span)
        # Only one stream can follow another on the same card, and that is the first to start.
        if following := successors[span.stream.id]:
            successor = min(following, key=lambda each: (each.is_doubtful, each.start_ms))
            card_of[successor.stream.id] = card
    return dict(cards)


def has_counts(span: StreamSpan, when: Interval | None = None) -> bool:
    if when is None:
        return span.journal.has_any(span.stream, COUNT_KINDS)
    boot_ms = span.start_ms - span.first.uptime_ms
    return span.journal.has_any(span.stream, COUNT_KINDS, when[0] - boot_ms, when[1] - boot_ms)


def has_figures(journal: Journal, stream: Stream) -> bool:
    """Say whether a stream has counts or imports, which belong to one site and no other."""
    return journal.has_any(stream, (*COUNT_KINDS, facts.Import.kind))


class CardOverlap(NamedTuple):
    """A time in which two cards were both counting."""

    start_ms: int
    end_ms: int
    cards: tuple[str, str]


def _in_service(card: list[StreamSpan]) -> list[StreamSpan]:
    """Leave out bench tests: the streams before a card's first count and after its last."""
    counting = (n for n, span in enumerate(card) if has_counts(span))
    if (first := next(counting, None)) is None:
        return []
    last = next(n for n in reversed(range(len(card))) if has_counts(card[n]))
    return card[first : last + 1]


def _overlap(one: list[StreamSpan], other: list[StreamSpan], margin_ms: int) -> Interval | None:
    if not (one and other):
        return None
    start_ms = max(min(span.start_ms for span in card) for card in (one, other)) + margin_ms
    end_ms = min(max(span.end_ms for span in card) for card in (one, other)) - margin_ms
    return (start_ms, end_ms + 1) if start_ms <= end_ms else None


def _ran_together(one: list[StreamSpan], other: list[StreamSpan], margin_ms: int) -> bool:
    """Say whether a fish was counted while both were running."""
    return any(
        has_counts(span, when)
        for pair in product(one, other)
        if (when := _overlap([pair[0]], [pair[1]], margin_ms))
        for span in pair
    )


def _took_turns(one: list[StreamSpan], other: list[StreamSpan]) -> bool:
    """A card may come back from repair once. Two that keep taking turns are in two places."""
    counting = [
        (span.start_ms, number)
        for number, card in enumerate((one, other))
        for span in card
        if has_counts(span)
    ]
    return len([card for card, _ in groupby(card for _, card in sorted(counting))]) > 3


def card_overlaps(spans: Sequence[StreamSpan]) -> Iterator[CardOverlap]:
    """Undated streams are ignored, because a spare's clock starts from the day it was imaged."""
    for (name, one), (other_name, other) in combinations(by_card(spans).items(), 2):
        boots = {span.stream.boot for span in one} & {span.stream.boot for span in other}
        one, other = (
            [span for span in card if span.source or span.stream.boot in boots]
            for card in (one, other)
        )
        margin_ms = 0 if boots else CLOCK_SLACK_MS  # one machine has one clock
        if not _overlap(one, other, margin_ms):
            continue
        one, other = _in_service(one), _in_service(other)
        when = _overlap(one, other, margin_ms)
        if when and (_ran_together(one, other, margin_ms) or _took_turns(one, other)):
            yield CardOverlap(when[0] - margin_ms, when[1] + margin_ms, (name, other_name))
