"""The final run, from the count so far and earlier years' timing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result, tails
from office.estimators.passage import daily_counts
from office.estimators.passage.daily_counts import MOST_MISSED, Days, Floats, SeasonSeries

METHOD = "Run projected from earlier years' timing"
EARLIEST = 0.15
"""The share of a usual run that must have passed before a projection is made."""
RECENT_YEARS = 10
"""Timing drifts over decades, so no more years than this are used."""
_EARLY = 0.4
_WIDEST = 20
"""The most that the top of an 80% interval may be, as a multiple of its bottom."""
_STEADYING = 0.05
"""Added to the odds (fish to come over fish so far), whose log is unstable as a run ends."""
_ONE_SD = 0.8413
_SCORES = np.sinh(np.linspace(-5, 5, 201))


@dataclass(frozen=True, kw_only=True)
class Projection(Result):
    through: date
    counted: float
    years: int = 0
    """Earlier years that were complete enough to use."""
    estimated_so_far: float | None = None
    usual_share: float | None = None
    """The share of the run that has usually passed by this date."""
    run: Estimate | None = None
    chance_of_goal: float | None = None
    chance_above_goal: float | None = None
    """The chance of exceeding the goal's upper bound."""
    reason: str = ""
    """Why there is no `run`, in a few words."""


class _Forecast:
    """The run is the fish so far times 1 + odds, and the log odds have Student's distribution.

    The error of the days filled in so far is added to the run's logarithm, in quadrature.
    """

    def __init__(self, counted: float, unseen: float, shares: Floats) -> None:
        self.counted = counted
        self.so_far = counted + unseen
        self.freedom = len(shares) - 1
        logs = np.log(1 / shares - 1 + _STEADYING)
        self.centre = float(logs.mean())
        # Even if the years happen to agree, the variance is at least that of Poisson counts.
        least = 1 / self.so_far + 1 / (self.so_far * math.exp(self.centre))
        self.spread = math.sqrt(max(logs.var(ddof=1) * (1 + 1 / len(shares)), least))
        self.filling = daily_counts.FILLED_CV * unseen / self.so_far

    def _log_runs(self, scores: Floats) -> Floats:
        logs = np.logaddexp(math.log(1 - _STEADYING), self.centre + self.spread * np.r_[0, scores])
        change = np.sign(scores) * np.hypot(logs[1:] - logs[0], self.filling * scores)
        found: Floats = math.log(self.so_far) + logs[0] + change
        return found

    def quantiles(self, *shares: float) -> list[float]:
        logs = self._log_runs(stdtrit(self.freedom, np.array(shares)))
        return [max(math.exp(min(each, 100)), self.counted) for each in logs]

    def chance_of(self, fish: float) -> float:
        if fish <= self.counted:
            return 1.0
        score = np.interp(math.log(fish), self._log_runs(_SCORES), _SCORES)
        return float(stdtr(self.freedom, -score))


def extend_by_timing(rows: Floats, timing: Floats) -> Floats:
    """Extend interpolated years to both ends of the run, using the usual timing."""
    sizes = np.nansum(rows, axis=1) / (~np.isnan(rows) @ timing).clip(1e-9)
    return np.where(np.isnan(rows), sizes[:, None] * timing, rows)


