"""Survival from smolt to adult, before any fishing."""

import math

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
    return Estimate(
        estimate=survival,
        se=se,
        ci=(low, min(high, 1)),
        level=level,
        method=method,
        warnings=warnings,
    )


def smolt_survival(*, run: Estimate, smolts: Estimate, level: float = LEVEL) -> Estimate:
    return _survival(run.estimate, run.se, smolts, level, "Marine survival (FDS 10-11 eq. 12–13)")


def tag_survival(
    *,
    released: int,
    tags_harvested: Estimate,
    escapement: Estimate,
    examined: int,
    clipped: int,
    scanned: int,
    tagged: int,
    level: float = LEVEL,
) -> Estimate:
    """Give the survival of the smolts `released` with a clip and a tag, kept or shed.

    `tags_harvested` is the harvest of fish with tags, which is a tag expansion with θ = 1. The four
    counts are of the escapement, each some of the one before.

    With c = clipped/examined and k = tagged/scanned, the report's (F + Nck)/k is F/k + Nc. Those
    terms are independent, so there is no need of the covariance that its eq. 21 goes without.
    """
    if not 0 < tagged <= scanned <= clipped <= examined:
        raise ImpossibleError(
            f"tagged ({tagged}), scanned ({scanned}), clipped ({clipped}) and examined ({examined})"
            " must each be above 0 and no more than the next"
        )
    fish, warnings = escapement.estimate, []
    if examined > fish and not escapement.se:
        raise ImpossibleError(f"{examined:,} were examined in an escapement of {fish:,.0f}")
    if examined > fish:
        warnings.append("More fish were examined than the escapement is estimated to hold.")
    if tagged < 10:
        warnings.append(f"Few fish had tags ({tagged}), so the interval is rough.")
    clips, kept = sample_proportion(clipped, examined), sample_proportion(tagged, scanned)
    clips_variance = clips.variance * (1 - examined / max(fish, examined))
    caught = tags_harvested.estimate / kept.estimate
    variance = (
        tags_harvested.variance / kept.estimate**2
        + (caught * kept.cv) ** 2
        + caught * (1 - kept.estimate) / kept.estimate  # which of the fish caught had shed
        + fish**2 * clips_variance
        + max(clips.estimate**2 - clips_variance, 0) * escapement.variance
    )
    return _survival(
        caught + fish * clips.estimate,
        math.sqrt(variance),
        Estimate.given(released),
        level,
        "Marine survival from tags (ROP 14-02 eq. 7)",
        *warnings,
    )
