"""Finds where records may be missing: after damage or a restore, or between two cards.

A gap runs between the records on either side of it, so it shrinks as lost records are
restored, and an office that has them all shows no gap.
"""

import uuid
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS, DAY_MS, HOUR_MS
from station.journal.records import Stream
from station.journal.store import PAGE, Journal
from station.tally.doubts.card_overlap import by_card, has_counts
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.boots import StreamSpan, stream_spans
from station.tally.time.clock_repair import BootTimes
from station.tally.time.intervals import FOREVER
from station.tally.time.record_times import written_at
from station.tally.time.seasons import HOUSEKEEPING

NEW_CARD = "new_card"
COPY = "copy"
AT_OFFICE = "at_office"
CHANGES_OF_CARD = (NEW_CARD, COPY, AT_OFFICE)
_UNKNOWN_MS = 366 * DAY_MS  # with nothing at all from before, any of the season may be missing
_ENTERED_LATE_MS = HOUR_MS  # a lost entry may have been about a slightly earlier time
_MISSING = uuid.UUID("0b9a7d52-6c0e-4f57-8f0b-5d1c3e2a9b64")
_STREAMS_BACK = 10  # the most recent streams may have recorded no work at all


class RecordGap(NamedTuple):
    start_ms: int
    end_ms: int
    cause: str
    id: str


def last_at_work(journal: Journal, boots: BootTimes, stream: Stream, seq: int) -> int | None:
    """Find the time of the last record before `seq` that shows the station at work."""
    limit = 4
    while page := journal.before(stream, seq, limit):
        for record in page:
            if record.kind not in HOUSEKEEPING:
                return written_at(record, boots)[0]
        seq, limit = page[-1].seq, PAGE
    return None


def missing_id(stream: str, seq: int) -> str:
    """Return the id for the `Missing` record about a place in a stream."""
    return str(uuid.uuid5(_MISSING, f"{stream}|{seq}"))


def _first_sure_time(card: list[StreamSpan]) -> int:
    return min((span.start_ms for span in card if not span.is_doubtful), default=card[0].start_ms)


def _taking_over(spans: list[StreamSpan]) -> Iterator[tuple[StreamSpan, list[StreamSpan]]]:
    """Find the streams before which another card may have been in use, each with its card.

    A spare may have been tried on a bench, so this covers all its streams up to its first count.
    """
    cards = by_card(spans)
    if len(cards) == 1:
        return
    card_of = {span.stream.id: card for card in cards.values() for span in card}
    untried, on_a_bench = set(), set()
    for card in sorted(cards.values(), key=_first_sure_time)[1:]:
        for span in card:
            untried.add(span.stream.id)
            if has_counts(span):
                break
            on_a_bench.add(span.stream.id)
    latest = None
    for span in sorted(spans, key=lambda each: each.start_ms):
        card = card_of[span.stream.id]
        if span.stream.id in untried or (latest and card_of[latest.stream.id] is not card):
            yield span, card
        if span.stream.id not in on_a_bench and (not latest or span.end_ms >= latest.end_ms):
            latest = span


class _GapFinder:
    def __init__(self, derived: DerivedTables, spans: list[StreamSpan]) -> None:
        self._journal, self._boots, self._spans = derived.journal, derived.boot_times(), spans

    def _end_of_work(self, span: StreamSpan) -> int | None:
        end_ms = last_at_work(self._journal, self._boots, span.stream, FOREVER)
        if end_ms and span.is_doubtful:  # use the earliest possible time
            return end_ms - max(0, span.start_ms - span.first.wall_ms)
        return end_ms

    def _from_then_on(self, stream: Stream) -> dict[str, StreamSpan]:
        """Return a stream and all the streams that follow from it, oldest first."""
        found: dict[str, StreamSpan] = {}
        for span in self._spans:
            if span.stream == stream or span.stream.previous in found:
                found[span.stream.id] = span
        return found

    def _last_work_before(self, stream: Stream, time_ms: int, is_doubtful: bool) -> int | None:
        """Order the streams by time or, if the time is in doubt, by the order of writing."""
        later = self._from_then_on(stream)
        earlier = [
            span
            for span in self._spans
            if span.stream.id not in later
            and (span.stream.rank < stream.rank if is_doubtful else span.start_ms <= time_ms)
        ]
        earlier.sort(key=lambda span: -span.end_ms)
        ends = filter(None, map(self._end_of_work, earlier))
        return max(islice(ends, _STREAMS_BACK), default=None)

    def _next_sure_time(self, stream: Stream) -> int | None:
        later = self._from_then_on(stream).values()
        return next((span.start_ms for span in later if not span.is_doubtful), None)

    def gap_before(self, stream: Stream, seq: int, cause: str, uid: str) -> Iterator[RecordGap]:
        journal, boots = self._journal, self._boots
        if any(each.kind != facts.Filler.kind for each in journal.before(stream, seq, 1)):
            return
        if not (after := journal.after(stream, seq - 1, 1)):
            return
        end_ms, is_doubtful = written_at(after[0], boots)
        if is_doubtful and seq == 1 and (sure_ms := self._next_sure_time(stream)):
            end_ms, is_doubtful = sure_ms, False
        start_ms = last_at_work(journal, boots, stream, seq)
        start_ms = start_ms or self._last_work_before(stream, end_ms, is_doubtful)
        if not start_ms:
            is_alone = len(self._from_then_on(stream)) == len(self._spans)
            if cause in (NEW_CARD, COPY) or (cause == AT_OFFICE and not is_alone):
                return  # the card before it was never used
            start_ms = end_ms - _UNKNOWN_MS
        if seq > 1:
            start_ms -= _ENTERED_LATE_MS
        if cause == COPY and 0 <= end_ms - start_ms < CLOCK_SLACK_MS and not is_doubtful:
            return  # it was moved, and started again at once
        if start_ms < end_ms or is_doubtful:  # a clock that went back hides how long it was
            yield RecordGap(min(start_ms, end_ms - 1), end_ms, cause, uid)


def record_gaps(
    derived: DerivedTables, spans: list[StreamSpan] | None = None
) -> Iterator[RecordGap]:
    journal = derived.journal
    spans = stream_spans(journal, derived.boot_times()) if spans is None else spans
    recorded = {missing_id(each.stream, each.seq): each for _, each in derived.timed(facts.Missing)}
    places = [(each.stream, each.seq, each.cause, uid) for uid, each in recorded.items()]
    for span, card in _taking_over(spans):
        # A card that knew of its own gap has one record of it, which the crew may have voided.
        uid = missing_id(card[0].stream.id, 1)
        ids = (uid, missing_id(span.stream.id, 1))
        is_voided = any(each not in recorded and journal.find(each) for each in ids)
        if not is_voided and last_at_work(journal, {}, span.stream, FOREVER) is not None:
            cause = recorded[uid].cause if uid in recorded else NEW_CARD
            places.append((span.stream.id, 1, cause, uid))
    finder, gaps = _GapFinder(derived, spans), list[RecordGap]()
    for name, seq, cause, uid in places:
        if stream := journal.stream(name):
            gaps += finder.gap_before(stream, seq, cause, uid)
    end_ms = -FOREVER
    for gap in sorted(gaps, key=lambda each: (each.start_ms, -each.end_ms)):
        if gap.end_ms > end_ms:  # otherwise it is inside another gap
            end_ms = gap.end_ms
            yield gap
