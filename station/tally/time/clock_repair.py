"""Repairs a wrong clock, by working out when each boot really began.

Every record has its time since boot, so that is enough to re-date them all. Each time that a clock
reports is a claim. A time server, the office and the crew leader are authorities. The Pi's
real-time clock and the tablets are only witnesses: they date a boot when no authority does, and
they may leave it in doubt.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS
from station.journal.records import Record, Stamp
from station.tally.time.intervals import FOREVER

NTP = "ntp"
OFFICE = "office"
LEADER = "leader"
RTC = "settings"
"""The Pi's own clock, when the settings have `clock.trust = "always"`."""
TABLET = "tablet"
SOURCE_NAMES: dict[str | None, str] = {
    None: "nothing",
    NTP: "a time server",
    RTC: "the Pi's own clock",
    OFFICE: "the office",
    LEADER: "the crew",
    TABLET: "a tablet",
}
CLOSE_ENOUGH_MS = 120_000
"""A smaller difference between two clocks is not worth re-dating a boot for."""


class Claim(NamedTuple):
    """What one source said the time was."""

    fact: facts.TrueTime
    stamp: Stamp

    @property
    def start_ms(self) -> int:
        return self.stamp.wall_ms - self.stamp.uptime_ms

    @property
    def clock(self) -> tuple[str, str | None]:
        return self.fact.source, self.fact.by


class BootTime(NamedTuple):
    start_ms: int
    source: str
    disputed: bool = False
    """It comes from witnesses that disagree, that nothing confirms, or that later proved wrong."""
    own_after_ms: int = FOREVER
    """After this uptime, the stamps that the Pi trusted are used as they were written."""


BootTimes = Mapping[str, BootTime]


def _from(claims: Sequence[Claim], *sources: str) -> list[Claim]:
    return [each for each in claims if each.fact.source in sources]


def _authority(claims: Sequence[Claim]) -> Claim | None:
    """Return the latest authority's claim. Only the leader overrules a time server's first one."""
    authority = None
    for claim in _from(claims, NTP, OFFICE, LEADER):
        if claim.fact.source == LEADER or not authority or authority.fact.source != NTP:
            authority = claim
    return authority


def decide_boot_time(claims: Sequence[Claim]) -> BootTime | None:
    """Decide when one boot began, from its claims in order of writing."""
    if not (authority := _authority(claims)):
        return _by_vote(_from(claims, RTC, TABLET))
    own = _from(claims, RTC)
    if authority.fact.source == NTP:  # it overrules only what a real-time clock stamped before it
        own_after_ms = authority.stamp.uptime_ms if own else -1
        return BootTime(authority.start_ms, NTP, own_after_ms=own_after_ms)
    if own and all(abs(each.start_ms - authority.start_ms) <= CLOSE_ENOUGH_MS for each in own):
        return BootTime(own[0].start_ms, RTC, own_after_ms=-1)
    return BootTime(authority.start_ms, authority.fact.source)


def _agree(claim: Claim, start_ms: int) -> bool:
    return abs(claim.start_ms - start_ms) <= CLOCK_SLACK_MS


def _latest_of_each(claims: Sequence[Claim]) -> list[Claim]:
    """Keep each clock's latest claim. A clock that was changed moves to the end of the list."""
    latest: dict[tuple[str, str | None], Claim] = {}
    for claim in claims:
        if not _agree(claim, latest.get(claim.clock, claim).start_ms):
            del latest[claim.clock]
        latest[claim.clock] = claim
    return list(latest.values())


def _by_vote(claims: Sequence[Claim]) -> BootTime | None:
    """Take the time that most witnesses agree on. In a tie the earlier wins, in doubt."""
    votes = _latest_of_each(claims)
    support = [(sum(_agree(other, vote.start_ms) for other in votes), vote) for vote in votes]
    credible = [(count, vote) for count, vote in support if count > 1 or not vote.fact.behind]
    if not credible:
        return None
    most, winner = max(credible, key=lambda each: each[0])
    is_tie = any(count == most and not _agree(vote, winner.start_ms) for count, vote in credible)
    is_doubtful = is_tie or (most == 1 and winner.fact.leap)
    own = _from(claims, RTC)
    if own and all(_agree(each, winner.start_ms) for each in own):
        return BootTime(own[0].start_ms, RTC, is_doubtful, own_after_ms=-1)
    if winner.fact.source == RTC and most == 1:  # it was set by hand, and either time may be right
        return BootTime(winner.start_ms, RTC, disputed=True, own_after_ms=-1)
    return BootTime(winner.start_ms, TABLET, is_doubtful)


def claim_of(fact: facts.TrueTime, stamp: Stamp) -> Claim:
    """Read a record's fact and stamp. The crew leader states the boot's start directly."""
    return Claim(fact, stamp if fact.start_ms is None else Stamp(fact.start_ms, 0, trusted=False))


def claims_by_boot(true_times: Iterable[Record]) -> dict[str, list[Claim]]:
    found = defaultdict(list)
    for record in true_times:
        if isinstance(fact := record.fact(), facts.TrueTime):
            stamp = Stamp(record.wall_ms, record.uptime_ms, record.trusted)
            found[fact.boot or record.stream.boot].append(claim_of(fact, stamp))
    return dict(found)


def boot_times(true_times: Iterable[Record]) -> BootTimes:
    """Date each boot that has a usable claim, from the `true_time` records in order of writing.

    A boot that witnesses dated is in doubt if each of them was wrong when it was next checked.
    """
    found = {}
    proved_wrong: dict[tuple[str, str | None], bool] = {}

    def is_suspect(claim: Claim) -> bool:
        kept_time = claim.fact.source == RTC and not claim.fact.resumed  # its battery worked
        return proved_wrong.get(claim.clock, False) and not kept_time

    for boot, claims in reversed(claims_by_boot(true_times).items()):
        if not (time := decide_boot_time(claims)):
            continue
        witnesses = _from(claims, RTC, TABLET)
        if _authority(claims):
            for claim in reversed(witnesses):
                proved_wrong[claim.clock] = not _agree(claim, time.start_ms)
        elif all(map(is_suspect, (each for each in witnesses if _agree(each, time.start_ms)))):
            time = time._replace(disputed=True)
        found[boot] = time
    return found
