"""When records may be missing, after damage or a restore.

A gap runs between the records on either side of it, so it closes as they are brought back, and an
office that has them sees none.
"""

import uuid
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import DAY_MS, HOUR_MS
from station.journal.records import Stream
from station.journal.store import PAGE, Journal
from station.tally.derived import Derived
from station.tally.intervals import FOREVER
from station.tally.placing import written_at
from station.tally.seasons import HOUSEKEEPING
from station.tally.timekeeping import BootTimes

NEW_CARD = "new_card"
_UNKNOWN_MS = 366 * DAY_MS  # with nothing at all from before, any of the season may be missing
_ENTERED_LATE_MS = HOUR_MS  # a record known to be lost may have been about a little before
_MISSING = uuid.UUID("0b9a7d52-6c0e-4f57-8f0b-5d1c3e2a9b64")
_STREAMS_BACK = 10  # a spare card's trial runs may rank between the old card's last and the new


class Gap(NamedTuple):
    start_ms: int
    end_ms: int
    cause: str
    id: str


def last_at_work(journal: Journal, boots: BootTimes, stream: Stream, seq: int) -> int | None:
    """Find when a stream last showed the station at work, before a place in it."""
    limit = 4
    while page := journal.before(stream, seq, limit):
        for record in page:
            if record.kind not in HOUSEKEEPING:
                return written_at(record, boots)[0]
        seq, limit = page[-1].seq, PAGE
    return None


def _start(journal: Journal, boots: BootTimes, stream: Stream, seq: int) -> int | None:
    streams = journal.streams()
    earlier = reversed(streams[: streams.index(stream)])
    ends = filter(None, (last_at_work(journal, boots, each, FOREVER) for each in earlier))
    own = last_at_work(journal, boots, stream, seq)
    return own or max(islice(ends, _STREAMS_BACK), default=None)


def _next_sure_time(journal: Journal, boots: BootTimes, stream: Stream) -> int | None:
    """Find when the first later stream with a confirmed clock began."""
    streams = journal.streams()
    later = streams[streams.index(stream) + 1 :]
    times = (written_at(first, boots) for each in later for first in journal.after(each, 0, 1))
    return next((time_ms for time_ms, is_doubtful in times if not is_doubtful), None)


def missing_id(stream: str, seq: int) -> str:
    """Give the id of the record that says that others may be missing before a place."""
    return str(uuid.uuid5(_MISSING, f"{stream}|{seq}"))


def _new_cards(journal: Journal) -> Iterator[facts.Missing]:
    """Find where a new database took over with no restore, which only an office can see."""
    streams = journal.streams()
    following = {each.previous: each for each in reversed(streams)}
    for first in (each for each in streams[1:] if not each.previous):
        stream: Stream | None = first
        while stream and last_at_work(journal, {}, stream, FOREVER) is None:
            stream = following.pop(stream.id, None)
        if stream and not journal.find(missing_id(stream.id, 1)):
            yield facts.Missing(stream=stream.id, seq=1, cause=NEW_CARD)


def missing(derived: Derived) -> Iterator[Gap]:
    journal = derived.journal
    found = [*(fact for _, fact in derived.timed(facts.Missing)), *_new_cards(journal)]
    boots = derived.boot_times() if found else {}
    for fact in found:
        if not (stream := journal.stream(fact.stream)):
            continue
        if any(each.kind != facts.Filler.kind for each in journal.before(stream, fact.seq, 1)):
            continue
        for after in journal.after(stream, fact.seq - 1, 1):
            end_ms, is_doubtful = written_at(after, boots)
            if is_doubtful and fact.seq == 1:
                end_ms = max(end_ms, _next_sure_time(journal, boots, stream) or end_ms)
            if not (start_ms := _start(journal, boots, stream, fact.seq)):
                if fact.cause == NEW_CARD:  # the one before it was never used
                    continue
                start_ms = end_ms - _UNKNOWN_MS
            start_ms -= _ENTERED_LATE_MS * (fact.seq > 1)
            if start_ms < end_ms or is_doubtful:  # a clock that went back hides how long it was
                uid = missing_id(fact.stream, fact.seq)
                yield Gap(min(start_ms, end_ms - 1), end_ms, fact.cause, uid)
