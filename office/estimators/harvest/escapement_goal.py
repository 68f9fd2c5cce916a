"""The spawners that it takes to fill a river with smolts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from scipy.special import stdtrit

from office.estimators.common.result import (
    LEVEL,
    Estimate,
    ImpossibleError,
    Result,
    lognormal_ci,
    z_of,
)

METHOD = "Escapement goal from smolts per spawner (FDS 10-11 Discussion)"


@dataclass(frozen=True, kw_only=True)
class Goal(Result):
    mean_smolts: Estimate
    lower_goal: Estimate
    upper_goal: Estimate


def escapement_goal(
    smolts: Sequence[Estimate], *, smolts_per_spawner: tuple[float, float], level: float = LEVEL
) -> Goal:
    """Take the mean of some years' `smolts` for what the habitat can rear."""
    fewest, most = sorted(smolts_per_spawner)
    if not smolts or fewest <= 0:
        raise ImpossibleError("a goal needs a year's smolts, and smolts per spawner above 0")
    years, values = len(smolts), [each.estimate for each in smolts]
    mean = fmean(values)
    # The spread between years holds their errors too, unless by chance it is less than they are.
    measured = math.sqrt(sum(each.variance for each in smolts)) / years
    between = math.sqrt(variance(values) / years) if years > 1 else 0
    student = float(stdtrit(years - 1, 0.5 + level / 2)) / z_of(level) if years > 1 else 1
    low, high = lognormal_ci(mean, max(measured, between * student), level)

    def spawners(each_leaves: float) -> Estimate:
        return Estimate(
            estimate=mean / each_leaves,
            se=max(measured, between) / each_leaves,
            ci=(low / each_leaves, high / each_leaves),
            level=level,
            method=METHOD,
        )

    few = "Under three years of smolts say little of how years differ."
    return Goal(
        method=METHOD,
        warnings=(few,) * (years < 3),
        mean_smolts=spawners(1),
        lower_goal=spawners(most),
        upper_goal=spawners(fewest),
    )
