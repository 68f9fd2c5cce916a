"""When a record's fact really happened, given all that the journal knows about the clock."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from station.journal import facts
from station.journal.records import Record
from station.journal.versions import lineage

BootTimes = Mapping[str, int]
"""When each boot truly began, for those whose true time was learned."""


class Placed(NamedTuple):
    time_ms: int
    doubtful: bool
    """Dated by a clock that nothing has vouched for."""
    record: Record
    fact: facts.Fact


def boot_times(true_times: Iterable[Record]) -> dict[str, int]:
    """Take each boot's first true time, which is the nearest to the records that it re-dates."""
    found: dict[str, int] = {}
    for record in sorted(true_times, key=lambda record: record.order):
        found.setdefault(record.stream.boot, record.wall_ms - record.uptime_ms)
    return found


def written_at(record: Record, boots: BootTimes) -> tuple[int, bool]:
    """Return the best time for the record's stamp, and whether it is doubtful."""
    if record.trusted or record.stream.boot not in boots:
        return record.wall_ms, not record.trusted
    time_ms = boots[record.stream.boot] + record.uptime_ms
    return min(max(time_ms, facts.EARLIEST_MS), facts.LATEST_MS), False


def place(record: Record, boots: BootTimes) -> Placed | None:
    fact = record.fact()
    if fact is None:
        return None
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
