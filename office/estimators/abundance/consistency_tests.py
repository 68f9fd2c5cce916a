"""The three tests of whether a pooled Petersen estimate is consistent (ROP 15-17 App. D)."""

from dataclasses import dataclass

import numpy as np

from office.estimators.abundance.recaptures import Recaptures
from office.estimators.common.contingency import ALPHA, pearson
from office.estimators.common.result import ChiSquare


@dataclass(frozen=True, kw_only=True)
class Consistency:
    mixing: ChiSquare
    equal_proportions: ChiSquare
    equal_recapture: ChiSquare

    def tried(self) -> list[ChiSquare]:
        """List the tests that had something to compare. The others are not evidence."""
        tests = self.mixing, self.equal_proportions, self.equal_recapture
        return [test for test in tests if test.df]

    def all_reject(self, alpha: float = ALPHA) -> bool:
        return bool(self.tried()) and all(test.p < alpha for test in self.tried())


def consistency(data: Recaptures) -> Consistency:
    a, n, m = data.arrays()
    by_release, by_recovery = m.sum(axis=1), m.sum(axis=0)
    never, unmarked = (a - by_release).clip(0), (n - by_recovery).clip(0)
    return Consistency(
        mixing=pearson(np.column_stack([m, never]), "The test of mixing"),
        equal_proportions=pearson([by_recovery, unmarked], "The test of equal proportions"),
        equal_recapture=pearson([by_release, never], "The test of equal recapture"),
    )
