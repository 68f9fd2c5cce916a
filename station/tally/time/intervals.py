"""Sets of time intervals. Overlaps count once, so a day is never covered for more than a day."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import islice
from typing import Protocol, TypeVar

Interval = tuple[int, int]
"""From the first up to, but not including, the second."""
FOREVER = 2**62


class _HasTimes(Protocol):
    @property
    def start_ms(self) -> int: ...
    @property
    def end_ms(self) -> int: ...


T = TypeVar("T", bound=_HasTimes)


def overlapping(things: Iterable[T], start_ms: int, end_ms: int) -> list[T]:
    return [thing for thing in things if thing.start_ms < end_ms and start_ms < thing.end_ms]


class Intervals:
    def __init__(self, intervals: Iterable[Interval] = ()) -> None:
        self.parts: list[Interval] = []
        for start, end in sorted(intervals):
            if self.parts and start <= self.parts[-1][1]:
                self.parts[-1] = (self.parts[-1][0], max(end, self.parts[-1][1]))
            elif start < end:
                self.parts.append((start, end))

    def __or__(self, other: "Intervals") -> "Intervals":
        return Intervals(self.parts + other.parts)

    def __and__(self, other: "Intervals") -> "Intervals":
        return Intervals(part for start, end in other.parts for part in self.within(start, end))

    def __sub__(self, other: "Intervals") -> "Intervals":
        ends = [-FOREVER, *(time for part in other.parts for time in part), FOREVER]
        return self & Intervals(zip(ends[::2], ends[1::2], strict=True))

    def within(self, start: int, end: int) -> list[Interval]:
        found = []
        first = bisect_right(self.parts, start, key=lambda part: part[1])
        for part_start, part_end in islice(self.parts, first, None):
            if part_start >= end:
                break
            found.append((max(start, part_start), min(end, part_end)))
        return found

    def length(self, start: int, end: int) -> int:
        """Measure how much of the time from `start` to `end` is in the set."""
        return sum(part_end - part_start for part_start, part_end in self.within(start, end))
