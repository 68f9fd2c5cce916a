"""Juveniles tagged in fall and smolts tagged in spring: the Bayesian model of ROP 15-17.

With q the fraction of adults that are clipped and φ the survival from fall to spring, there are
(fall marked + spring marked / φ) / q juveniles. Under a flat prior on that number, q and φ are
independent in the posterior: q has a beta distribution, and φ is integrated on a grid. The chance
of reading a clipped fish's tag cancels out.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, expit

from office.estimators.abundance.recaptures import Floats
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import check_counts, check_within
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result, tails

PRIOR = (0.3, 0.3)
_METHOD = "Fall and spring tagging, posterior means (ROP 15-17 eq. 1–9, App. A5)"
_FEWEST = 5
_STEP = 0.01
_LOGITS = np.arange(-16, 16, _STEP)
_SURVIVAL = expit(_LOGITS)
_CHANCES = expit(np.linspace(-12, 12, 161))


@dataclass(frozen=True, kw_only=True)
class FallSpring(Result):
    juveniles: Estimate
    smolts: Estimate
    survival: Estimate
    survival_prior: tuple[float, float]


@converts_arguments
def fall_spring(
    *,
    fall_marked: float,
    spring_marked: float,
    fall_tags: float,
    spring_tags: float,
    unread_clips: float,
    unclipped: float,
    fall_tags_at_sea: float = 0,
    spring_tags_at_sea: float = 0,
    survival_prior: tuple[float, float] = PRIOR,
    level: float = LEVEL,
) -> FallSpring:
    """Estimate juveniles, smolts and overwinter survival from fish tagged in fall and in spring.

    Each adult examined in the river belongs in just one of the counts `fall_tags` to `unclipped`.

    Args:
        fall_marked: Juveniles tagged in fall.
        spring_marked: Smolts tagged the next spring.
        fall_tags: Adults in the river with a fall tag.
        spring_tags: Adults in the river with a spring tag.
        unread_clips: Clipped adults in the river with no tag read.
        unclipped: Adults examined in the river that had no clip.
        fall_tags_at_sea: Fall tags recovered in marine fisheries.
        spring_tags_at_sea: Spring tags recovered in marine fisheries.
        survival_prior: The two parameters of the beta prior on survival from fall to spring.
        level: The probability that each credible interval holds.

    Returns:
        A result with `juveniles`, `smolts` and `survival`, each an `Estimate` of a posterior mean.

    Example:
        >>> from office.methods import fall_spring
        >>> chilkat = fall_spring(
        ...     fall_marked=18318, spring_marked=2238, fall_tags=39, spring_tags=5,
        ...     unread_clips=26, unclipped=743, fall_tags_at_sea=18, spring_tags_at_sea=2,
        ... )
        >>> round(chilkat.smolts.estimate), round(chilkat.survival.estimate, 2)
        (222846, 0.9)
    """
    check_counts(
        fall_marked=fall_marked,
        spring_marked=spring_marked,
        fall_tags=fall_tags,
        spring_tags=spring_tags,
        unread_clips=unread_clips,
        unclipped=unclipped,
        fall_tags_at_sea=fall_tags_at_sea,
        spring_tags_at_sea=spring_tags_at_sea,
    )
    fall, spring = fall_tags + fall_tags_at_sea, spring_tags + spring_tags_at_sea
    clipped = fall_tags + spring_tags + unread_clips
    check_within(fall, "fall tags", fall_marked, "marked in fall")
    check_within(spring, "spring tags", spring_marked, "marked in spring")
    check_within(
        fall + spring + unread_clips, "clipped adults", fall_marked + spring_marked, "marked"
    )
    if not spring_marked:
        raise ImpossibleError("with no smolts marked in spring, use Chapman's estimator")
    if min(fall, clipped) < _FEWEST:
        raise ImpossibleError(
            f"the model needs {_FEWEST} fall tags, and {_FEWEST} clipped adults in the river;"
            " with fewer, the data set no useful upper limit on the juveniles"
        )
    if not all(0.001 <= each <= 10_000 for each in survival_prior):
        raise ImpossibleError("each parameter of the beta prior must be from 0.001 to 10,000")

    marks = fall_marked + spring_marked / _SURVIVAL
    likelihood = (
        fall * np.log(fall_marked / marks)
        + spring * np.log(spring_marked / _SURVIVAL / marks)
        + np.log(marks)  # from changing the variable of the flat prior to q
    )
    weights = _posterior(likelihood, survival_prior)
    shape = clipped - 1, unclipped + 1
    smolt_marks = marks * _SURVIVAL

    warnings = []
    change = _posterior(likelihood, (1, 1)) @ smolt_marks / (weights @ smolt_marks) - 1
    if abs(change) > 0.05:
        warnings.append(
            f"The prior matters: a uniform prior on survival changes smolts by {change:+.0%}."
        )
    if spring * fall_marked < fall * spring_marked:
        warnings.append(
            "Fall tags were recovered at a higher rate than spring tags. Without the prior, that"
            " would put survival above 1."
        )
    mean = float(weights @ _SURVIVAL)
    below = weights.cumsum() - weights / 2
    se = math.sqrt(weights @ (_SURVIVAL - mean) ** 2)
    low, high = np.interp(tails(level), below, _SURVIVAL).tolist()
    return FallSpring(
        method=_METHOD,
        juveniles=_abundance(marks, weights, shape, level),
        smolts=_abundance(smolt_marks, weights, shape, level),
        survival=Estimate(method=_METHOD, estimate=mean, se=se, ci=(low, high), level=level),
        survival_prior=survival_prior,
        warnings=tuple(warnings),
    )


def _posterior(log_likelihood: Floats, prior: tuple[float, float]) -> Floats:
    """Weight each grid point. It is in logit φ, as a beta prior may be infinite at 0 and 1."""
    logs = log_likelihood + prior[0] * np.log(_SURVIVAL) + prior[1] * np.log1p(-_SURVIVAL)
    # The last point also represents the tail beyond it, where the weights fall off geometrically.
    logs[-1] -= math.log(-math.expm1(-prior[1] * _STEP))
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _abundance(
    marks: Floats, weights: Floats, shape: tuple[float, float], level: float
) -> Estimate:
    """Summarise marks / q, for `marks` on the grid and q with this beta shape."""
    a, b = shape
    inverse = (a + b - 1) / (a - 1)
    mean = float(weights @ marks) * inverse
    square = float(weights @ marks**2) * inverse * (a + b - 2) / (a - 2)
    quantiles = betaincinv(a, b, _CHANCES)
    matters = weights > 1e-10
    marks, weights = marks[matters], weights[matters]

    def percentile(chance: float) -> float:
        low, high = marks.min(), marks.max() / quantiles[0]
        while high > low * 1.00001:
            middle = math.sqrt(low * high)
            above = weights @ np.interp(marks / middle, quantiles, _CHANCES)
            low, high = (middle, high) if 1 - above < chance else (low, middle)
        return float(high)

    se = math.sqrt(max(square - mean**2, 0))
    lower, upper = map(percentile, tails(level))
    return Estimate(method=_METHOD, estimate=mean, se=se, ci=(lower, upper), level=level)
