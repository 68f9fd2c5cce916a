"""Passages that are alike but for their time, so that any stretch of them is counted in an index.

A big day has over 100,000 passages. Reading them one by one would hold the tablets up for seconds.
"""

from functools import lru_cache
from typing import NamedTuple

from station.journal import facts
from station.tally.time.record_times import Placed

PREFIX = "passed:"


class PassageGroup(NamedTuple):
    direction: str
    fish: int
    """In each passage."""
    is_doubtful: bool
    device: str
    lane: str
    doubts: tuple[str, ...]


def group_of(placed: Placed, passage: facts.CounterPassage) -> PassageGroup:
    return PassageGroup(
        passage.direction,
        passage.count,
        placed.doubtful,
        passage.device,
        passage.lane or "",
        tuple(placed.doubts()),
    )


@lru_cache(maxsize=256)
def group_label(group: PassageGroup) -> str:
    doubtful = "?" if group.is_doubtful else ""
    words = (group.direction, str(group.fish), doubtful, group.device, group.lane, *group.doubts)
    return PREFIX + "|".join(words).encode("unicode_escape").decode()


def parse_group(label: str) -> PassageGroup:
    words = label.removeprefix(PREFIX).encode().decode("unicode_escape").split("|")
    direction, fish, doubtful, device, lane, *doubts = words
    return PassageGroup(direction, int(fish), bool(doubtful), device, lane, tuple(doubts))
