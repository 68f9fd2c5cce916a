"""Student's and percentile intervals. They need numpy and scipy, which `result` does not."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from office.estimators.common.result import tails, z_of


def t_of(level: float, freedom: float) -> float:
    """Return Student's quantile for a two-sided interval, with these degrees of freedom."""
    return float(stdtrit(freedom, 0.5 + level / 2))


def t_over_z(level: float, freedom: float) -> float:
    """Return how many times wider Student's interval is than the normal one."""
    return t_of(level, freedom) / z_of(level)


def percentile_ci(draws: ArrayLike, level: float) -> tuple[float, float]:
    """Return the central interval of random draws."""
    low, high = np.quantile(np.asarray(draws), tails(level)).tolist()
    return low, high
