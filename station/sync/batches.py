"""Cutting a journal into batches."""

from collections.abc import Mapping

from station.core.errors import PicketError
from station.journal.records import Record
from station.journal.store import Journal
from station.sync.protocol import MAX_BATCH_STREAMS

_CHARACTERS = 1_000_000  # inside the office's limits, whatever they are and however they pack
_COMMAS = 100_000


def beyond(ends: Mapping[str, int], held: Mapping[str, int]) -> int:
    """Count the records that there are beyond those `held`."""
    return sum(max(0, last - held.get(name, 0)) for name, last in ends.items())


def holds_all(ends: Mapping[str, int], others: Mapping[str, int]) -> bool:
    return not beyond(others, ends)


def lagging(ends: Mapping[str, int], held: Mapping[str, int]) -> list[str]:
    """Name the first streams of which less is `held` than there is, as many as a batch takes."""
    return [name for name, last in ends.items() if held.get(name, 0) < last][:MAX_BATCH_STREAMS]


def next_records(
    journal: Journal, ends: Mapping[str, int], held: Mapping[str, int], limit: int
) -> list[Record]:
    """Take up to `limit` of the records after those `held`, and none beyond `ends`."""
    records: list[Record] = []
    for name in lagging(ends, held):
        after, stream = held.get(name, 0), journal.stream(name)
        if not (wanted := min(limit - len(records), ends[name] - after)):
            break
        found = journal.after(stream, after, wanted) if stream else []
        if not found or found[-1].seq != after + wanted:
            raise PicketError("the journal has records missing; run picket verify")
        records += found
    while len(records) > 1 and (
        sum(len(each.body) for each in records) > _CHARACTERS
        or sum(each.body.count(",") for each in records) > _COMMAS
    ):
        records = records[: len(records) // 2]
    return records
