"""Which fish each wand read belongs to.

This is worked out when tallies are read, not when records arrive, so an entry that waited on a
tablet, a correction and a re-dated boot all find their reads.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from station.tally.summary import Handled, Read


def attach(
    reads: Iterable[Read], handled: Iterable[Handled], window_s: float
) -> dict[Read, Handled]:
    """Pair reads with fish one to one, the closest in time first."""
    fish = sorted(handled)
    times = [each.time_ms for each in fish]
    window_ms = window_s * 1000
    pairs = sorted(
        (abs(read.time_ms - each.time_ms), read, each)
        for read in reads
        for each in fish[
            bisect_left(times, read.time_ms - window_ms) : bisect_right(
                times, read.time_ms + window_ms
            )
        ]
    )
    attached: dict[Read, Handled] = {}
    taken: set[Handled] = set()
    for _, read, each in pairs:
        if read not in attached and each not in taken:
            attached[read] = each
            taken.add(each)
    return attached
