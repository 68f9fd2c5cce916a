"""Missed days from the season's own curve and day-to-day scatter, by kriging.

The fourth root of a day's count is a smooth run, plus pulses that fade over days, plus noise. The
fourth root stabilises a variance that grows as the mean to the power 1.5, between Poisson
counts and a constant CV. No one set of parameters is chosen: each of a coarse grid is weighted by
its likelihood, and the scale is integrated out, so a short or ragged season gets wide intervals.
"""

from itertools import product

import numpy as np

from office.estimators.passage import daily_counts
from office.estimators.passage.daily_counts import Fill, Floats, Places, interpolate_gaps

FEWEST_DAYS = 8
_POWER = 4
_OFFSET = 0.5
_TAILS = 0.01
_RUN_VARIANCES = (1, 4)
"""Variances of the smooth run, relative to 1 for the pulses and noise together."""
_PULSES = ((0.2, 0), (0.5, 0), (0.75, 0.3), (0.8, 0))
"""The correlation of one day's pulse with the next, and the share that is plain noise."""
_ANY_LEVEL = 100


def _root(fish: Floats) -> Floats:
    roots: Floats = (fish.clip(0) + _OFFSET) ** (1 / _POWER)
    return roots


def _body(whole: Floats) -> tuple[Places, Places, int]:
    """Split the counted days into the run's body and tails, and count the days in its middle 80%.

    The scatter is estimated from the body, since weeks of zeros would make any run look steady.
    """
    passed = np.nancumsum(interpolate_gaps(whole).clip(0))
    shares = np.array([_TAILS, 0.1, 0.9, 1 - _TAILS])
    start, early, late, end = np.searchsorted(passed, passed[-1] * shares)
    known = np.flatnonzero(~np.isnan(whole))
    outside = np.maximum(start - known, known - end).clip(0)
    size = max(int((outside == 0).sum()), 2 * FEWEST_DAYS)
    nearest = known[np.argsort(outside, kind="stable")]
    return nearest[:size], nearest[size:], max(int(late - early), FEWEST_DAYS)


def _busy_days(whole: Floats, body: Places) -> Floats:
    """Weight the body's days by the root of their week's passage, to set an interval's width.

    No one power stabilises every river's variance, and the scatter on busy days matters most.
    """
    week = np.convolve(np.nan_to_num(interpolate_gaps(whole)).clip(0), np.ones(7), "same")
    weights: Floats = np.sqrt(week[body] + _OFFSET)
    weights[0] = 0  # the first day only sets the level
    return weights / float(weights.sum())


def usual_timing(earlier: Floats) -> Floats | None:
    """Return earlier years' mean timing, if there are enough of them to show one."""
    years = [interpolate_gaps(each) for each in earlier if np.nansum(each) > 0]
    has_enough = len(years) >= daily_counts.FEWEST_YEARS
    return daily_counts.mean_timing(np.array(years)) if has_enough else None


def _covariances(places: Places, width: int, shape: Floats | None) -> Floats:
    lags = np.arange(np.ptp(places) + 1)
    by_lag = [
        _ANY_LEVEL
        + run * np.exp(-2 * (lags / width) ** 2)
        + (1 - noise) * fading**lags
        + np.where(lags == 0, noise, 0)
        for run, (fading, noise) in product(_RUN_VARIANCES, _PULSES)
    ]
    found: Floats = np.array(by_lag)[:, np.abs(places[:, None] - places)]
    if shape is not None and (spread := shape[places].std()):
        # The usual timing is a regressor, so a year that does not follow it gives it no weight.
        usual = (shape[places] - shape[places].mean()) / spread
        found += np.outer(usual, usual)
    return found


def smoothed(
    whole: Floats, wanted: Places, timing: Floats | None, draws: int, rng: np.random.Generator
) -> Fill | None:
    """Estimate the wanted days jointly. Return `None` with too few days counted, or no fish."""
    if (~np.isnan(whole)).sum() < FEWEST_DAYS or not np.nanmax(whole) > 0:
        return None
    body, tails, width = _body(whole)
    known = np.concatenate([body, tails])
    fitted, given = len(body), len(known)
    shape = None if timing is None else _root(timing * np.nansum(interpolate_gaps(whole)))
    roots = _root(whole[known])
    level = roots[:fitted].mean()

    # With the body first, the factor's leading block is the body's own, which gives its likelihood.
    factors = np.linalg.cholesky(_covariances(np.concatenate([known, wanted]), width, shape))
    surprises = np.linalg.solve(factors[:, :given, :given], (roots - level)[None, :, None])[..., 0]
    squares = surprises[:, :fitted] ** 2
    poisson = level ** (2 - _POWER) / _POWER**2
    scales = squares.mean(axis=1).clip(poisson)
    spreads = np.log(np.diagonal(factors, axis1=1, axis2=2)[:, :fitted]).sum(axis=1)
    likelihoods = -spreads - (fitted - 1) / 2 * np.log(scales)
    weights = np.exp(likelihoods - likelihoods.max())
    weights /= weights.sum()

    centres = level + np.einsum("kij,kj->ki", factors[:, given:, :given], surprises)
    scatters = factors[:, given:, given:]
    variances = scales[:, None] * (scatters**2).sum(axis=2)
    squared = centres.clip(0) ** 2
    fourth_moments = squared**2 + 6 * squared * variances + 3 * variances**2

    busy = _busy_days(whole, body)
    freedom = max(1 / (busy**2).sum(), FEWEST_DAYS - 1)
    busy_scales = (squares @ busy).clip(poisson)
    sizes = rng.multinomial(draws, weights)
    found = []
    for centre, scatter, scale, size in zip(centres, scatters, busy_scales, sizes, strict=True):
        spread = np.sqrt(scale * freedom / rng.chisquare(freedom, (size, 1)))
        found.append(centre + spread * (rng.standard_normal((size, len(wanted))) @ scatter.T))
    fish = np.concatenate(found).clip(0) ** _POWER - _OFFSET
    return Fill((weights @ fourth_moments - _OFFSET).clip(0), fish.clip(0))
