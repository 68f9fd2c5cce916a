"""When the station ran, and which days a doubt about its clock touches.

A misdated fish is wrong on two days: the one that has it, and the one that lacks it. So a boot in
doubt marks all the time in which it may have been, from the last sure record to the next.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Record, Stream
from station.journal.store import Journal
from station.tally.store.derived_tables import Derived
from station.tally.time.clock_repair import LEADER, OFFICE, RTC, TABLET, BootTimes
from station.tally.time.intervals import FOREVER, Interval
from station.tally.time.record_times import OR_AT, UNDATED, written_at

_DOUBTS = {
    None: "nothing confirmed the station's clock",
    TABLET: "the time came from tablets that disagree, or from one that nothing bears out",
    RTC: "another clock contradicts the Pi's real-time clock, whose battery may be dead",
}
_OUT_OF_ORDER = "its dates overlap those of the boot before or after it"
_STANDING: dict[str | None, int] = {TABLET: 1, RTC: 1, LEADER: 2, OFFICE: 3}
"""How far each source is believed. A time server is never doubted."""


class StreamSpan(NamedTuple):
    """From a stream's first record to its last."""

    journal: Journal
    first: Record
    last: Record
    start_ms: int
    end_ms: int
    source: str | None
    """What dated it."""
    is_doubtful: bool

    @property
    def stream(self) -> Stream:
        return self.first.stream

    def is_copy_of(self, before: "StreamSpan") -> bool:
        """Say whether it began on a copy, by its own word or because the original went on."""
        if not isinstance(start := self.first.fact(), facts.Start):
            return False
        return start.copied or (start.after is not None and start.after < before.last.seq)


class Boot(NamedTuple):
    id: str
    start_ms: int
    """When the Pi was switched on."""
    logged: Interval
    """Its first record and its last."""
    source: str | None
    doubt: str | None
    bounds: Interval
    """The last sure time before it, and the first after it."""


def short_id(boot: str) -> str:
    """Give enough of a boot's id to type. One that began again under a used id has a number."""
    return boot[:8] + "".join(boot.partition("+")[1:])


def stream_spans(journal: Journal, boots: BootTimes) -> list[StreamSpan]:
    """List the streams that have records, each after the one that it follows."""
    spans = []
    for first, last in journal.firsts_and_lasts():
        (start_ms, _), (end_ms, is_doubtful) = written_at(first, boots), written_at(last, boots)
        boot = boots.get(first.stream.boot)
        times, source = (start_ms, max(start_ms, end_ms)), boot.source if boot else None
        spans.append(StreamSpan(journal, first, last, *times, source, is_doubtful))
    return spans


def _out_of_order(spans: list[StreamSpan]) -> set[str]:
    """Find the boots that overlap a neighbour on the same card whose clock is at least as good."""
    found, by_id = set[str](), {span.stream.id: span for span in spans}
    dated: dict[str | None, StreamSpan] = {}  # each stream itself, or the last dated one before it
    for span in spans:
        before, previous = dated.get(span.stream.previous), by_id.get(span.stream.previous or "")
        if previous and span.is_copy_of(previous):
            before = None
        if span.is_doubtful:
            if before:
                dated[span.stream.id] = before
            continue
        dated[span.stream.id] = span
        if not before or before.stream.boot == span.stream.boot:
            continue
        if before.end_ms > span.start_ms + CLOCK_SLACK_MS:
            pair = [each for each in (before, span) if each.source in _STANDING]
            worst = min((_STANDING[each.source] for each in pair), default=0)
            found.update(each.stream.boot for each in pair if _STANDING[each.source] == worst)
    return found


def list_boots(spans: list[StreamSpan]) -> list[Boot]:
    """List the boots, oldest first."""
    doubts = dict.fromkeys(_out_of_order(spans), _OUT_OF_ORDER)
    for span in spans:
        if span.is_doubtful:
            doubts[span.stream.boot] = _DOUBTS.get(span.source, _DOUBTS[None])
    sure = [span for span in spans if span.stream.boot not in doubts]

    before: dict[str | None, int] = {span.stream.id: span.end_ms for span in sure}
    after: dict[str | None, int] = defaultdict(lambda: FOREVER)
    by_boot = defaultdict(list)
    for span in spans:
        before.setdefault(span.stream.id, before.get(span.stream.previous, -FOREVER))
        by_boot[span.stream.boot].append(span)
    for span in reversed(spans):
        time_ms = after[span.stream.id] if span.stream.boot in doubts else span.start_ms
        after[span.stream.previous] = min(time_ms, after[span.stream.previous])

    boots = []
    for boot, its in by_boot.items():
        first, last = its[0], its[-1]
        earliest_ms, latest_ms = before.get(first.stream.previous, -FOREVER), after[last.stream.id]
        if boot in doubts and latest_ms == FOREVER:  # its card may have been replaced
            floor_ms = max(earliest_ms, min(first.start_ms, first.first.wall_ms))
            later = (each.start_ms for each in sure if each.stream.rank > last.stream.rank)
            latest_ms = min((each for each in later if each > floor_ms), default=FOREVER)
        start_ms, logged = first.start_ms - first.first.uptime_ms, (first.start_ms, last.end_ms)
        bounds = (earliest_ms, latest_ms)
        boots.append(Boot(boot, start_ms, logged, last.source, doubts.get(boot), bounds))
    return boots


class ClockDoubt(NamedTuple):
    """A time in which the crew's fish may stand on the wrong days."""

    start_ms: int
    end_ms: int
    boot: Boot | None = None
    """The boot at fault, if it was not a tablet's own clock."""


def clock_doubts(derived: Derived, spans: list[StreamSpan]) -> Iterator[ClockDoubt]:
    """A counter needs none of this: the days that lack its passages lack its coverage too."""
    own_start = {span.stream.boot: span.first.wall_ms for span in reversed(spans)}
    for boot in list_boots(spans):
        entered = boot.doubt and derived.limits(UNDATED + boot.id)
        if not (entered or boot.doubt == _OUT_OF_ORDER):
            continue
        (first_ms, last_ms), (earliest_ms, latest_ms) = boot.logged, boot.bounds
        if earliest_ms == -FOREVER:
            earliest_ms = own_start[boot.id]
        waited_ms = max(0, first_ms - entered[0]) if entered else 0  # on a tablet, before the boot
        yield ClockDoubt(min(earliest_ms, first_ms) - waited_ms, max(latest_ms, last_ms + 1), boot)
    for other, time_ms in derived.label_times(OR_AT):
        yield ClockDoubt(min(time_ms, int(other)), max(time_ms, int(other)) + 1)
