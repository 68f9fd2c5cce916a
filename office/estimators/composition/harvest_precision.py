"""Predicts how precise a harvest estimate will be, before the smolts are tagged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result, z_of
from office.estimators.harvest.tag_expansion import FEW_TAGS, inverse_cv2

METHOD = "Expected precision of a harvest estimate (ROP 15-17 App. A4)"


@dataclass(frozen=True, kw_only=True)
class PlannedStratum:
    """The sampling expected in one stratum of a fishery, for `harvest_precision`.

    Attributes:
        name: The stratum's name.
        recovery_rate: π, the chance that a tagged smolt's tag is read from this stratum's sample.
        sampled_fraction: The share of the catch that is sampled.
        decoded_fraction: λ, the share of the sample's tags that reach the lab and are read.
        catch_cv2: The squared CV of the catch, if it is estimated and not counted.

    Example:
        >>> from office.methods import PlannedStratum, harvest_precision
        >>> troll = PlannedStratum(name="troll NW 3", recovery_rate=0.000907, sampled_fraction=0.28)
        >>> round(harvest_precision([troll], released=10258, smolts=1259342, examined=2516).tags, 1)
        9.3
    """

    name: str
    recovery_rate: float
    sampled_fraction: float
    decoded_fraction: float = 1
    catch_cv2: float = 0


@dataclass(frozen=True, kw_only=True)
class Expected:
    stratum: str
    tags: float
    chance_of_a_tag: float
    harvest: float
    se: float


@dataclass(frozen=True, kw_only=True)
class Precision(Result):
    harvest: Estimate
    relative_precision: float
    """Half the normal interval, as a share of the harvest."""
    se_independent_strata: float
    relative_precision_independent_strata: float
    theta: float
    theta_cv2: float
    tags: float
    strata: tuple[Expected, ...]


@converts_arguments
def harvest_precision(
    strata: Sequence[PlannedStratum],
    *,
    released: float,
    smolts: float,
    examined: int | None = None,
    theta_cv2: float | None = None,
    level: float = LEVEL,
) -> Precision:
    """Predict the tag recoveries and the precision of a harvest estimate, before tagging.

    Args:
        strata: The sampling expected in each stratum.
        released: Smolts to be tagged.
        smolts: All smolts, tagged or not.
        examined: Adults to be examined to estimate θ. Give either this or `theta_cv2`.
        theta_cv2: Gθ, the squared CV of 1/θ.
        level: The confidence level of the intervals.

    Returns:
        A result with the expected `harvest`, `tags` and `relative_precision`, and the `strata`.

    Example:
        >>> from office.methods import example_table, harvest_precision, read_plan
        >>> strata = read_plan(example_table("chilkat-2017-harvest-plan.csv"))
        >>> chilkat = harvest_precision(strata, released=10258, smolts=1259342, examined=2516)
        >>> round(chilkat.tags), round(chilkat.relative_precision, 2)
        (106, 0.55)
    """
    if not 0 < released <= smolts:
        raise ImpossibleError(f"{released:,} of {smolts:,.0f} smolts cannot be tagged")
    for row, each in enumerate(strata):
        for name in ("sampled_fraction", "decoded_fraction"):
            if not 1e-9 <= getattr(each, name) <= 1:
                raise ImpossibleError("it must be a share above 0 and up to 1", row, name)
        if each.catch_cv2 < 0:
            raise ImpossibleError("a squared CV cannot be below 0", row, "catch_cv2")
        if not 0 <= each.recovery_rate <= each.sampled_fraction * each.decoded_fraction:
            message = "more tags would be read than if every smolt were caught here"
            raise ImpossibleError(message, row, "recovery_rate")
    theta = released / smolts
    found, warnings = [], []
    if examined and theta_cv2 is None:
        theta_cv2 = inverse_cv2(theta, examined)
        if theta * examined < FEW_TAGS:
            warnings.append("Few tagged adults are expected, so θ will be less precise than shown.")
    elif examined or theta_cv2 is None or theta_cv2 < 0:
        raise ImpossibleError("give either the adults to be examined or Gθ, for the error of θ")
    for each in strata:
        tags = released * each.recovery_rate
        read = each.sampled_fraction * each.decoded_fraction * theta
        fish = tags / read
        # These are true values and not estimates, so the products of the squared CVs are added.
        square = (fish**2 + fish * (1 - read) / read) * (1 + each.catch_cv2) * (1 + theta_cv2)
        found.append(
            Expected(
                stratum=each.name,
                tags=tags,
                chance_of_a_tag=1 - (1 - each.recovery_rate) ** released,
                harvest=fish,
                se=math.sqrt(max(square - fish**2, 0)),
            )
        )
    if not (total := sum(each.harvest for each in found)):
        raise ImpossibleError("no stratum is expected to yield a tag")
    apart = sum(each.se**2 for each in found)
    shared = theta_cv2 * max(total**2 - sum(each.harvest**2 for each in found), 0)
    se = math.sqrt(apart + shared)
    if thin := [each.harvest for each in found if each.tags < 1]:
        warnings.append(
            f"Under one tag is expected in {len(thin)} of the strata, which have"
            f" {sum(thin) / total:.0%} of the harvest."
        )
    if total > smolts:
        raise ImpossibleError("the recovery rates imply more fish than there are smolts")
    return Precision(
        method=METHOD,
        warnings=tuple(warnings),
        harvest=Estimate.lognormal(total, se, level, METHOD),
        relative_precision=z_of(level) * se / total,
        se_independent_strata=math.sqrt(apart),
        relative_precision_independent_strata=z_of(level) * math.sqrt(apart) / total,
        theta=theta,
        theta_cv2=theta_cv2,
        tags=sum(each.tags for each in found),
        strata=tuple(found),
    )
