"""An electronic count as one species: corrected by its visual checks, and split by the samples."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import date

from office.estimators.common.result import Estimate, normal_ci
from office.estimators.passage.apportionment import Apportionment, CountedStratum, apportion
from office.estimators.passage.detection import Check
from office.study.counts import SeasonCounts
from station.journal import facts
from station.tally.detection import counter_checks
from station.tally.time.calendar import Week, week_of

_LEAST_SAMPLED = 20


def checks_of(counts: SeasonCounts) -> list[Check]:
    tallies = counts.tallies
    found = counter_checks(tallies.derived, tallies.calendar, *counts.season.bounds)["checks"]
    return [Check(each["seen_up"], each["counted_up"]) for each in found if each["counter_working"]]


def _sampled(counts: SeasonCounts) -> tuple[dict[Week, Counter[str]], list[str]]:
    """Fish that were handled only for their scales, head or length were chosen by species."""
    fair, chosen = dict[Week, Counter[str]](), dict[Week, Counter[str]]()
    for time_ms, fish in counts.tallies.derived.timed(facts.Fish, *counts.season.bounds):
        if fish.direction == "up" and fish.life_stage != "juvenile" and not fish.recapture:
            is_chosen = fish.sample_only and (fish.scale_card or fish.head_strap or fish.length_mm)
            kind = fish.species if fish.life_stage == "adult" else f"{fish.species} jacks"
            week = week_of(counts.tallies.calendar.day(time_ms))
            (chosen if is_chosen else fair).setdefault(week, Counter())[kind] += fish.count
    if not (number := sum(each.total() for each in chosen.values())):
        return fair, []
    what = f"{number:,} sample-only fish with scales, a head strap or a length"
    if fair:
        return fair, [f"The {what} are left out of the shares of species."]
    return chosen, [
        f"The shares of species rest on {what}, and are wrong if those were chosen by species."
    ]


def strata_of(
    counts: SeasonCounts, passage: Mapping[date, float]
) -> tuple[list[CountedStratum], list[str]]:
    """Join weeks until each has enough sampled fish. The last few join the one before."""
    sampled, warnings = _sampled(counts)
    groups: list[list[Week]] = [[]]

    def sample(weeks: list[Week]) -> Counter[str]:
        return sum((sampled.get(week, Counter()) for week in weeks), Counter())

    for week in sorted({*map(week_of, passage)}):
        if sample(groups[-1]).total() >= _LEAST_SAMPLED:
            groups.append([])
        groups[-1].append(week)
    if len(groups) > 1 and sample(groups[-1]).total() < _LEAST_SAMPLED:
        groups[-2:] = [groups[-2] + groups[-1]]
    return [
        CountedStratum(
            f"weeks {weeks[0][1]} to {weeks[-1][1]}" if weeks[1:] else f"week {weeks[0][1]}",
            sum(fish for day, fish in passage.items() if week_of(day) in weeks),
            sample(weeks),
        )
        for weeks in groups
    ], warnings


def as_species(
    total: Estimate, species: str, strata: list[CountedStratum], checks: list[Check]
) -> tuple[Apportionment, Estimate | None]:
    """`total` is the counter's with its gaps filled, whose uncertainty is added to the rest."""
    split = apportion(strata, checks or None)
    if not (share := split.species.get(species)):
        return split, None
    se = math.hypot(share.se, share.estimate * total.cv)
    method = "The counter's count, corrected and apportioned, with the uncertainty of its gaps"
    return split, Estimate(
        estimate=share.estimate, se=se, ci=normal_ci(share.estimate, se, low=0), method=method
    )
