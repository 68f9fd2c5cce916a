"""Escapement past a weir that let fish through uncounted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.jolly_seber import Occasions, jolly_seber
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import basic_estimate, check_count, check_counts
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError


@dataclass(frozen=True, kw_only=True)
class BreachPeriod:
    ends_on_occasion: str
    recruits: Estimate


@dataclass(frozen=True, kw_only=True)
class Breaches(Estimate):
    periods: tuple[BreachPeriod, ...]


@dataclass(frozen=True, kw_only=True)
class KnownBreach(Estimate):
    counted: float
    uncounted: float
    breached_period: Estimate


@converts_arguments
def across_breaches(first_period: Estimate, data: Occasions, level: float = LEVEL) -> Breaches:
    """Estimate escapement past a weir that was breached several times, by adding up recruits.

    Args:
        first_period: The abundance on the first occasion, usually from `chapman`.
        data: The counts from each sampling occasion upstream.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of escapement, with the recruits of each of its `periods`.

    Example:
        >>> from office.methods import across_breaches, chapman, example_table, read_occasions
        >>> first = chapman(marked=313, examined=164, recaptured=42)
        >>> occasions = read_occasions(example_table("yehring-1990-occasions.csv"))
        >>> round(across_breaches(first, occasions).estimate)
        2526
    """
    if first_period.estimate < data.caught[0]:
        raise ImpossibleError(
            f"the first period's estimate, {first_period.estimate:,.0f}, is below the"
            f" {data.caught[0]:,.0f} fish caught on the first occasion; check both"
        )
    fitted = jolly_seber(data, level)
    first, second = fitted.occasions[:2]
    later = [occasion.recruits for occasion in fitted.occasions[1:-2]]
    if not (first.survival and second.abundance and all(later)):
        raise ImpossibleError(
            "a period has no estimate, so there is no total. Each occasion but the first must"
            " catch marked fish, and each but the last must release fish that are caught again."
            " Combine any occasion that fails this with its neighbour"
        )
    phi = first.survival
    left = first_period.estimate - data.caught[0] + data.released[0]
    arrived = second.abundance.estimate - phi.estimate * left
    survivors_variance = (  # Goodman's variance of a product
        left**2 * phi.variance + (phi.estimate**2 - phi.variance) * first_period.variance
    )
    se = math.sqrt(second.abundance.variance + max(survivors_variance, 0))
    second_period = Estimate.normal(arrived, se, level, "Recruits (FDS 91-43 eq. 3)")
    parts = [basic_estimate(first_period), second_period, *filter(None, later)]
    total = sum(part.estimate for part in parts)
    se = math.hypot(*(part.se for part in parts))
    warnings = [
        *fitted.warnings,
        f"The total leaves out fish that arrived after occasion {data.labels[-2]}. After the"
        " first period, it also leaves out fish that arrived and died between two occasions.",
        "The SE adds the periods' variances, as FDS 91-43 eq. 5 does. Their errors partly cancel,"
        " so the SE is too high and the interval too wide.",
    ]
    if arrived < 0:
        warnings.append(f"Recruits after occasion {data.labels[0]} are estimated below 0.")
    handled = data.seen - data.caught[-1] + sum(row[-1] for row in data.next_caught)
    if total < handled:
        raise ImpossibleError(
            f"the model does not fit: its total, {total:,.0f}, is below the {handled:,.0f}"
            " different fish handled; check the counts, or combine occasions"
        )
    periods = tuple(
        BreachPeriod(ends_on_occasion=label, recruits=part)
        for label, part in zip(data.labels[:-1], parts, strict=True)
    )
    method = "Escapement across weir breaches (FDS 91-43 eq. 3–5)"
    return Breaches.lognormal(
        total, se, level, method, known=handled, periods=periods, warnings=tuple(warnings)
    )


@converts_arguments
def known_breach(
    *,
    marked: float,
    recaptured: float,
    unmarked: float,
    other_counts: Sequence[float] = (),
    level: float = LEVEL,
) -> KnownBreach:
    """Estimate escapement past a weir that failed in one period, which had its own fin mark.

    Args:
        marked: Fish given the breached period's mark.
        recaptured: Fish found upstream with that mark.
        unmarked: Fish found upstream with no mark. Leave out fish with another period's mark.
        other_counts: Fish counted in each of the other periods.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of escapement, with the fish `counted` and `uncounted`, and the estimate for
        the `breached_period`.

    Example:
        >>> from office.methods import known_breach
        >>> found = known_breach(marked=300, recaptured=36, unmarked=30, other_counts=[700])
        >>> round(found.estimate), round(found.uncounted)
        (1244, 244)
    """
    check_counts(unmarked=unmarked, recaptured=recaptured)
    for count in other_counts:
        check_count(count, "another period's count")
    examined = recaptured + unmarked
    period = chapman(marked=marked, examined=examined, recaptured=recaptured, level=level)
    others = sum(other_counts)
    return KnownBreach(
        method="Escapement with one known breach (ROP 14-02)",
        estimate=period.estimate + others,
        se=period.se,
        ci=(period.ci[0] + others, period.ci[1] + others),
        level=level,
        counted=marked + others,
        uncounted=period.estimate - marked,
        breached_period=basic_estimate(period),
    )
