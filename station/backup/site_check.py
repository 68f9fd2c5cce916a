"""Compares two copies of a journal before they are merged, to see if they are from one site."""

from collections.abc import Iterator, Mapping
from datetime import date

from station.journal.fields import HOUR_MS
from station.journal.records import Record
from station.journal.store import PAGE, Journal
from station.tally.doubts.card_overlap import COUNT_KINDS
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import BootTimes
from station.tally.time.record_times import place


def counts_between(
    journal: Journal, ends: Mapping[str, int], held: Mapping[str, int]
) -> Iterator[Record]:
    """Yield the fish and passages that come after `held` and up to `ends` in each stream."""
    for stream in journal.streams():
        seq = held.get(stream.id, 0)
        end = ends.get(stream.id, 0)
        while seq < end and (page := journal.after(stream, seq, min(PAGE, end - seq))):
            yield from (r for r in page if r.kind in COUNT_KINDS and not r.replaces)
            seq = page[-1].seq


def _days(records: Iterator[Record], boots: BootTimes, calendar: Calendar) -> dict[object, date]:
    """Map each entry's id to its day. Passages have no id, so their key is stream and hour."""
    times: dict[object, int] = {}
    for record in records:
        placed = place(record, boots)
        if placed and (getattr(placed.fact, "age_ms", None) or 0) < HOUR_MS:
            key = record.uid or (record.stream.id, calendar.hour_start(placed.time_ms))
            times[key] = placed.time_ms
    return {key: calendar.day(time_ms) for key, time_ms in times.items()}


def days_in_both(
    ours: Iterator[Record],
    theirs: Iterator[Record],
    boots: BootTimes,
    calendar: Calendar,
    *,
    is_strict: bool = False,
) -> list[date]:
    """List the days on which both copies have counts of their own, which suggests two sites.

    A card and its spare may share one day, so one shared day is not listed. With `is_strict`, that
    day must also be where one's days end and the other's begin. An entry is ignored if a tablet
    sent it to both, or held it for an hour or more.
    """
    if not (first := _days(ours, boots, calendar)):
        return []
    second = _days(theirs, boots, calendar)
    one = {day for key, day in first.items() if key not in second}
    other = {day for key, day in second.items() if key not in first}
    both = sorted(one & other)
    if len(both) != 1:
        return both
    is_handover = one != other and (max(one) == min(other) or max(other) == min(one))
    return both if is_strict and not is_handover else []


def describe_days(days: list[date]) -> str:
    return f"{len(days)} days from {days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])
