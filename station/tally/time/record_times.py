"""Gives each record its true time, from the start of its boot as `clock_repair` worked it out."""

from collections.abc import Iterable
from typing import NamedTuple

from station.journal import facts
from station.journal.corrections import lineage
from station.journal.fields import CLOCK_SLACK_MS, EARLIEST_MS, LATEST_MS
from station.journal.records import Record
from station.journal.store import Journal
from station.tally.time.clock_repair import TABLET, BootTimes

UNDATED = "undated:"
"""Followed by a boot's id, this labels the entries whose dates depend on that doubtful boot."""
OR_AT = "or_at:"
"""Followed by a time, this labels an entry that may belong at that time instead."""
FUTURE_DATE = "future_date"
CAME_LATE = "came_late"
CLOCK_CHANGED = "tablet_clock_changed"


class Placed(NamedTuple):
    """A record at its true time."""

    time_ms: int
    doubtful: bool
    """Its time comes from a clock that nothing has confirmed."""
    record: Record
    fact: facts.Fact
    labels: tuple[str, ...] = ()
    """Labels for looking up doubts about its date. Reading the timeline leaves this empty."""

    def doubts(self) -> list[str]:
        """Name what is doubtful about a fish or a passage."""
        flag, stated_ms = getattr(self.fact, "flag", None), _stated_ms(self.fact)
        if stated_ms not in (None, self.time_ms):
            is_counter = isinstance(self.fact, facts.CounterPassage)
            return ["counter_clock_ahead" if is_counter else "tablet_clock_ahead"]
        if flag in (FUTURE_DATE, CAME_LATE, CLOCK_CHANGED):
            return [flag] if self.doubtful else []
        found = ["unverified_clock"] if self.doubtful else []
        return [*found, flag] if flag else found


def _in_range(time_ms: int) -> int:
    return min(max(time_ms, EARLIEST_MS), LATEST_MS)


def _stated_ms(fact: facts.Fact) -> int | None:
    """Return a fact's own time, unless that time depends on the station's clock."""
    if isinstance(fact, facts.Entry) and fact.age_ms is not None:
        return None
    return fact.time_ms if isinstance(fact, facts.Dated) else None


def written_at(record: Record, boots: BootTimes) -> tuple[int, bool]:
    """Return the best time for the record's stamp, and whether it is doubtful."""
    if not (boot := boots.get(record.stream.boot)):
        return record.wall_ms, not record.trusted
    if record.trusted and record.uptime_ms > boot.own_after_ms:
        return record.wall_ms, boot.disputed
    return _in_range(boot.start_ms + record.uptime_ms), boot.disputed


def is_sure(record: Record, boots: BootTimes) -> bool:
    """Say whether something better than a tablet confirms when it was written."""
    boot = boots.get(record.stream.boot)
    return not (boot.disputed or boot.source == TABLET) if boot else record.trusted


def ended_at(journal: Journal, record: Record, boots: BootTimes) -> int | None:
    """Return the best time for the end of an operation or a visual count."""
    seen = set()
    while isinstance(fact := record.fact(), facts.Lasting):
        if fact.end_age_ms is not None:
            return _in_range(written_at(record, boots)[0] - fact.end_age_ms)
        seen.add(record.uid)
        before = journal.find(record.replaces) if fact.keeps_end and record.replaces else None
        if not before or before.uid in seen:
            return fact.end_ms
        record = before
    return None


def place(record: Record, boots: BootTimes) -> Placed | None:
    """Find a record's true time. Return `None` if the tallies should ignore the record."""
    if (fact := record.fact()) is None:
        return None
    time_ms, doubtful = written_at(record, boots)
    on_time_from_ms = time_ms - CLOCK_SLACK_MS  # anything dated before this arrived late
    if (stated_ms := _stated_ms(fact)) is not None:
        if fact.is_count and not doubtful and stated_ms > time_ms + CLOCK_SLACK_MS:
            return Placed(time_ms, False, record, fact)  # it cannot have passed after it was logged
        # Two clocks disagreed when it arrived. That ends if the station's has been corrected.
        disagreed = getattr(fact, "flag", None) in (FUTURE_DATE, CAME_LATE)
        is_late = isinstance(fact, facts.CounterPassage) and stated_ms < on_time_from_ms
        return Placed(stated_ms, disagreed and (doubtful or is_late), record, fact)
    if isinstance(fact, facts.Backdated) and (fact.dated_ms or EARLIEST_MS) > on_time_from_ms:
        return None
    if isinstance(fact, facts.Span | facts.Loss):
        time_ms -= fact.duration_ms
    if not isinstance(fact, facts.Entry):
        return Placed(time_ms, doubtful, record, fact)
    time_ms = _in_range(time_ms - (fact.age_ms or 0))
    labels = [UNDATED + record.stream.boot] if doubtful else []
    if fact.flag == CLOCK_CHANGED and abs((fact.time_ms or time_ms) - time_ms) > CLOCK_SLACK_MS:
        labels.append(f"{OR_AT}{fact.time_ms}")
    return Placed(time_ms, bool(labels), record, fact, tuple(labels))


def place_family(family: Iterable[Record], boots: BootTimes) -> Placed | None:
    """Place an entry's current version. A correction with no time keeps the entry's time."""
    line = [place(record, boots) for record in lineage(family)]
    if not line or line[0] is None:
        return None
    known = [placed for placed in line if placed]
    stated = (each for each in known if getattr(each.fact, "time_ms", None) is not None)
    dated_by = next(stated, known[-1])
    fact = line[0].fact
    labels = dated_by.labels if isinstance(fact, facts.Entry) and fact.moves_counts else ()
    return line[0]._replace(time_ms=dated_by.time_ms, doubtful=dated_by.doubtful, labels=labels)
