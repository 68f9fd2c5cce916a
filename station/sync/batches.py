"""Compares two copies of a journal, and splits the difference into batches.

A copy is described by its "ends": the number of the last record in each stream, by stream id.
"""

from collections.abc import Mapping

from station.core.errors import PicketError
from station.journal.records import Record
from station.journal.store import Journal
from station.sync.protocol import MAX_BATCH_STREAMS

# These keep a batch within the office's limits, whatever its records contain.
_MAX_CHARACTERS = 1_000_000
_MAX_COMMAS = 100_000


def count_missing(ends: Mapping[str, int], held: Mapping[str, int]) -> int:
    """Count the records that are in `ends` and not in `held`."""
    return sum(max(0, last - held.get(name, 0)) for name, last in ends.items())


def holds_all(ends: Mapping[str, int], others: Mapping[str, int]) -> bool:
    """Return whether `ends` includes every record in `others`."""
    return not count_missing(others, ends)


def streams_behind(ends: Mapping[str, int], held: Mapping[str, int]) -> list[str]:
    """List the streams in which `held` is behind `ends`, up to as many as fit in one batch."""
    return [name for name, last in ends.items() if held.get(name, 0) < last][:MAX_BATCH_STREAMS]


def next_records(
    journal: Journal, ends: Mapping[str, int], held: Mapping[str, int], limit: int
) -> list[Record]:
    """Return the next records that are in `ends` and not in `held`, up to `limit` of them."""
    records: list[Record] = []
    for name in streams_behind(ends, held):
        after = held.get(name, 0)
        if not (wanted := min(limit - len(records), ends[name] - after)):
            break
        stream = journal.stream(name)
        found = journal.after(stream, after, wanted) if stream else []
        if not found or found[-1].seq != after + wanted:
            raise PicketError("the journal has records missing; run picket verify")
        records += found
    while len(records) > 1 and (
        sum(len(record.body) for record in records) > _MAX_CHARACTERS
        or sum(record.body.count(",") for record in records) > _MAX_COMMAS
    ):
        records = records[: len(records) // 2]
    return records
