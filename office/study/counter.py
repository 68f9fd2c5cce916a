"""Estimates one species from an electronic count, using visual checks and species samples."""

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
    """List the season's visual checks that were made while the counter was working."""
    tallies = counts.tallies
    found = counter_checks(tallies.derived, tallies.calendar, *counts.season.bounds)["checks"]
    return [Check(row["seen_up"], row["counted_up"]) for row in found if row["counter_working"]]


def _sampled(counts: SeasonCounts) -> tuple[dict[Week, Counter[str]], list[str]]:
    """Count each week's sampled fish by species, and return any warning.

    Fish handled only for scales, a head or a length were probably chosen by species, so they are
    used only if there are no others.
    """
    unbiased, chosen = dict[Week, Counter[str]](), dict[Week, Counter[str]]()
    for time_ms, fish in counts.tallies.derived.timed(facts.Fish, *counts.season.bounds):
        if fish.direction == "up" and fish.life_stage != "juvenile" and not fish.recapture:
            is_chosen = fish.sample_only and (fish.scale_card or fish.head_strap or fish.length_mm)
            kind = fish.species if fish.life_stage == "adult" else f"{fish.species} jacks"
            week = week_of(counts.tallies.calendar.day(time_ms))
            (chosen if is_chosen else unbiased).setdefault(week, Counter())[kind] += fish.count
    if not (number := sum(week.total() for week in chosen.values())):
        return unbiased, []
    what = f"{number:,} sample-only fish with scales, a head strap or a length"
    if unbiased:
        return unbiased, [f"The {what} are left out of the species composition."]
    return chosen, [
        f"The species composition is from {what}. It is biased if they were chosen by species."
    ]


def strata_of(
    counts: SeasonCounts, passage: Mapping[date, float]
) -> tuple[list[CountedStratum], list[str]]:
    """Group weeks into strata with enough sampled fish. A short last one joins the previous one."""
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
    strata = []
    for weeks in groups:
        numbers = [number for _, number in weeks]
        name = f"weeks {numbers[0]} to {numbers[-1]}" if len(weeks) > 1 else f"week {numbers[0]}"
        count = sum(fish for day, fish in passage.items() if week_of(day) in weeks)
        strata.append(CountedStratum(name, count, sample(weeks)))
    return strata, warnings


def as_species(
    total: Estimate, species: str, strata: list[CountedStratum], checks: list[Check]
) -> tuple[Apportionment, Estimate | None]:
    """Apportion the count, and return that with the estimate for `species`.

    `total` is the counter's count with its gaps filled. Its uncertainty is added to the estimate's.
    """
    split = apportion(strata, checks or None)
    if not (share := split.species.get(species)):
        return split, None
    se = math.hypot(share.se, share.estimate * total.cv)
    method = "The counter's count, corrected and apportioned, with the uncertainty from its gaps"
    ci = normal_ci(share.estimate, se, low=0)
    return split, Estimate(estimate=share.estimate, se=se, ci=ci, method=method)
