"""Groups passages that differ only in their time, so that the database's index can count them.

A big day has over 100,000 passages. Reading them one by one would delay the tablets by seconds.
"""

from functools import lru_cache
from typing import NamedTuple, cast

from drivers.core.observations import Direction
from station.journal import facts
from station.tally.time.record_times import Placed

PREFIX = "passed:"


class PassageGroup(NamedTuple):
    direction: Direction
    fish: int
    """How many fish are in each passage."""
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
    way = cast(Direction, direction)
    return PassageGroup(way, int(fish), bool(doubtful), device, lane, tuple(doubts))
