"""Lists the station's boots, and works out which days a doubt about its clock affects.

A misdated fish is wrong on two days: the one it is on, and the one it should be on. So a doubtful
boot marks all the time in which it could have run, from the last trusted record to the next.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Record, Stream
from station.journal.store import Journal
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.clock_repair import LEADER, OFFICE, RTC, TABLET, BootTimes
from station.tally.time.intervals import FOREVER, Interval
from station.tally.time.record_times import OR_AT, UNDATED, written_at

_DOUBTS = {
    None: "nothing confirmed the station's clock",
    TABLET: "the time came from tablets that disagree, or from one that nothing confirms",
    RTC: "another clock contradicts the Pi's real-time clock, whose battery may be dead",
}
_OUT_OF_ORDER = "its dates overlap those of the boot before or after it"
_TRUST: dict[str | None, int] = {TABLET: 1, RTC: 1, LEADER: 2, OFFICE: 3}
"""How far each source is trusted. A time server is never doubted."""


class StreamSpan(NamedTuple):
    """The time from a stream's first record to its last."""

    journal: Journal
    first: Record
    last: Record
    start_ms: int
    end_ms: int
    source: str | None
    """Which clock dated it."""
    is_doubtful: bool

    @property
    def stream(self) -> Stream:
        return self.first.stream

    def is_copy_of(self, before: "StreamSpan") -> bool:
        """Say whether it began on a copy: it says so, or the original has later records."""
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
    """The last trusted time before it, and the first after it."""


def short_id(boot: str) -> str:
    """Shorten a boot's id for typing, keeping the number that marks a reused id."""
    return boot[:8] + "".join(boot.partition("+")[1:])


def stream_spans(journal: Journal, boots: BootTimes) -> list[StreamSpan]:
    """List the streams that have records, each after the one that it follows."""
    spans = []
    for first, last in journal.firsts_and_lasts():
        start_ms, _ = written_at(first, boots)
        end_ms, is_doubtful = written_at(last, boots)
        boot = boots.get(first.stream.boot)
        source = boot.source if boot else None
        end_ms = max(start_ms, end_ms)
        spans.append(StreamSpan(journal, first, last, start_ms, end_ms, source, is_doubtful))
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
            pair = [each for each in (before, span) if each.source in _TRUST]
            worst = min((_TRUST[each.source] for each in pair), default=0)
            found.update(each.stream.boot for each in pair if _TRUST[each.source] == worst)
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
    for boot, streams in by_boot.items():
        first, last = streams[0], streams[-1]
        earliest_ms, latest_ms = before.get(first.stream.previous, -FOREVER), after[last.stream.id]
        if boot in doubts and latest_ms == FOREVER:  # its card may have been replaced
            floor_ms = max(earliest_ms, min(first.start_ms, first.first.wall_ms))
            later = (each.start_ms for each in sure if each.stream.rank > last.stream.rank)
            latest_ms = min((each for each in later if each > floor_ms), default=FOREVER)
        start_ms = first.start_ms - first.first.uptime_ms
        logged = (first.start_ms, last.end_ms)
        bounds = (earliest_ms, latest_ms)
        boots.append(Boot(boot, start_ms, logged, last.source, doubts.get(boot), bounds))
    return boots


class ClockDoubt(NamedTuple):
    """A time in which the crew's fish may be on the wrong days."""

    start_ms: int
    end_ms: int
    boot: Boot | None = None
    """The boot at fault, if it was not a tablet's own clock."""


def clock_doubts(derived: DerivedTables, spans: list[StreamSpan]) -> Iterator[ClockDoubt]:
    """Find when entries may be misdated. A day that is missing passages already shows a gap."""
    own_start = {span.stream.boot: span.first.wall_ms for span in reversed(spans)}
    for boot in list_boots(spans):
        entered = derived.limits(UNDATED + boot.id) if boot.doubt else None
        if not (entered or boot.doubt == _OUT_OF_ORDER):
            continue
        (first_ms, last_ms), (earliest_ms, latest_ms) = boot.logged, boot.bounds
        if earliest_ms == -FOREVER:
            earliest_ms = own_start[boot.id]
        waited_ms = max(0, first_ms - entered[0]) if entered else 0  # on a tablet, before the boot
        yield ClockDoubt(min(earliest_ms, first_ms) - waited_ms, max(latest_ms, last_ms + 1), boot)
    for other, time_ms in derived.label_times(OR_AT):
        yield ClockDoubt(min(time_ms, int(other)), max(time_ms, int(other)) + 1)
