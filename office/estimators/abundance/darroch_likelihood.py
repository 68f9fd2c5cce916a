"""Darroch's model by maximum likelihood, for more recovery strata than release strata.

The cells are independent Poisson counts. The recaptures m_ij have mean θ_ij, and the unmarked u_j
have mean Σ_i β_i θ_ij, where β_i is the unmarked fish for each marked one in release stratum i.
"""

from typing import NamedTuple

import numpy as np

from office.estimators.abundance.recaptures import Floats

# An empty cell's mean may be zero or above it at the maximum. A count put in each, and shrunk
# by stages to nothing, leads Newton's method to whichever it is.
_FILLERS = (0.1, 1e-2, 1e-3, 1e-5, 1e-7)
_STEPS = 200


class Fit(NamedTuple):
    theta: Floats
    beta: Floats
    """Not held above zero, so that an inadmissible maximum shows as one."""
    covariance: Floats
    """Of `beta`, from the observed information."""


def fit(m: Floats, u: Floats) -> Fit | None:
    """Give `None` if there is no maximum to be found."""
    s = len(m)
    x = np.append(np.maximum(m, _FILLERS[0]), np.full(s, max(u.sum(), 0.1) / m.sum()))
    try:
        for filler in _FILLERS if not (m.all() and u.all()) else _FILLERS[-1:]:
            filled = np.maximum(m, filler), np.maximum(u, filler)
            if (found := _climb(x, *filled)) is None:
                return None
            x = found
        _, information, _ = _derivatives(x, *filled)
        covariance = _solve(information, np.eye(len(x))[:, -s:])[-s:]
    except np.linalg.LinAlgError:
        return None
    return Fit(x[:-s].reshape(m.shape), x[-s:], covariance)


def _climb(x: Floats, m: Floats, u: Floats) -> Floats | None:
    height = _log_likelihood(x, m, u)
    for _ in range(_STEPS):
        score, observed, definite = _derivatives(x, m, u)
        try:
            step = _solve(observed, score)
        except np.linalg.LinAlgError:
            step = _solve(definite, score)
        if score @ step < 1e-11 + 1e-14 * u.sum():
            return x
        for _ in range(60):
            if (higher := _log_likelihood(x + step, m, u)) > height:
                break
            step /= 2
        else:
            return None
        x, height = x + step, higher
    return None


def _log_likelihood(x: Floats, m: Floats, u: Floats) -> float:
    """Measure it from that of a perfect fit, which keeps it small and so precise."""
    theta = x[: m.size]
    means, counts = np.append(theta, x[m.size :] @ theta.reshape(m.shape)), np.append(m, u)
    if means.min() <= 0:
        return -np.inf
    return float((counts * np.log(means / counts) - (means - counts)).sum())


def _derivatives(x: Floats, m: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the score, the observed information, and the part of that which is never indefinite."""
    (s, t), cells = m.shape, np.arange(m.size)
    theta, beta = x[:-s].reshape(s, t), x[-s:]
    mean = beta @ theta
    excess = u / mean - 1
    slopes = np.zeros((t, len(x)))
    slopes[cells % t, cells], slopes[:, -s:] = beta[cells // t], theta.T
    score = excess @ slopes
    score[:-s] += (m / theta - 1).ravel()
    definite = slopes.T * (u / mean**2) @ slopes
    definite[cells, cells] += (m / theta**2).ravel()
    cross = np.zeros_like(definite)
    cross[cells, m.size + cells // t] = excess[cells % t]
    return score, definite - cross - cross.T, definite


def _solve(information: Floats, right: Floats) -> Floats:
    """Raise `LinAlgError` unless the matrix is positive definite."""
    scale = 1 / np.sqrt(information.diagonal())
    scaled = information * np.outer(scale, scale)
    np.linalg.cholesky(scaled)
    return np.asarray((np.linalg.solve(scaled, (right.T * scale).T).T * scale).T)
