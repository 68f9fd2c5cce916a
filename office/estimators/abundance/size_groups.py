"""Smolt abundance when small and large smolts differ in catchability and in survival."""

from dataclasses import dataclass

import numpy as np

from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.recaptures import Floats
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import (
    FEW_RECAPTURES,
    basic_estimate,
    check_count,
    check_within,
)
from office.estimators.common.intervals import percentile_ci
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, ImpossibleError

_METHOD = "Smolts in two size groups (FDS 06-02 eq. 1–4)"


@dataclass(frozen=True, kw_only=True)
class Ages:
    """The freshwater ages in a sample of smolts or adults, for `size_groups`.

    Attributes:
        age_1: The fraction that spent one winter in fresh water.
        aged: The number of fish aged.

    Example:
        >>> from office.methods import Ages
        >>> round(Ages(age_1=515 / 648, aged=648).age_1, 3)
        0.795
    """

    age_1: float
    aged: int


@dataclass(frozen=True, kw_only=True)
class SizeGroup:
    """The counts for the small or the large smolts, for `size_groups`.

    Attributes:
        marked: Smolts tagged and released.
        recaptured: Adults with this group's tag among those examined in the river.
        tags: This group's tags recovered from adults anywhere, including the `recaptured`.
        ages: The smolts' freshwater ages.

    Example:
        >>> from office.methods import Ages, SizeGroup
        >>> small = SizeGroup(marked=18712, recaptured=19, tags=98, ages=Ages(age_1=0.97, aged=184))
        >>> round(small.tags / small.marked, 4)
        0.0052
    """

    marked: float
    recaptured: float
    tags: float
    ages: Ages


@dataclass(frozen=True, kw_only=True)
class SizeGroups(Estimate):
    catchability_ratio: Estimate
    """λ, the catchability of large smolts over that of small ones."""
    bootstrap_mean: float
    chapman: Estimate
    """The estimate that ignores size."""


