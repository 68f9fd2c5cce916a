"""Proportions, and intervals for them that stay between 0 and 1."""

import math

from office.estimators.common.result import LEVEL, Estimate, normal_ci, z_of
from station.tally.fractions import wilson


def wilson_ci(proportion: float, trials: float, level: float = LEVEL) -> tuple[float, float]:
    """`trials` may be the effective size of a sample that is not a simple one."""
    _, low, high = wilson(proportion, trials, z_of(level))
    return min(low, proportion), max(high, proportion)


def logit_ci(rate: float, se: float, level: float = LEVEL) -> tuple[float, float]:
    """For a ratio of estimates, whose error is nearer normal in its log odds."""
    if not 0 < rate < 1:
        return normal_ci(rate, se, level, low=0, high=1)
    factor = math.exp(min(z_of(level) * se / (rate * (1 - rate)), 100))
    return rate / (rate + (1 - rate) * factor), rate / (rate + (1 - rate) / factor)


def sample_proportion(count: int, sampled: int, level: float = LEVEL) -> Estimate:
    """A sample of one is given the largest variance that there can be."""
    share = count / sampled
    return Estimate(
        estimate=share,
        se=math.sqrt(share * (1 - share) / (sampled - 1)) if sampled > 1 else 0.5,
        ci=wilson_ci(share, sampled, level),
        level=level,
        method="Sample proportion (ROP 15-17 eq. 17–18)",
    )
