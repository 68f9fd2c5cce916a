"""Darroch's stratified estimator.

The letters are those of docs/methods/abundance.md: `a` marked by release stratum, `n` examined and
`u` unmarked by recovery stratum, and the matrix `m` of recaptures.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from office.estimators.abundance import darroch_likelihood
from office.estimators.abundance.recaptures import Floats, Recaptures, name_strata
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.contingency import ALPHA
from office.estimators.common.count_checks import FEW_RECAPTURES
from office.estimators.common.result import LEVEL, ChiSquare, Estimate, ImpossibleError

WELL_SEPARATED = 4
_MOST_CELLS = 600
_ROUNDING = 1e-5


class InadmissibleError(ImpossibleError):
    """The counts may be correct, but the estimator has no valid answer for these strata."""


@dataclass(frozen=True, kw_only=True)
class Darroch(Estimate):
    fit: ChiSquare | None
    """The goodness-of-fit test. A square table fits exactly, so it has none."""


def separation(m: Floats) -> float:
    """Return roughly how far `m` is from a singular matrix, in squared standard errors.

    This is the smallest component of the recaptures' χ² in a correspondence analysis.
    """
    m = m[:, m.any(axis=0)]
    if len(m) > m.shape[1] or not m.any(axis=1).all():
        return 0
    scaled = m / np.sqrt(np.outer(m.sum(axis=1), m.sum(axis=0)))
    return float(m.sum() * np.linalg.svd(scaled, compute_uv=False)[-1] ** 2)


def thin_strata(data: Recaptures) -> list[str]:
    """Name the strata that have too few recaptures for a reliable estimate."""
    _, n, m = data.arrays()
    thin = name_strata("release", data.releases, m.sum(axis=1) < FEW_RECAPTURES)
    if len(m) >= np.count_nonzero(n):
        thin += name_strata("recovery", data.recoveries, (m.sum(axis=0) < FEW_RECAPTURES) & (n > 0))
    return thin


@converts_arguments
def darroch(data: Recaptures, level: float = LEVEL) -> Darroch:
    """Estimate abundance by Darroch's method, which lets capture rates differ between strata.

    Args:
        data: The counts by stratum, with no more release strata than recovery strata.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of abundance, with a test of `fit` unless the table is square.

    Raises:
        InadmissibleError: The estimator has no valid answer for these strata. Try pooling them.

    Example:
        >>> from office.methods import darroch, example_table, read_recaptures
        >>> weeks = read_recaptures(example_table("taku-2002-recaptures.csv"))
        >>> taku = darroch(weeks.pooled(["27..34", "35..41"], ["28..33", "34..41"]))
        >>> round(taku.estimate), round(taku.se)
        (221231, 25919)
    """
    a, n, m = data.arrays()
    _check_rank(data, n, m)
    warnings = [
        f"Darroch's estimate leaves out {strata}, where no fish was examined."
        for strata in name_strata("recovery", data.recoveries, n == 0)
    ]
    recoveries = [label for label, count in zip(data.recoveries, n, strict=True) if count]
    m, u = m[:, n > 0], (n - m.sum(axis=0)).clip(0)[n > 0]
    test = None
    if len(a) == len(u):
        beta = np.linalg.solve(m.T, u)
        _check_probabilities("release", data.releases, 1 + beta)
        rho = np.linalg.solve(m, a).astype(float)
        _check_probabilities("recovery", recoveries, rho)
        variance = _square_variance(a, u, m, rho)
    else:
        if m.size > _MOST_CELLS:
            raise InadmissibleError(f"a table of over {_MOST_CELLS} cells is too large to fit")
        if (fit := darroch_likelihood.fit(m, u)) is None:
            raise InadmissibleError("its likelihood has no clear maximum")
        _check_probabilities("release", data.releases, 1 + fit.beta)
        beta = fit.beta.clip(0)
        never = a - m.sum(axis=1)
        variance = never @ fit.covariance @ never + never @ (beta + beta**2)
        test = _fit_test(m, u, fit)
        if test.p < ALPHA:
            warnings.append(f"Darroch's model fits badly (p = {test.p:.2g}); do not trust its SE.")
    if thin := thin_strata(data):
        warnings.append(
            f"Darroch's estimate tends to be too high with under {FEW_RECAPTURES} recaptures in a"
            f" stratum, as in {' and '.join(thin)}."
        )
    if separation(m) < WELL_SEPARATED:
        warnings.append("Darroch's estimate is unstable: the strata's recaptures are too alike.")
    estimate = max(float(a @ (1 + beta)), data.seen)
    se = math.sqrt(max(variance, 0))
    method = "Darroch's estimator, " + ("by maximum likelihood" if test else "square")
    return Darroch.lognormal(
        estimate, se, level, method, known=data.seen, fit=test, warnings=tuple(warnings)
    )


def _check_rank(data: Recaptures, n: Floats, m: Floats) -> None:
    s, t = len(m), np.count_nonzero(n)
    faults = []
    if s > t:
        faults.append(f"there are more release strata ({s}) than recovery strata with fish ({t})")
    empty = name_strata("release", data.releases, m.sum(axis=1) == 0)
    if m.any(axis=0).sum() < s:
        empty += name_strata("recovery", data.recoveries, m.sum(axis=0) == 0)
    if empty:
        faults.append(f"there are no recaptures in {' or '.join(empty)}")
    if faults:
        raise InadmissibleError(", and ".join(faults))
    if separation(m) < max(1 - _ROUNDING, m.sum() * 1e-8):
        raise InadmissibleError(
            "the matrix of recaptures is singular, or within sampling error of it"
        )


def _check_probabilities(kind: str, labels: Sequence[str], reciprocals: Floats) -> None:
    if wrong := name_strata(kind, labels, reciprocals < 1 - _ROUNDING):
        raise InadmissibleError(f"the capture probability is outside 0 to 1 in {wrong[0]}")


def _square_variance(a: Floats, u: Floats, m: Floats, rho: Floats) -> float:
    movement = m * rho / a[:, None]
    unmarked = u * rho
    mu = movement @ rho - 1
    eta = np.linalg.solve(movement.T, unmarked)
    return float((eta**2 * mu / a).sum() + unmarked @ (rho - 1))


def _fit_test(m: Floats, u: Floats, fit: darroch_likelihood.Fit) -> ChiSquare:
    counts, means = np.append(m, u), np.append(fit.theta, fit.beta @ fit.theta)
    chi2 = float(((counts - means) ** 2 / means).sum())
    df = len(u) - len(m)
    return ChiSquare(method="Fit of Darroch's model", chi2=chi2, df=df, p=float(chdtrc(df, chi2)))
