"""How many fish to sample."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, ImpossibleError, Result

_NORMAL = NormalDist()
_WORST_CLASSES = 20
"""The worst case never has more classes than this, at a confidence of a half or more."""


@dataclass(frozen=True, kw_only=True)
class ScaleSample(Result):
    sample: int
    readable: int


@dataclass(frozen=True, kw_only=True)
class RecoverySample(Result):
    sample: int
    unrounded: float
    expected_recaptures: float


def _check(precision: float, confidence: float) -> None:
    if not (1e-6 <= precision < 1 and 0.5 <= confidence < 1):
        raise ImpossibleError("precision must be between 0 and 1, and confidence from 0.5 to 1")


def _round_up(value: float) -> int:
    return math.ceil(round(value, 9))


@converts_arguments
def thompson(
    *,
    classes: int,
    precision: float,
    confidence: float = LEVEL,
    population: float | None = None,
    unreadable: float = 0,
) -> ScaleSample:
    """Find the sample size needed to estimate the proportions of all classes at once.

    Args:
        classes: The number of classes, such as ages.
        precision: The largest acceptable error in any proportion, such as 0.05.
        confidence: The chance that every proportion is within that error.
        population: The size of the population, if it is not very large.
        unreadable: The share of scales expected to give no age.

    Returns:
        A result with the fish to `sample`, and the `readable` scales needed from them.

    Example:
        >>> from office.methods import thompson
        >>> thompson(classes=4, precision=0.05, confidence=0.9, unreadable=0.1).sample
        448
    """
    _check(precision, confidence)
    if classes < 2 or not 0 <= unreadable < 1 or (population is not None and population < 1):
        raise ImpossibleError("the plan needs two or more classes, some fish and readable scales")
    tail = (1 - confidence) / 2
    size = max(
        # Two classes have the same error, so the risk is not divided between them.
        (_NORMAL.inv_cdf(1 - tail / (m if classes > 2 else 1)) / precision) ** 2 * (m - 1) / m**2
        for m in range(2, min(classes, _WORST_CLASSES) + 1)
    )
    readable = _round_up(size / (1 + (size - 1) / population) if population else size)
    sample = _round_up(readable / (1 - unreadable))
    warnings = []
    if population and sample > population:
        sample = int(population)
        warnings.append("Even with every fish sampled, too few scales will be readable.")
    return ScaleSample(
        method="Sample size for proportions (Thompson 1987)",
        warnings=tuple(warnings),
        sample=sample,
        readable=readable,
    )


@converts_arguments
def robson_regier(
    *, population: float, marked: float, precision: float, confidence: float = LEVEL
) -> RecoverySample:
    """Find how many fish to examine for marks in the second event of a mark-recapture study.

    Args:
        population: The expected size of the population.
        marked: Fish marked in the first event.
        precision: The largest acceptable error, as a share of the population.
        confidence: The chance that the estimate is within that error.

    Returns:
        A result with the fish to `sample`, that number `unrounded`, and the `expected_recaptures`.

    Example:
        >>> from office.methods import robson_regier
        >>> plan = robson_regier(population=170417, marked=13016, precision=0.3, confidence=0.9)
        >>> plan.sample, round(plan.expected_recaptures)
        (397, 30)
    """
    _check(precision, confidence)
    if not 0 < marked < population:
        raise ImpossibleError(f"marked ({marked:,}) must be above 0 and below {population:,}")
    low, high = 0.0, 20 / precision
    for _ in range(80):
        root = (low + high) / 2
        reach = precision * root
        within = _NORMAL.cdf(reach / (1 - precision)) - _NORMAL.cdf(-reach / (1 + precision))
        low, high = (root, high) if within < confidence else (low, root)
    size = population / (1 + marked * (population - 1) / ((population - marked) * high**2))
    recaptures = size * marked / population
    few = "Under 7 recaptures are expected, so the estimate will be biased; sample or mark more."
    return RecoverySample(
        method="Sample size for mark-recapture (Robson and Regier 1964)",
        warnings=(few,) if recaptures < 7 else (),
        sample=_round_up(size),
        unrounded=size,
        expected_recaptures=recaptures,
    )