def usable_years(
    whole: Floats, most_missed: float = MOST_MISSED
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """Return the years with gaps filled, which are complete enough to use, and their timing."""
    rows = np.array([daily_counts.interpolate_gaps(each) for each in whole])
    counted = np.nansum(whole, axis=1)
    timing = daily_counts.mean_timing(rows)
    filled = extend_by_timing(rows, timing)
    usable = (counted > 0) & (counted >= (1 - most_missed) * filled.sum(axis=1))
    # A year counted only at the edge of the usual run may have missed most of its own run.
    usable &= ~np.isnan(whole) @ timing >= 1 - MOST_MISSED
    return filled, usable, timing


def _refused(found: Projection, reason: str) -> Projection:
    return replace(found, reason=reason, warnings=(*found.warnings, f"No projection: {reason}."))


def _too_few(found: Projection, years: int) -> Projection:
    needs = f"it needs {daily_counts.FEWEST_YEARS} earlier years that were mostly counted"
    return _refused(replace(found, years=years), f"{needs}, not {years}")


@converts_arguments
def project_run(
    days: Days, earlier: Sequence[Days], *, goal: Sequence[float] = (), level: float = LEVEL
) -> Projection:
    """Project the final run from the count so far and earlier years' timing.

    Args:
        days: This season's daily counts. The projection is made from the last date in them.
        earlier: A list of daily counts for each earlier year. At least three are needed.
        goal: The escapement goal, as `[lower]` or `[lower, upper]`.
        level: The confidence level of the intervals.

    Returns:
        A result with the projected `run`, the `chance_of_goal` and the `chance_above_goal`. If no
        projection can be made, `run` is `None` and `reason` says why.

    Example:
        >>> from office.methods import example_table, project_run, read_daily_counts
        >>> *earlier, this = read_daily_counts(example_table("made-up-daily-counts.csv")).values()
        >>> found = project_run(this[:30], earlier, goal=[3000])
        >>> round(found.counted), round(found.run.estimate), round(found.chance_of_goal, 2)
        (2631, 3571, 0.79)
    """
    if not all(0 <= each < math.inf for each in goal) or sorted(goal) != list(goal):
        raise ImpossibleError("a goal is a number of fish, or a lower and then an upper one")
    season = daily_counts.season_of(days)
    return project(season, [daily_counts.season_of(each) for each in earlier if each], goal, level)


def project(
    season: SeasonSeries, earlier: Sequence[SeasonSeries], goal: Sequence[float], level: float
) -> Projection:
    """Run `project_run` on seasons that are already checked and converted to arrays."""
    counted = float(season.counted.sum())
    found = Projection(through=season.date(len(season.counted) - 1), counted=counted, method=METHOD)
    if len(earlier) < daily_counts.FEWEST_YEARS:
        return _too_few(found, len(earlier))
    nearest = sorted(earlier, key=lambda each: abs(each.first - season.first))
    seasons = [season, *(daily_counts.move_to_year(each, season) for each in nearest)]
    first, whole = daily_counts.on_shared_dates(seasons)
    filled, usable, timing = usable_years(whole[1:])
    years = filled[usable][:RECENT_YEARS].clip(0)
    now = season.first + len(season.counted) - first
    if len(years) < daily_counts.FEWEST_YEARS:
        return _too_few(found, len(years))

    shares = years[:, :now].sum(axis=1) / years.sum(axis=1)
    found = replace(found, years=len(years), usual_share=float(shares.mean()))
    if shares.mean() < EARLIEST:
        return _refused(found, f"too early, with {shares.mean():.0%} of a usual run past")
    if not shares.all():
        return _refused(found, "too early, since an earlier run had not begun by this date")
    if counted <= 0:
        return _refused(found, "no fish have been counted")

    own = extend_by_timing(daily_counts.interpolate_gaps(whole[0, :now])[None], timing[:now])[0]
    seen = np.concatenate([np.zeros(season.first - first), season.counted])
    unseen = float((own - seen).clip(0).sum())
    observed = ~np.isnan(whole[0, :now]) @ timing[:now] / timing[:now].sum().clip(1e-9)
    if (missed := max(unseen / (counted + unseen), 1 - observed)) > MOST_MISSED:
        return _refused(found, f"about {missed:.0%} of the run so far was missed")

    forecast = _Forecast(counted, unseen, shares)
    bottom, top = forecast.quantiles(0.1, 0.9)
    if top > _WIDEST * bottom:
        return _refused(found, "too early, since earlier years differ too much at this date")
    middle, under, over, low, high = forecast.quantiles(0.5, 1 - _ONE_SD, _ONE_SD, *tails(level))
    se = (over - under) / 2
    run = Estimate(estimate=middle, se=se, ci=(low, high), level=level, method=METHOD)
    warnings = []
    if dropped := int((~usable).sum()):
        warnings.append(f"{dropped} of {len(earlier)} earlier years missed too much to be used.")
    if shares.mean() < _EARLY:
        warnings.append("This early in a run, the interval misses more often than its level says.")
    return replace(
        found,
        estimated_so_far=unseen,
        run=run,
        chance_of_goal=forecast.chance_of(goal[0]) if goal else None,
        chance_above_goal=forecast.chance_of(goal[1]) if len(goal) > 1 else None,
        warnings=tuple(warnings),
    )
