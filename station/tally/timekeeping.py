"""When each boot truly began, from what time servers, the office and tablets said during it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Record, Stamp

OFFICE = "office"
TABLET = "tablet"


class Claim(NamedTuple):
    """What one source said the time was."""

    fact: facts.TrueTime
    stamp: Stamp

    @property
    def start_ms(self) -> int:
        return self.stamp.wall_ms - self.stamp.uptime_ms


class BootTime(NamedTuple):
    start_ms: int
    source: str
    disputed: bool = False
    """As many tablets say otherwise."""


BootTimes = Mapping[str, BootTime]


def judge(claims: Sequence[Claim]) -> BootTime | None:
    """Weigh one boot's claims, given in order: the Pi's own clock, then the office, then tablets.

    Of the Pi's own, the first is taken, as the nearest to the records that it re-dates. The office
    and each tablet may change their minds, so their latest is.
    """
    own = [each for each in claims if each.stamp.trusted]
    office = [each for each in claims if each.fact.source == OFFICE]
    for claim in own[:1] or office[-1:]:
        return BootTime(claim.start_ms, claim.fact.source)
    latest: dict[str | None, Claim] = {}
    for claim in claims:
        if not _agree(claim, latest.get(claim.fact.by, claim)):  # a small change keeps its place
            del latest[claim.fact.by]
        latest[claim.fact.by] = claim
    return _by_vote(list(latest.values()))


def _agree(one: Claim, other: Claim) -> bool:
    return abs(one.start_ms - other.start_ms) <= CLOCK_SLACK_MS


def _by_vote(votes: list[Claim]) -> BootTime | None:
    """Take the time that most tablets agree on. On a tie the earlier stays, in dispute."""
    support = [(sum(_agree(vote, other) for other in votes), vote) for vote in votes]
    credible = [(count, vote) for count, vote in support if count > 1 or not vote.fact.behind]
    if not credible:
        return None
    most, winner = max(credible, key=lambda each: each[0])
    is_tie = any(count == most and not _agree(vote, winner) for count, vote in credible)
    return BootTime(winner.start_ms, winner.fact.source, is_tie)


def claims_by_boot(true_times: Iterable[Record]) -> dict[str, list[Claim]]:
    found = defaultdict(list)
    for record in true_times:
        if isinstance(fact := record.fact(), facts.TrueTime):
            stamp = Stamp(record.wall_ms, record.uptime_ms, record.trusted)
            found[record.stream.boot].append(Claim(fact, stamp))
    return dict(found)


def boot_times(true_times: Iterable[Record]) -> BootTimes:
    """Take `true_time` records in order of writing. A boot that never learned is left out."""
    judged = ((boot, judge(claims)) for boot, claims in claims_by_boot(true_times).items())
    return {boot: time for boot, time in judged if time}
