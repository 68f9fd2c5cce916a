"""Which fish each wand read belongs to.

This is worked out when tallies are read, not when records arrive, so an entry that waited on a
tablet, a correction and a re-dated boot are all matched correctly.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from station.journal.sums import WandBeep, WandCandidate

# A fish is usually wanded before it is entered, so only this share of the window applies after.
_SHARE_AFTER_ENTRY = 0.25
_CLOCK_JITTER_MS = 2000


class _Pairing(NamedTuple):
    """Some reads paired in order with fish, as a list linked from the last pair back."""

    score: tuple[int, int]
    """The number of pairs, then the total time apart, negated."""
    last_fish: int = -1
    last_read: WandBeep | None = None
    before: "_Pairing | None" = None


def match_reads(
    reads: Iterable[WandBeep], handled: Iterable[WandCandidate], window_s: float
) -> dict[WandBeep, WandCandidate]:
    """Match each fish that names a read to that read, and match the rest by time."""
    free = {read.id: read for read in reads}
    attached, unnamed = {}, []
    for fish in sorted(handled):
        if fish.read in free:
            attached[free.pop(fish.read)] = fish
        else:
            unnamed.append(fish)
    return attached | _by_time(free.values(), unnamed, window_s)


def _by_time(
    reads: Iterable[WandBeep], fish: list[WandCandidate], window_s: float
) -> dict[WandBeep, WandCandidate]:
    """Pair as many reads with fish as possible, one to one, in order, and close in time."""
    times = [each.time_ms for each in fish]
    pairings = [_Pairing((0, 0))]
    for read in sorted(reads):
        first = bisect_left(times, read.time_ms - window_s * 1000 * _SHARE_AFTER_ENTRY)
        end = bisect_right(times, read.time_ms + window_s * 1000)
        # No later read can reach the fish before `first`, so keep only the best pairing for them.
        best = {index: _best_before(pairings, index) for index in range(first, end + 1)}
        pairings = [*best.values()]
        for index in range(first, end):
            if fish[index].detected and read.time_ms - times[index] > _CLOCK_JITTER_MS:
                continue
            pairs, closeness = best[index].score
            score = (pairs + 1, closeness - abs(read.time_ms - times[index]))
            pairings.append(_Pairing(score, index, read, best[index]))
    attached = {}
    pairing: _Pairing | None = _best_before(pairings, len(fish))
    while pairing and pairing.last_read:
        attached[pairing.last_read] = fish[pairing.last_fish]
        pairing = pairing.before
    return attached


def _best_before(pairings: list[_Pairing], fish_index: int) -> _Pairing:
    return max((each for each in pairings if each.last_fish < fish_index), key=lambda p: p.score)
