"""Schaefer's stratified estimator, for comparison with old reports."""

import numpy as np

from office.estimators.abundance.darroch import InadmissibleError
from office.estimators.abundance.recaptures import Floats, Recaptures, name_strata
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate

_METHOD = "Schaefer's estimator, with a bootstrap SE"
_CELLS_AT_ONCE = 1_000_000


@converts_arguments
def schaefer(
    data: Recaptures, level: float = LEVEL, draws: int = DRAWS, seed: int = SEED
) -> Estimate:
    """Estimate abundance by Schaefer's method, to compare with old reports.

    The method has no variance formula, so the SE is from a bootstrap of the capture histories.

    Args:
        data: The counts by stratum.
        level: The confidence level of the intervals.
        draws: The number of bootstrap draws.
        seed: The random seed. The same seed gives the same result.

    Returns:
        An `Estimate` of abundance. It leaves out strata with no recaptures, and warns of them.

    Example:
        >>> from office.methods import example_table, read_recaptures, schaefer
        >>> round(schaefer(read_recaptures(example_table("taku-2000-recaptures.csv"))).estimate)
        84197
    """
    a, n, m = data.arrays()
    if not m.any():
        raise InadmissibleError("no marked fish was recaptured")
    rows, columns = np.nonzero(m)
    in_row, in_column = np.eye(len(a))[rows], np.eye(len(n))[columns]

    def estimates(histories: Floats) -> Floats:
        cells, never, unmarked, _ = np.split(histories, np.cumsum([len(rows), len(a), len(n)]), 1)
        # A stratum with no recaptures has only empty cells, so its divisor does not matter.
        by_row = 1 + never / (cells @ in_row).clip(1e-9)
        by_column = 1 + unmarked / (cells @ in_column).clip(1e-9)
        return np.asarray((cells * by_row[:, rows] * by_column[:, columns]).sum(axis=1))

    seen = np.concatenate([m[rows, columns], a - m.sum(axis=1), n - m.sum(axis=0)]).clip(0)
    estimate = float(estimates(seen[None])[0])
    fish = np.append(seen, max(estimate - data.seen, 0))
    random = np.random.default_rng(seed)
    at_once = _CELLS_AT_ONCE // len(fish)
    size = round(min(fish.sum(), 1e18))
    shares = fish / fish.sum()
    drawn = [
        estimates(random.multinomial(size, shares, min(at_once, draws - done)).astype(float))
        for done in range(0, draws, at_once)
    ]
    se = float(np.concatenate(drawn).std(ddof=1))

    no_row, no_column = ~m.any(axis=1) & (a > 0), ~m.any(axis=0) & (n > 0)
    left_out = []
    for strata in name_strata("release", data.releases, no_row):
        left_out.append(f"{strata} ({a[no_row].sum():,.0f} marked)")
    for strata in name_strata("recovery", data.recoveries, no_column):
        left_out.append(f"{strata} ({n[no_column].sum():,.0f} examined)")
    warning = f"Schaefer's estimate leaves out {' and '.join(left_out)}, which had no recaptures."
    warnings = (warning,) if left_out else ()
    return Estimate.lognormal(estimate, se, level, _METHOD, known=data.seen, warnings=warnings)
