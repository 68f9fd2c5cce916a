"""An electronic count as one species: corrected by its visual checks, and split by the samples."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import date

from office.estimators.apportionment import Apportionment, CountedStratum, apportion
from office.estimators.detection import Check
from office.estimators.result import Estimate, normal_ci
from station.journal import facts
from station.tally.calendar import stat_week
from station.tally.detection import counter_checks
from station.tally.report import Tallies
from station.tally.seasons import Season

_LEAST_SAMPLED = 20


def checks_of(tallies: Tallies, season: Season) -> list[Check]:
    found = counter_checks(tallies.derived, tallies.calendar, *season.bounds)["checks"]
    return [Check(each["seen_up"], each["counted_up"]) for each in found if each["counter_working"]]


def strata_of(
    tallies: Tallies, season: Season, passage: Mapping[date, float]
) -> list[CountedStratum]:
    """Join weeks until each has enough sampled fish. The last few join the one before."""
    sampled: dict[int, Counter[str]] = {}
    for _, time_ms, body in tallies.derived.bodies(facts.Fish.kind, *season.bounds):
        fish = facts.Fish.model_validate_json(body)
        if fish.direction == "up" and fish.life_stage != "juvenile" and not fish.recapture:
            kind = fish.species if fish.life_stage == "adult" else f"{fish.species} jacks"
            sampled.setdefault(stat_week(tallies.calendar.day(time_ms)), Counter())[kind] += (
                fish.count
            )
    groups: list[list[int]] = [[]]

    def sample(weeks: list[int]) -> Counter[str]:
        return sum((sampled.get(week, Counter()) for week in weeks), Counter())

    for week in sorted({*map(stat_week, passage)}):
        if sample(groups[-1]).total() >= _LEAST_SAMPLED:
            groups.append([])
        groups[-1].append(week)
    if len(groups) > 1 and sample(groups[-1]).total() < _LEAST_SAMPLED:
        groups[-2:] = [groups[-2] + groups[-1]]
    return [
        CountedStratum(
            f"weeks {weeks[0]} to {weeks[-1]}",
            sum(fish for day, fish in passage.items() if stat_week(day) in weeks),
            sample(weeks),
        )
        for weeks in groups
    ]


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