@converts_arguments
def size_groups(
    *,
    small: SizeGroup,
    large: SizeGroup,
    examined: float,
    lost_tags: float,
    adult_ages: Ages,
    level: float = LEVEL,
    draws: int = DRAWS,
    seed: int = SEED,
) -> SizeGroups:
    """Estimate smolts when small and large ones differ in catchability and in survival.

    Args:
        small: The counts for the small smolts.
        large: The counts for the large smolts.
        examined: Adults examined, including the clipped ones.
        lost_tags: Clipped adults among them with no tag read, whose size group is unknown.
        adult_ages: The adults' freshwater ages.
        level: The confidence level of the intervals.
        draws: The number of bootstrap draws.
        seed: The random seed. The same seed gives the same result.

    Returns:
        An `Estimate` of smolts, with the `catchability_ratio`, the `bootstrap_mean`, and the
        `chapman` estimate that ignores size.

    Example:
        Taku River coho smolts, 1999:

        >>> from office.methods import Ages, SizeGroup, size_groups
        >>> small, large = Ages(age_1=178 / 184, aged=184), Ages(age_1=30 / 62, aged=62)
        >>> smolts = size_groups(
        ...     small=SizeGroup(marked=18712, recaptured=19, tags=98, ages=small),
        ...     large=SizeGroup(marked=11972, recaptured=14, tags=158, ages=large),
        ...     examined=1877,
        ...     lost_tags=2,
        ...     adult_ages=Ages(age_1=515 / 648, aged=648),
        ... )
        >>> round(smolts.estimate), round(smolts.catchability_ratio.estimate, 2)
        (1691261, 2.9)
    """
    check_count(examined, "examined")
    check_count(lost_tags, "lost tags")
    _check(small, large, adult_ages)
    clipped = small.recaptured + large.recaptured + lost_tags
    marked = small.marked + large.marked
    pooled = chapman(marked=marked, examined=examined, recaptured=clipped, level=level)
    ages = small.ages, large.ages, adult_ages
    if (large.ages.age_1 - adult_ages.age_1) * (adult_ages.age_1 - small.ages.age_1) <= 0:
        raise ImpossibleError(
            f"the model does not fit: the adults' age-1 fraction, {adult_ages.age_1:.3g}, is not"
            f" between the small smolts' {small.ages.age_1:.3g} and the large smolts'"
            f" {large.ages.age_1:.3g}, so the catchability ratio is negative, zero or infinite."
            f" Chapman's estimate, which ignores size, is {pooled.estimate:,.0f}"
            f" (SE {pooled.se:,.0f})"
        )
    released, found = np.array([small.marked, large.marked]), np.array([small.tags, large.tags])
    recaptured = np.array([small.recaptured, large.recaptured])
    lost = lost_tags * found / found.sum()
    age_1 = [sample.age_1 for sample in ages]
    ratio, estimate = map(float, _estimate(released, found, recaptured, lost_tags, examined, age_1))
    seen = marked + examined - clipped
    if estimate < seen:
        raise ImpossibleError(
            f"the model does not fit: its estimate is below the {seen:,.0f} different fish handled"
        )

    # The ten capture histories of the report's Table 1, with the fish never seen put last.
    elsewhere = (found - recaptured - lost).clip(0)
    fish = np.concatenate(
        [released - found, recaptured, lost, elsewhere, [examined - clipped, estimate - seen]]
    )
    random = np.random.default_rng(seed)
    drawn = random.multinomial(round(min(fish.sum(), 1e18)), fish / fish.sum(), draws).T
    unseen, recaptured, lost, elsewhere = drawn[:8].astype(float).reshape(4, 2, draws)
    found = recaptured + lost + elsewhere
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios, estimates = _estimate(
            unseen + found,
            found,
            recaptured,
            lost.sum(axis=0),
            (recaptured + lost).sum(axis=0) + drawn[8],
            [random.binomial(each.aged, each.age_1, draws) / each.aged for each in ages],
        )
    fits = np.isfinite(ratios) & (ratios > 0)
    if fits.mean() < 0.5:
        raise ImpossibleError(
            "the model fails in most bootstrap draws, so the estimate has no SE;"
            " it needs more tags or more fish aged"
        )
    warnings = []
    if (failed := 1 - fits.mean()) >= 0.005:
        warnings.append(
            f"The model does not fit in {failed:.1%} of the bootstrap draws. They are left out,"
            " so the SE may be too low."
        )
    if min(small.recaptured, large.recaptured) < FEW_RECAPTURES:
        warnings.append(f"The estimate is rough: one group has under {FEW_RECAPTURES} recaptures.")
    smolts = _bootstrapped(estimate, estimates[fits], level)
    return SizeGroups(
        method=_METHOD,
        estimate=estimate,
        se=smolts.se,
        ci=(max(smolts.ci[0], seen), smolts.ci[1]),
        level=level,
        catchability_ratio=_bootstrapped(ratio, ratios[fits], level),
        bootstrap_mean=float(estimates[fits].mean()),
        chapman=basic_estimate(pooled),
        warnings=tuple(warnings),
    )


def _check(small: SizeGroup, large: SizeGroup, adult_ages: Ages) -> None:
    for name, group in ("small", small), ("large", large):
        for count in group.marked, group.recaptured, group.tags:
            check_count(count, f"a count of {name} smolts")
        check_within(group.recaptured, f"{name} smolts recaptured", group.tags, "tags in all")
        check_within(group.tags, f"tags of {name} smolts", group.marked, "marked")
        if not group.tags:
            raise ImpossibleError(f"the model needs some tags recovered from the {name} smolts")
    for ages in small.ages, large.ages, adult_ages:
        check_count(ages.aged, "the number aged")
        if not (0 <= ages.age_1 <= 1 and ages.aged >= 1):
            raise ImpossibleError("an age-1 fraction must be from 0 to 1, and of at least one fish")


def _estimate(
    marked: Floats,
    tags: Floats,
    recaptured: Floats,
    lost: Floats | float,
    examined: Floats | float,
    age_1: list[Floats] | list[float],
) -> tuple[Floats, Floats]:
    """Return λ and abundance. The first index is the size group, and any second is the draw."""
    small, large, adults = age_1
    ratio = tags[1] * (large - adults) / (tags[0] * (adults - small))
    clipped = recaptured + lost * tags / tags.sum(axis=0)
    weighted = (ratio * marked[0] + marked[1] + 1) / (ratio * clipped[0] + clipped[1] + 1)
    return ratio, weighted * (examined + 1) - 1


def _bootstrapped(value: float, drawn: Floats, level: float) -> Estimate:
    low, high = percentile_ci(drawn, level)
    ci = min(low, value), max(high, value)
    return Estimate(estimate=value, se=float(drawn.std(ddof=1)), ci=ci, level=level, method=_METHOD)
