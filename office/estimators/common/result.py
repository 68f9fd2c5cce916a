"""What every estimator returns, and how it refuses."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

from station.core.errors import PicketError

LEVEL = 0.95
SEED = 1
DRAWS = 10_000


class ImpossibleError(PicketError):
    """Input that cannot be true. `row` counts from 0, and a command turns it into the file's."""

    def __init__(self, message: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(message)
        self.row, self.column = row, column


def z_of(level: float) -> float:
    return NormalDist().inv_cdf(0.5 + level / 2)


@dataclass(frozen=True, kw_only=True)
class Result:
    method: str
    """Its name and source, such as "Chapman's estimator (FDS 91-43 eq. 1)"."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    estimate: float
    se: float
    ci: tuple[float, float]
    level: float = LEVEL

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (self.estimate, self.se, *self.ci))):
            raise ImpossibleError(f"{self.method} has no finite answer for this input")

    @classmethod
    def given(cls, estimate: float, se: float = 0, method: str = "Given") -> Self:
        """Make one of a figure from elsewhere."""
        return cls(estimate=estimate, se=se, ci=normal_ci(estimate, se, low=0), method=method)

    @property
    def variance(self) -> float:
        return self.se**2

    @property
    def cv(self) -> float:
        return self.se / abs(self.estimate) if self.estimate else 0.0


@dataclass(frozen=True, kw_only=True)
class ChiSquare(Result):
    chi2: float
    df: int
    p: float


def normal_ci(
    estimate: float, se: float, level: float = LEVEL, low: float = -math.inf, high: float = math.inf
) -> tuple[float, float]:
    """Give the symmetric interval, cut off at what is possible."""
    half = z_of(level) * se
    return max(estimate - half, min(low, estimate)), min(estimate + half, max(high, estimate))


def lognormal_ci(
    estimate: float, se: float, level: float = LEVEL, known: float = 0
) -> tuple[float, float]:
    """Give an interval skewed as abundance is, and never below the fish that are `known`."""
    if (unseen := estimate - known) <= 0:
        return normal_ci(estimate, se, level, low=known)
    factor = math.exp(z_of(level) * math.sqrt(math.log1p((se / unseen) ** 2)))
    return known + unseen / factor, known + unseen * factor
