"""Scores the gap methods and the projection on a river's own counts, with the answer hidden."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import SEED, ImpossibleError, Result
from office.estimators.passage import daily_counts
from office.estimators.passage.daily_counts import Days, Fill, Floats, Places, SeasonSeries
from office.estimators.passage.gap_filling import METHODS
from office.estimators.passage.historical_timing import by_timing
from office.estimators.passage.interpolation import FLANK_DAYS, linear
from office.estimators.passage.projection import project, usable_years
from office.estimators.passage.smoothing import smoothed, usual_timing

_DRAWS = 1000
_STAGES = (0.25, 0.5, 0.75, 0.9)
_KNOWN_RUN = 0.2
"""A year's run is used to score projections only if no more than this share of it was missed."""
_FEW_WINDOWS = 100


@dataclass(frozen=True, kw_only=True)
class GapScore:
    filled_by: str
    windows: int
    error: float
    """Mean absolute error, as a share of the year's run, as are `bias` and `width`."""
    bias: float
    coverage: float | None
    width: float | None


@dataclass(frozen=True, kw_only=True)
class ProjectionScore:
    usual_share: float
    years: int
    unanswered: int
    error: float
    bias: float
    coverage: float
    brier: float
    """The Brier score for reaching the other years' median run. Always saying 50% scores 0.25."""


@dataclass(frozen=True, kw_only=True)
class BackTest(Result):
    years: int
    windows: int
    interval_level: float
    gaps: tuple[GapScore, ...]
    projections: tuple[ProjectionScore, ...]


def windows(whole: Floats, length: int) -> Iterator[Places]:
    """Yield fully counted windows, with two days each side, that start at 10% to 90% of the run."""
    passed = np.nancumsum(whole)
    for start in range(FLANK_DAYS, len(whole) - length - FLANK_DAYS + 1):
        around = whole[start - FLANK_DAYS : start + length + FLANK_DAYS]
        is_in_body = passed[-1] > 0 and 0.1 <= passed[start] / passed[-1] <= 0.9
        if is_in_body and not np.isnan(around).any():
            yield np.arange(start, start + length)


def _score(name: str, rows: list[list[float]]) -> GapScore:
    errors, covered, widths = np.array(rows).T
    return GapScore(
        filled_by=name,
        windows=len(rows),
        error=float(np.abs(errors).mean()),
        bias=float(errors.mean()),
        coverage=None if np.isnan(covered).any() else float(covered.mean()),
        width=None if np.isnan(widths).any() else float(widths.mean()),
    )


def _others(seasons: Sequence[SeasonSeries], year: int, most: int | None) -> list[SeasonSeries]:
    nearest = sorted(range(len(seasons)), key=lambda other: abs(other - year))
    return [seasons[other] for other in nearest[1:][:most]]


def _gap_scores(
    seasons: Sequence[SeasonSeries], length: int, most: int | None, level: float, seed: int
) -> Iterator[GapScore]:
    rng = np.random.default_rng(seed)
    scores = defaultdict(list)
    no_draws = np.empty((0, length))
    for year, season in enumerate(seasons):
        whole = season.whole
        run = np.nansum(whole)
        others = [daily_counts.move_to_year(each, season) for each in _others(seasons, year, most)]
        earlier = daily_counts.side_by_side(others, season.first, len(whole))
        timing = usual_timing(earlier)
        for gap in windows(whole, length):
            truth = whole[gap].sum()
            hidden = whole.copy()
            hidden[gap] = np.nan
            curve = smoothed(hidden, gap, timing, _DRAWS, rng)
            timed = partial(by_timing, hidden, gap, earlier, level=level, draws=_DRAWS, rng=rng)
            fills = {
                "smooth": curve,
                "linear": Fill(linear(hidden, gap), curve.draws if curve else no_draws),
                "historical": timed(matched=False),
                "matched": timed(matched=True),
                "zero": Fill(np.zeros(length), no_draws),
            }
            for name, fill in fills.items():
                if not fill:
                    continue
                filled = fill.days.sum()
                covered = width = np.nan
                if len(fill.draws):
                    low, high = daily_counts.interval(filled, fill.draws.sum(axis=1), level)
                    covered = low <= truth <= high
                    width = (high - low) / run
                scores[name].append([(filled - truth) / run, covered, width])
    return (_score(name, scores[name]) for name in (*METHODS, "zero") if name in scores)


