"""Proportions, and intervals for them that stay between 0 and 1."""

import math

from office.estimators.common.result import LEVEL, Estimate, normal_ci, z_of
from station.tally.fractions import wilson


def wilson_ci(proportion: float, trials: float, level: float = LEVEL) -> tuple[float, float]:
    """Return Wilson's interval. For a complex sample, `trials` is its effective size."""
    _, low, high = wilson(proportion, trials, z_of(level))
    return min(low, proportion), max(high, proportion)


def logit_ci(rate: float, se: float, level: float = LEVEL) -> tuple[float, float]:
    """Return an interval for a ratio of estimates, whose error is nearer normal in log odds."""
    if not 0 < rate < 1:
        return normal_ci(rate, se, level, low=0, high=1)
    factor = math.exp(min(z_of(level) * se / (rate * (1 - rate)), 100))
    return rate / (rate + (1 - rate) * factor), rate / (rate + (1 - rate) / factor)


def sample_proportion(count: int, sampled: int, level: float = LEVEL) -> Estimate:
    """Estimate a proportion. A sample of one is given the largest possible variance."""
    share = count / sampled
    return Estimate(
        estimate=share,
        se=math.sqrt(share * (1 - share) / (sampled - 1)) if sampled > 1 else 0.5,
        ci=wilson_ci(share, sampled, level),
        level=level,
        method="Sample proportion (ROP 15-17 eq. 17–18)",
    )
