"""A season's passage, with the days that were missed filled in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, Result
from office.estimators.passage import daily_counts
from office.estimators.passage.daily_counts import Days, Fill, Floats, Places, SeasonSeries
from office.estimators.passage.historical_timing import METHOD, by_timing
from office.estimators.passage.interpolation import linear
from office.estimators.passage.smoothing import FEWEST_DAYS, smoothed, usual_timing

Method = Literal["smooth", "linear", "historical", "matched"]
METHODS: dict[Method, str] = {
    "smooth": "Missed passage by kriging the fourth roots of daily counts",
    "linear": "Missed passage by linear interpolation",
    "historical": METHOD,
    "matched": "Historical timing, on the days that both years counted",
}
Chosen = NDArray[np.bool_]
_DAY = timedelta(days=1)
_LONG_GAP_DAYS = 10
_STILL_RUNNING = 0.02


@dataclass(frozen=True, kw_only=True)
class Gap:
    first: date
    last: date
    counted: float
    """Fish counted on the gap's partly observed days."""
    filled_by: Method | None
    missed: Estimate | None
    """Fish estimated in addition to those counted, or `None` if the gap was not filled."""


@dataclass(frozen=True, kw_only=True)
class FilledDay:
    date: date
    observed: float
    counted: float
    estimated: float
    """Fish estimated in addition to those counted."""


@dataclass(frozen=True, kw_only=True)
class FilledPassage(Result):
    total: Estimate | None
    counted: float
    estimated: Estimate | None
    share_missed: float | None
    days_left_out: int
    """Missed days that the total does not cover."""
    is_cut_short: bool
    """Whether many fish were passing on the first or the last day given."""
    gaps: tuple[Gap, ...]
    days: tuple[FilledDay, ...]
    """Each day that has estimated fish, or was filled with zero."""


def _estimate(value: float, draws: Floats, level: float, method: Method) -> Estimate:
    se = float(np.sqrt(np.mean((draws - value) ** 2)))
    ci = daily_counts.interval(value, draws, level)
    return Estimate(estimate=float(value), se=se, ci=ci, level=level, method=METHODS[method])


def _is_inside(gap: Places, whole: Floats) -> bool:
    """Return whether the days on both sides of the gap were counted."""
    if gap[0] == 0 or gap[-1] == len(whole) - 1:
        return False
    return not np.isnan(whole[[gap[0] - 1, gap[-1] + 1]]).any()  # the gear may be out beside it


def _fills(
    whole: Floats,
    missed: Chosen,
    earlier: Floats,
    method: Method,
    level: float,
    draws: int,
    rng: np.random.Generator,
) -> Iterator[tuple[Places, Method, Fill | None]]:
    gaps = daily_counts.stretches(missed)
    inside = [gap for gap in gaps if _is_inside(gap, whole) and method in ("smooth", "linear")]
    wanted = np.concatenate([np.arange(0), *inside])
    curve = smoothed(whole, wanted, usual_timing(earlier), draws, rng) if inside else None
    for gap in gaps:
        if gap[0] not in wanted:
            # Only other years can show what passed outside this season's first and last counts.
            used: Method = "historical" if method == "historical" else "matched"
            fill = by_timing(
                whole, gap, earlier, matched=used == "matched", level=level, draws=draws, rng=rng
            )
            yield gap, used, fill
        elif curve is None and method == "linear":
            days = linear(whole, gap)
            shape = daily_counts.FILLED_CV**-2
            drawn = rng.gamma(shape, 1 / shape, (draws, 1)) * days
            yield gap, method, Fill(days, drawn, is_assumed=True)
        elif curve is None:
            yield gap, method, None
        else:
            own = np.searchsorted(wanted, gap)
            days = linear(whole, gap) if method == "linear" else curve.days[own]
            yield gap, method, Fill(days, curve.draws[:, own])


def _dates(season: SeasonSeries, gap: Places) -> str:
    first, last = season.date(gap[0]), season.date(gap[-1])
    return f"{first} to {last}" if last > first else str(first)


def _busy_ends(whole: Floats, is_out: Chosen) -> list[tuple[str, float]]:
    """Find the first and last days of counting on which many fish were passing."""
    runs = daily_counts.stretches(~is_out)
    ends = [end for run in runs for end in (("first", whole[run[0]]), ("last", whole[run[-1]]))]
    return [(end, fish) for end, fish in ends if fish > max(_STILL_RUNNING * np.nansum(whole), 1)]


def _cautions(season: SeasonSeries, earlier: Floats, is_out: Chosen) -> Iterator[str]:
    whole = season.whole
    timing = usual_timing(earlier)
    usual = 0 if timing is None else timing[np.isnan(whole) & ~is_out].sum()
    if np.isnan(whole).all():
        share = daily_counts.MOSTLY_OBSERVED
        yield f"No estimate: no day was observed for {share:.0%} of its length."
    elif usual > daily_counts.MOST_MISSED:
        yield f"In other years {usual:.0%} of the run passed on the dates that were missed."
    if (season.counted < 0).any():
        yield "Net counts below zero are in the total, but are taken as zero in filling gaps."
    for end, fish in _busy_ends(whole, is_out):
        yield (
            f"Fish were passing on the {end} day given ({fish:,.0f}), and the total covers only the"
            " dates given."
        )


