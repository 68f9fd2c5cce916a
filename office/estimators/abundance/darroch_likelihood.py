"""Darroch's model by maximum likelihood, for more recovery strata than release strata.

The cells are independent Poisson counts. The recaptures m_ij have mean θ_ij, and the unmarked u_j
have mean Σ_i β_i θ_ij, where β_i is the unmarked fish for each marked one in release stratum i.
"""

from typing import NamedTuple

import numpy as np

from office.estimators.abundance.recaptures import Floats

# At the maximum, an empty cell's mean may be zero or positive. Newton's method finds either if a
# small count is put in each empty cell and then shrunk in stages towards zero.
_FILLERS = (0.1, 1e-2, 1e-3, 1e-5, 1e-7)
_STEPS = 200


class Fit(NamedTuple):
    theta: Floats
    beta: Floats
    """Allowed to be negative, so that the caller can detect an inadmissible maximum."""
    covariance: Floats
    """The covariance of `beta`, from the observed information."""


def fit(m: Floats, u: Floats) -> Fit | None:
    """Maximise the likelihood, or return `None` if no maximum is found."""
    s = len(m)
    x = np.append(np.maximum(m, _FILLERS[0]), np.full(s, max(u.sum(), 0.1) / m.sum()))
    try:
        for filler in _FILLERS[-1:] if m.all() and u.all() else _FILLERS:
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
    """Run Newton's method with step halving. `x` is θ, flattened, followed by β."""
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
    """Return it relative to that of a perfect fit, which keeps it small and therefore precise."""
    theta = x[: m.size]
    means, counts = np.append(theta, x[m.size :] @ theta.reshape(m.shape)), np.append(m, u)
    if means.min() <= 0:
        return -np.inf
    return float((counts * np.log(means / counts) - (means - counts)).sum())


def _derivatives(x: Floats, m: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the score, the observed information, and its positive semidefinite part."""
    s, t = m.shape
    cells = np.arange(m.size)
    theta, beta = x[:-s].reshape(s, t), x[-s:]
    mean = beta @ theta
    excess = u / mean - 1
    slopes = np.zeros((t, len(x)))
    slopes[cells % t, cells] = beta[cells // t]
    slopes[:, -s:] = theta.T
    score = excess @ slopes
    score[:-s] += (m / theta - 1).ravel()
    definite = slopes.T * (u / mean**2) @ slopes
    definite[cells, cells] += (m / theta**2).ravel()
    cross = np.zeros_like(definite)
    cross[cells, m.size + cells // t] = excess[cells % t]
    return score, definite - cross - cross.T, definite


def _solve(information: Floats, right: Floats) -> Floats:
    """Solve the system, or raise `LinAlgError` if the matrix is not positive definite."""
    scale = 1 / np.sqrt(information.diagonal())
    scaled = information * np.outer(scale, scale)
    np.linalg.cholesky(scaled)
    return np.asarray((np.linalg.solve(scaled, (right.T * scale).T).T * scale).T)
