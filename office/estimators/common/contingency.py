"""Pearson's test of a table of counts."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from office.estimators.common.result import ChiSquare

ALPHA = 0.05
"""The usual significance level of a test."""


def pearson(table: ArrayLike, method: str) -> ChiSquare:
    """Test with no continuity correction, leaving out rows and columns that are all zero.

    If nothing is left to compare, `df` is 0 and `p` is 1, which is no evidence either way.
    """
    counts = np.asarray(table, dtype=float)
    counts = counts[counts.sum(axis=1) > 0][:, counts.sum(axis=0) > 0]
    if min(counts.shape) < 2:
        warning = f"{method}: there is nothing to compare, so the test is not informative."
        return ChiSquare(chi2=0, df=0, p=1, method=method, warnings=(warning,))
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi2 = float(((counts - expected) ** 2 / expected).sum())
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    small = int((expected < 5).sum())
    rough = f"{method}: {small} of {expected.size} expected counts are under 5, so p is rough."
    warnings = (rough,) if small else ()
    return ChiSquare(chi2=chi2, df=df, p=float(chdtrc(df, chi2)), method=method, warnings=warnings)
