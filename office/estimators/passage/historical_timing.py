"""Missed passage from the share of earlier runs that passed on the same dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.intervals import percentile_ci, t_over_z
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, ImpossibleError, Result
from office.estimators.passage.daily_counts import FEWEST_YEARS, MOST_MISSED, Fill, Floats, Places

METHOD = "Historical timing (FDS 91-43 App. A4)"
_LEAST_SHARED = 0.25


class CompleteYear(NamedTuple):
    """A year that was counted in full, for `historical_timing`.

    Attributes:
        in_gap: Fish that passed on the dates of this year's gap.
        run: That year's whole count, including `in_gap`.

    Example:
        >>> from office.methods import CompleteYear
        >>> chilkoot_1976 = CompleteYear(in_gap=49, run=946)
        >>> round(chilkoot_1976.in_gap / chilkoot_1976.run, 3)
        0.052
    """

    in_gap: float
    run: float


@dataclass(frozen=True, kw_only=True)
class TimingEstimate(Result):
    counted: float
    share_missed: float
    years: int
    passage: Estimate | None = None
    """The report's estimate, whose error is only that of the earlier years' mean."""
    prediction: Estimate | None = None
    """The same estimate, with an error that allows for variation between years."""
    escapement: Estimate | None = None
    """`passage` less the fish taken above the weir."""


def _subtract(passage: Estimate, removed: Estimate) -> Estimate:
    if removed.estimate > passage.estimate:
        raise ImpossibleError(
            f"{removed.estimate:,.0f} fish cannot be taken from {passage.estimate:,.0f}"
        )
    se = math.hypot(passage.se, removed.se)
    return Estimate.normal(passage.estimate - removed.estimate, se, passage.level, METHOD, low=0)


@converts_arguments
def historical_timing(
    counted: float,
    years: Sequence[CompleteYear],
    *,
    removed_above: Estimate | None = None,
    level: float = LEVEL,
    draws: int = DRAWS,
    seed: int = SEED,
) -> TimingEstimate:
    """Expand a count that has one gap by the share of complete years' runs on the same dates.

    Args:
        counted: This year's count outside the gap.
        years: Two or more years that were counted in full.
        removed_above: Fish harvested above the weir.
        level: The confidence level of the intervals.
        draws: The number of bootstrap draws.
        seed: The random seed. The same seed gives the same result.

    Returns:
        A result with `passage` and `escapement` as FDS 91-43 calculates them, and `prediction`,
        whose wider interval is the one to use for this year. They are `None` if over 40% of the
        run was missed, and `escapement` is `None` without `removed_above`.

    Example:
        >>> from office.methods import example_table, historical_timing, read_complete_years
        >>> years = read_complete_years(example_table("chilkoot-timing.csv"))
        >>> chilkoot = historical_timing(979, years, removed_above=16)
        >>> round(chilkoot.passage.estimate), round(chilkoot.escapement.estimate)
        (1094, 1078)
    """
    if not 0 <= counted < math.inf:
        raise ImpossibleError(f"{counted} is not a count")
    for row, (in_gap, run) in enumerate(years):
        if not 0 <= in_gap < run < math.inf:
            message = f"the {in_gap:,g} in the gap must be fewer than the run of {run:,g}"
            raise ImpossibleError(message, row, "in_gap")
    if (size := len(years)) < 2:
        raise ImpossibleError("historical timing needs at least two complete years")
    expansions = np.array([run / (run - in_gap) for in_gap, run in years])
    missed = float(1 - 1 / expansions.mean())
    passage = prediction = None
    if missed > MOST_MISSED:
        warning = f"No estimate: about {missed:.0%} of the run was missed, over {MOST_MISSED:.0%}."
    else:
        totals = counted * expansions
        total = float(totals.mean())
        means = np.random.default_rng(seed).multinomial(size, [1 / size] * size, draws) @ totals
        ci = percentile_ci(means / size, level)
        se = float(means.std(ddof=1)) / size
        passage = Estimate(estimate=total, se=se, ci=ci, level=level, method=METHOD)
        sd = float(totals.std(ddof=1)) * math.sqrt(1 + 1 / size)
        widened = Estimate.normal(total, sd * t_over_z(level, size - 1), level, METHOD, low=counted)
        prediction = replace(widened, se=sd)
        warning = (
            "ADF&G's published method gives the SE of the earlier years' mean. A single year varies"
            " more, so this year's interval should be the prediction's, as it is in a study."
        )
    return TimingEstimate(
        counted=counted,
        share_missed=missed,
        years=size,
        passage=passage,
        prediction=prediction,
        escapement=_subtract(passage, removed_above) if passage and removed_above else None,
        method=METHOD,
        warnings=(warning,),
    )


def by_timing(
    whole: Floats,
    gap: Places,
    earlier: Floats,
    *,
    matched: bool,
    level: float,
    draws: int,
    rng: np.random.Generator,
) -> Fill | None:
    """Fill a gap from every earlier year that counted all of it, complete or not.

    A year's fish in the gap are divided by its fish on the days that both years counted. That
    ratio multiplies this year's whole count or, if `matched`, only its count on those same days.
    """
    years = earlier[~np.isnan(earlier[:, gap]).any(axis=1)].clip(0)
    shared = ~np.isnan(years + whole)
    theirs = np.where(shared, years, 0).sum(axis=1)
    ours = np.where(shared, whole.clip(0), 0).sum(axis=1)
    counted = np.nansum(whole.clip(0))
    # A ratio to only the last few fish of a run is too unstable to use.
    usable = (theirs > 0) & (ours >= (_LEAST_SHARED * counted if matched else 0))
    if (size := int(usable.sum())) < FEWEST_YEARS or not counted:
        return None
    scales = (ours[usable] if matched else counted) / theirs[usable]
    by_year = years[usable][:, gap] * scales[:, None]
    days, totals = by_year.mean(axis=0), by_year.sum(axis=1)
    if not (total := totals.mean()):
        return Fill(days, np.zeros((draws, len(gap))))
    variance = totals.var(ddof=1) * (1 + 1 / size) * t_over_z(level, size - 1) ** 2
    shape = total**2 / max(variance, total)
    return Fill(days, rng.gamma(shape, 1 / shape, (draws, 1)) * days)