def _gap_cautions(season: SeasonSeries, gap: Places, used: Method, fill: Fill) -> Iterator[str]:
    if len(gap) > _LONG_GAP_DAYS and used in ("smooth", "linear"):
        yield f"{_dates(season, gap)} is a long gap, and a pulse of fish may have been missed."
    if fill.is_assumed:
        cv = daily_counts.FILLED_CV
        yield f"There are too few fish or days to estimate a gap's CV, so it is assumed to be {cv}."
    for place in gap[season.counted[gap] > fill.days]:
        yield f"The partial count on {season.date(place)} is above the estimate, so it is kept."


def _unfilled(season: SeasonSeries, gap: Places, used: Method) -> str:
    needs = f"{daily_counts.FEWEST_YEARS} other years that counted those dates"
    if used == "smooth":
        needs = f"the linear method, or {FEWEST_DAYS} counted days"
    is_inside = _is_inside(gap, season.whole)
    outcome = "There is no total without" if is_inside else "The total leaves out"
    return f"{outcome} {_dates(season, gap)}: filling it needs {needs} and some fish this year."


@converts_arguments
def fill_gaps(
    days: Days,
    earlier: Sequence[Days] = (),
    *,
    method: Method = "smooth",
    level: float = LEVEL,
    draws: int = DRAWS,
    seed: int = SEED,
    outside: Sequence[tuple[date, date]] = (),
) -> FilledPassage:
    """Estimate a season's passage by filling the days missed between its first and last dates.

    Args:
        days: The season's daily counts, in any order. A date that is left out was not observed.
        earlier: A list of daily counts for each other year, which supplies the usual timing.
        method: How to fill a gap: "smooth", "linear", "historical" or "matched".
        level: The confidence level of the intervals.
        draws: The number of random draws behind the intervals.
        seed: The random seed. The same seed gives the same result.
        outside: The first and last day of each spell that is not part of the season, such as
            when the gear was out. These days are not filled.

    Returns:
        A result with the `total`, the fish `counted` and `estimated`, and lists of the `gaps` and
        the filled `days`. `total` is `None` if too much was missed, and a warning says why.

    Example:
        >>> from office.methods import example_table, fill_gaps, read_daily_counts
        >>> chilkoot = fill_gaps(read_daily_counts(example_table("chilkoot-1990-weir.csv"))[1990])
        >>> round(chilkoot.counted), round(chilkoot.total.estimate), len(chilkoot.days)
        (976, 1003, 5)
    """
    season = daily_counts.season_of(days)
    rng = np.random.default_rng(seed)
    whole = season.whole
    counted = float(season.counted.sum())
    others = [daily_counts.season_of(year) for year in earlier if year]
    others = [daily_counts.move_to_year(other, season) for other in others]
    years = daily_counts.side_by_side(others, season.first, len(whole))
    is_out = np.zeros(len(whole), dtype=bool)
    for first, last in outside:
        start, end = (max(0, day.toordinal() - season.first) for day in (first, last + _DAY))
        is_out[start:end] = True
    is_short = (season.observed < 1) & ~is_out
    warnings = list(_cautions(season, years, is_out))

    # `added` is NaN until a day is filled. Fish come in bursts, so the fish in the unobserved part
    # of a mostly observed day are drawn from an exponential distribution.
    added = (whole - season.counted).clip(0)
    expanded = added[added > 0]
    possible = rng.standard_exponential((draws, len(expanded))) @ expanded
    if len(expanded):
        warnings.append(
            f"Mostly observed days ({len(expanded)}) were expanded, assuming steady passage."
        )
    answered = not np.isnan(whole).all()
    is_missed = np.isnan(whole) & ~is_out
    gaps = []
    for gap, used, fill in _fills(whole, is_missed, years, method, level, draws, rng):
        partial = season.counted[gap].clip(0)
        missed = None
        if fill:
            added[gap] = (fill.days - partial).clip(0)
            drawn = (fill.draws - partial).clip(0).sum(axis=1)
            possible += drawn
            missed = _estimate(added[gap].sum(), drawn, level, used)
            warnings += _gap_cautions(season, gap, used, fill)
        else:
            answered &= not _is_inside(gap, whole)
            warnings.append(_unfilled(season, gap, used))
        first, last = season.date(gap[0]), season.date(gap[-1])
        seen = float(season.counted[gap].sum())
        by = used if fill else None
        gaps.append(Gap(first=first, last=last, counted=seen, filled_by=by, missed=missed))

    unseen = float(np.nansum(added))
    share = unseen / (max(counted, 0) + unseen) if unseen else 0.0
    total = estimated = None
    if share > daily_counts.MOST_MISSED:
        most = daily_counts.MOST_MISSED
        warnings.append(f"No estimate: about {share:.0%} of the run was missed, over {most:.0%}.")
        gaps = [replace(each, filled_by=None, missed=None) for each in gaps]
        added[:] = np.nan
    elif answered:
        estimated = _estimate(unseen, possible, level, method)
        total = _estimate(counted + unseen, counted + possible, level, method)
    filled = [
        FilledDay(
            date=season.date(place),
            observed=float(season.observed[place]),
            counted=float(season.counted[place]),
            estimated=float(added[place]),
        )
        for place in np.flatnonzero(is_short & ~np.isnan(added))
    ]
    return FilledPassage(
        total=total,
        counted=counted,
        estimated=estimated,
        share_missed=share if answered else None,
        days_left_out=int((np.isnan(added) & is_short).sum()),
        is_cut_short=bool(_busy_ends(whole, is_out)),
        gaps=tuple(gaps),
        days=tuple(filled),
        method=METHODS[method],
        warnings=tuple(dict.fromkeys(warnings)),
    )
