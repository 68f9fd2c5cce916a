"""When a record's fact really happened, given all that the journal knows about the clock."""

from collections.abc import Iterable
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS, EARLIEST_MS, LATEST_MS
from station.journal.records import Record
from station.journal.versions import lineage
from station.tally.timekeeping import TABLET, BootTimes


class Placed(NamedTuple):
    time_ms: int
    doubtful: bool
    """Dated by a clock that nothing has vouched for."""
    record: Record
    fact: facts.Fact


def written_at(record: Record, boots: BootTimes) -> tuple[int, bool]:
    """Return the best time for the record's stamp, and whether it is doubtful."""
    if record.trusted or record.stream.boot not in boots:
        return record.wall_ms, not record.trusted
    boot = boots[record.stream.boot]
    return min(max(boot.start_ms + record.uptime_ms, EARLIEST_MS), LATEST_MS), boot.disputed


def is_sure(record: Record, boots: BootTimes) -> bool:
    """Say whether something better than a tablet vouches for when it was written."""
    boot = boots.get(record.stream.boot)
    return record.trusted or (boot is not None and boot.source != TABLET)


def place(record: Record, boots: BootTimes) -> Placed | None:
    fact = record.fact()
    if fact is None:
        return None
    if isinstance(fact, facts.Fish) and fact.time_ms and is_sure(record, boots):
        arrived_ms, _ = written_at(record, boots)
        if fact.time_ms > arrived_ms + CLOCK_SLACK_MS:  # it was let in while the clock was unknown
            return Placed(
                arrived_ms, False, record, fact.model_copy(update={"flag": "tablet_clock_ahead"})
            )
    if isinstance(fact, facts.Dated) and fact.time_ms is not None:
        return Placed(fact.time_ms, False, record, fact)
    time_ms, doubtful = written_at(record, boots)
    if isinstance(fact, facts.Span | facts.Loss):
        time_ms -= fact.duration_ms
    return Placed(time_ms, doubtful, record, fact)


def place_family(family: Iterable[Record], boots: BootTimes) -> Placed | None:
    """Place the version that stands. A correction that gives no time keeps the one it had."""
    line = [place(record, boots) for record in lineage(family)]
    if not line or line[0] is None:
        return None
    known = [placed for placed in line if placed]
    stated = (each for each in known if getattr(each.fact, "time_ms", None) is not None)
    dated_by = next(stated, known[-1])
    return line[0]._replace(time_ms=dated_by.time_ms, doubtful=dated_by.doubtful)
