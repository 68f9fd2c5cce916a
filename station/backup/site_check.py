"""Whether two copies of a journal are of one site, asked before they are merged."""

from collections.abc import Iterator, Mapping
from datetime import date

from station.journal.fields import HOUR_MS
from station.journal.records import Record
from station.journal.store import PAGE, Journal
from station.tally.doubts.card_overlap import COUNT_KINDS
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import BootTimes
from station.tally.time.record_times import place


def counts_beyond(
    journal: Journal, ends: Mapping[str, int], held: Mapping[str, int]
) -> Iterator[Record]:
    """Go through the fish and passages that one copy has, up to its `ends`, and another lacks."""
    for stream in journal.streams():
        seq = held.get(stream.id, 0)
        while (wanted := min(PAGE, ends.get(stream.id, 0) - seq)) > 0 and (
            page := journal.after(stream, seq, wanted)
        ):
            yield from (each for each in page if each.kind in COUNT_KINDS and not each.replaces)
            seq = page[-1].seq


def _days(records: Iterator[Record], boots: BootTimes, calendar: Calendar) -> dict[object, date]:
    """Give the day of each entry by its id. Passages have none, and go by the hour."""
    placed = filter(None, (place(each, boots) for each in records))
    times = {
        each.record.uid or (each.record.stream.id, calendar.hour_start(each.time_ms)): each.time_ms
        for each in placed
        if (getattr(each.fact, "age_ms", None) or 0) < HOUR_MS
    }
    return {key: calendar.day(time_ms) for key, time_ms in times.items()}


def days_in_both(
    ours: Iterator[Record],
    theirs: Iterator[Record],
    boots: BootTimes,
    calendar: Calendar,
    *,
    is_strict: bool = False,
) -> list[date]:
    """List the days on which each has counts of its own, unless a card and its spare might.

    Those may share one day. If `is_strict`, it must be where one's days end and the other's begin.
    An entry that a tablet sent to both, or that waited on it for hours, shows nothing.
    """
    if not (first := _days(ours, boots, calendar)):
        return []
    second = _days(theirs, boots, calendar)
    one = {day for key, day in first.items() if key not in second}
    other = {day for key, day in second.items() if key not in first}
    if len(both := sorted(one & other)) != 1:
        return both
    is_handover = one != other and (max(one) == min(other) or max(other) == min(one))
    return both if is_strict and not is_handover else []


def worded_days(days: list[date]) -> str:
    return f"{len(days)} days from {days[0]} to {days[-1]}" if days[1:] else str(days[0])
