"""Survival from smolt to adult, before any fishing."""

import math

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.proportions import sample_proportion
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, lognormal_ci


def _survival(
    adults: float, se: float, smolts: Estimate, level: float, method: str, *warnings: str
) -> Estimate:
    if not smolts.estimate or adults > smolts.estimate:
        raise ImpossibleError(
            f"{adults:,.0f} adults cannot have come from {smolts.estimate:,.0f} smolts"
        )
    survival = adults / smolts.estimate
    se = math.hypot(se / smolts.estimate, survival * smolts.cv)
    low, high = lognormal_ci(survival, se, level)
    ci = low, min(high, 1)
    return Estimate(estimate=survival, se=se, ci=ci, level=level, method=method, warnings=warnings)


def smolt_survival(*, run: Estimate, smolts: Estimate, level: float = LEVEL) -> Estimate:
    return _survival(run.estimate, run.se, smolts, level, "Marine survival (FDS 10-11 eq. 12–13)")


@converts_arguments
def tag_survival(
    *,
    released: float,
    tags_harvested: Estimate,
    escapement: Estimate,
    examined: int,
    clipped: int,
    scanned: int,
    tagged: int,
    level: float = LEVEL,
) -> Estimate:
    """Estimate the marine survival of tagged smolts, whether they kept their tags or shed them.

    With c = clipped/examined and k = tagged/scanned, the report's (F + Nck)/k is F/k + Nc. Those
    terms are independent, so the covariance that its eq. 21 omits is not needed.

    Args:
        released: Smolts released with a clip and a tag.
        tags_harvested: Tagged fish harvested, which is a `tag_expansion` with θ = 1.
        escapement: The escapement, tagged or not.
        examined: Fish of the escapement examined for a clip.
        clipped: Examined fish that had a clip.
        scanned: Clipped fish that were scanned for a tag.
        tagged: Scanned fish that had a tag.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of the share of the released smolts that survived to be adults.

    Example:
        >>> from office.methods import Estimate, tag_survival
        >>> survival = tag_survival(
        ...     released=20000, tags_harvested=Estimate.given(960, se=60), escapement=8000,
        ...     examined=1500, clipped=150, scanned=60, tagged=48,
        ... )
        >>> round(survival.estimate, 3), round(survival.se, 4)
        (0.1, 0.0062)
    """
    if not 0 < tagged <= scanned <= clipped <= examined:
        raise ImpossibleError(
            f"tagged ({tagged}), scanned ({scanned}), clipped ({clipped}) and examined ({examined})"
            " must each be above 0 and no more than the next"
        )
    fish = escapement.estimate
    warnings = []
    if examined > fish and not escapement.se:
        raise ImpossibleError(f"{examined:,} were examined in an escapement of {fish:,.0f}")
    if examined > fish:
        warnings.append("More fish were examined than the estimated escapement.")
    if tagged < 10:
        warnings.append(f"Few fish had tags ({tagged}), so the interval is rough.")
    clips, kept = sample_proportion(clipped, examined), sample_proportion(tagged, scanned)
    clips_variance = clips.variance * (1 - examined / max(fish, examined))
    caught = tags_harvested.estimate / kept.estimate
    variance = (
        tags_harvested.variance / kept.estimate**2
        + (caught * kept.cv) ** 2
        + caught * (1 - kept.estimate) / kept.estimate  # chance variation in tag shedding
        + fish**2 * clips_variance
        + max(clips.estimate**2 - clips_variance, 0) * escapement.variance
    )
    adults = caught + fish * clips.estimate
    method = "Marine survival from tags (ROP 14-02 eq. 7)"
    smolts = Estimate.given(released)
    return _survival(adults, math.sqrt(variance), smolts, level, method, *warnings)
