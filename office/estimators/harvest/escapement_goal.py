"""An escapement goal, from the spawners needed to produce as many smolts as a river can rear."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.intervals import t_over_z
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result, lognormal_ci

METHOD = "Escapement goal from smolts per spawner (FDS 10-11 Discussion)"


@dataclass(frozen=True, kw_only=True)
class Goal(Result):
    mean_smolts: Estimate
    lower_goal: Estimate
    upper_goal: Estimate


@converts_arguments
def escapement_goal(
    smolts: Sequence[Estimate], *, smolts_per_spawner: tuple[float, float], level: float = LEVEL
) -> Goal:
    """Estimate the range of spawners needed to produce a river's usual number of smolts.

    Args:
        smolts: Each year's smolts. Their mean is taken as what the habitat can rear.
        smolts_per_spawner: The lowest and highest likely number of smolts from one spawner.
        level: The confidence level of the intervals.

    Returns:
        A result with the `mean_smolts`, the `lower_goal` and the `upper_goal`.

    Example:
        >>> from office.methods import escapement_goal
        >>> situk = escapement_goal([1057275, 847305, 1197298], smolts_per_spawner=(25.4, 50.8))
        >>> round(situk.lower_goal.estimate), round(situk.upper_goal.estimate)
        (20354, 40707)
    """
    fewest, most = sorted(smolts_per_spawner)
    if not smolts or fewest <= 0:
        raise ImpossibleError("a goal needs a year's smolts, and smolts per spawner above 0")
    years = len(smolts)
    values = [year.estimate for year in smolts]
    mean = fmean(values)
    # The spread between years includes their sampling errors, but by chance it can be smaller.
    measured = math.sqrt(sum(each.variance for each in smolts)) / years
    between = math.sqrt(variance(values) / years) if years > 1 else 0
    student = t_over_z(level, years - 1) if years > 1 else 1
    low, high = lognormal_ci(mean, max(measured, between * student), level)

    def spawners(per_spawner: float) -> Estimate:
        se = max(measured, between) / per_spawner
        ci = low / per_spawner, high / per_spawner
        return Estimate(estimate=mean / per_spawner, se=se, ci=ci, level=level, method=METHOD)

    few = "With under three years of smolts, the variation between years is poorly known."
    return Goal(
        method=METHOD,
        warnings=(few,) if years < 3 else (),
        mean_smolts=spawners(1),
        lower_goal=spawners(most),
        upper_goal=spawners(fewest),
    )