def _projection_scores(
    seasons: Sequence[SeasonSeries], most: int | None, level: float
) -> Iterator[ProjectionScore]:
    seasons = [daily_counts.move_to_year(each, seasons[0]) for each in seasons]
    first, whole = daily_counts.on_shared_dates(seasons)
    filled, known, timing = usable_years(whole, _KNOWN_RUN)
    runs = filled.sum(axis=1)
    if known.sum() < 2:
        return
    for stage in _STAGES:
        last = first + int(np.searchsorted(timing.cumsum(), stage))
        rows = []
        for year in np.flatnonzero(known).tolist():
            season, run = seasons[year], runs[year]
            days = last + 1 - season.first
            if not 0 < days <= len(season.counted):
                continue
            so_far = SeasonSeries(season.first, season.counted[:days], season.observed[:days])
            goal = float(np.median(np.delete(runs, year)[np.delete(known, year)]))
            found = project(so_far, _others(seasons, year, most), [goal], level)
            if found.run and found.chance_of_goal is not None:
                low, high = found.run.ci
                miss = (found.chance_of_goal - (1 if run >= goal else 0)) ** 2
                rows.append([found.run.estimate / run - 1, low <= run <= high, miss])
        if rows:
            errors, covered, misses = np.array(rows).T
            yield ProjectionScore(
                usual_share=stage,
                years=len(rows),
                unanswered=int(known.sum()) - len(rows),
                error=float(np.abs(errors).mean()),
                bias=float(errors.mean()),
                coverage=float(covered.mean()),
                brier=float(misses.mean()),
            )


@converts_arguments
def back_test(
    years: Sequence[Days],
    *,
    gap_days: int = 5,
    other_years: int | None = None,
    level: float = 0.9,
    seed: int = SEED,
) -> BackTest:
    """Score the gap-filling methods and the projection by hiding days that were really counted.

    Args:
        years: A list of daily counts for each year.
        gap_days: The length of each hidden gap.
        other_years: How many of the nearest years a method may use. `None` allows them all.
        level: The confidence level of the intervals whose coverage is scored.
        seed: The random seed. The same seed gives the same result.

    Returns:
        A result with a score for each method in `gaps`, and for each stage of the run in
        `projections`. Error, bias and width are shares of the year's run.

    Example:
        >>> from office.methods import back_test, example_table, read_daily_counts
        >>> scores = back_test(read_daily_counts(example_table("chilkoot-1990-weir.csv")).values())
        >>> [(each.filled_by, round(each.error, 2)) for each in scores.gaps]
        [('smooth', 0.08), ('linear', 0.09), ('zero', 0.35)]
    """
    if gap_days < 1:
        raise ImpossibleError("a gap is at least one day")
    seasons = [daily_counts.season_of(days) for days in years if days]
    seasons.sort(key=lambda season: season.first)
    gaps = tuple(_gap_scores(seasons, gap_days, other_years, level, seed))
    if not gaps:
        raise ImpossibleError(
            f"no year has {gap_days + 2 * FLANK_DAYS} counted days in a row in the body of its run,"
            " so there is nothing to hide; try a shorter gap"
        )
    hidden = max(each.windows for each in gaps)
    projections = tuple(_projection_scores(seasons, other_years, level))
    warnings = []
    if hidden < _FEW_WINDOWS:
        warnings.append(f"There are only {hidden} windows, which overlap, so the scores are rough.")
    if not projections:
        warnings.append("Too few years have nearly complete counts to test projections.")
    return BackTest(
        years=len(seasons),
        windows=hidden,
        interval_level=level,
        gaps=gaps,
        projections=projections,
        method=f"Back-test with {gap_days}-day gaps; error, bias and width are shares of the run",
        warnings=tuple(warnings),
    )
