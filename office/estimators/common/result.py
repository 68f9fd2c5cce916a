"""The types that estimators return, the error that they raise, and the usual intervals."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

from station.core.errors import PicketError

LEVEL = 0.95
SEED = 1
DRAWS = 10_000


class ImpossibleError(PicketError):
    """Raised when an estimator's input cannot be true, or the method has no answer for it.

    It is a `station.core.errors.PicketError`, which is also what the table readers raise.

    Args:
        message: What is wrong, and how to correct it.
        row: The position of the input row at fault, counting from 0, if there is one.
        column: The field at fault, if there is one.

    Example:
        >>> from office.methods import ImpossibleError, chapman
        >>> try:
        ...     chapman(marked=313, examined=42, recaptured=164)
        ... except ImpossibleError as error:
        ...     print(error)
        164 recaptured is more than the 42 examined; check both counts
    """

    def __init__(self, message: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(message)
        self.row, self.column = row, column
        if row is not None:
            where = f"row {row}" if column is None else f"row {row}, column {column}"
            self.add_note(f"See {where}. The first row is row 0.")


def python_scalar(value: Any) -> Any:
    """Return a numpy number or date as Python's own, and any other value unchanged."""
    if getattr(value, "ndim", None) != 0:
        return value
    if value.dtype.kind == "M":
        return value.astype("datetime64[D]").item()
    return value.tolist()


def z_of(level: float) -> float:
    """Return the normal quantile for a two-sided interval, such as 1.96 for a level of 0.95."""
    return NormalDist().inv_cdf(0.5 + level / 2)


def tails(level: float) -> tuple[float, float]:
    """Return the quantiles at the ends of a central interval, such as 0.025 and 0.975."""
    return 0.5 - level / 2, 0.5 + level / 2


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of every estimator's result."""

    method: str
    """The method's name and source, such as "Chapman's estimator (FDS 91-43 eq. 1)"."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """An estimate with its standard error and confidence interval.

    Estimators return these, and some take them. `Estimate.given` builds one from a figure that you
    already have. Where an estimator takes an `Estimate`, a plain number is taken as an exact count.

    Attributes:
        estimate: The point estimate.
        se: Its standard error. `variance` and `cv` are derived from it.
        ci: The lower and upper limits of the interval.
        level: The confidence level of the interval.
        method: The method's name and source.
        warnings: Reasons to doubt the estimate. Read them before you use it.

    Example:
        >>> from office.methods import Estimate
        >>> yehring = Estimate.given(2522, se=1348)
        >>> round(yehring.cv, 2), [round(limit) for limit in yehring.ci]
        (0.53, [0, 5164])
    """

    estimate: float
    se: float
    ci: tuple[float, float]
    level: float = LEVEL

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (self.estimate, self.se, *self.ci))):
            raise ImpossibleError(f"{self.method} has no finite answer for this input")

    @classmethod
    def given(cls, estimate: float, se: float = 0, method: str = "Given") -> Self:
        """Build an estimate from a figure and its standard error. With no `se`, it is exact."""
        estimate, se = python_scalar(estimate), python_scalar(se)
        if not (math.isfinite(estimate) and 0 <= se < math.inf):
            raise ImpossibleError(
                f"an estimate needs a number and an SE of 0 or more, not {estimate:g} and {se:g}"
            )
        return cls(estimate=estimate, se=se, ci=normal_ci(estimate, se, low=0), method=method)

    @classmethod
    def normal(
        cls, value: float, se: float, level: float, method: str, low: float = -math.inf, **rest: Any
    ) -> Self:
        """Build an estimate with the interval of `normal_ci`. `rest` are its other fields."""
        ci = normal_ci(value, se, level, low)
        return cls(estimate=value, se=se, ci=ci, level=level, method=method, **rest)

    @classmethod
    def lognormal(
        cls, value: float, se: float, level: float, method: str, known: float = 0, **rest: Any
    ) -> Self:
        """Build an estimate with the interval of `lognormal_ci`. `rest` are its other fields."""
        ci = lognormal_ci(value, se, level, known)
        return cls(estimate=value, se=se, ci=ci, level=level, method=method, **rest)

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
    """Return the symmetric interval, cut off at `low` and `high`."""
    half = z_of(level) * se
    return max(estimate - half, min(low, estimate)), min(estimate + half, max(high, estimate))


def lognormal_ci(
    estimate: float, se: float, level: float = LEVEL, known: float = 0
) -> tuple[float, float]:
    """Return a right-skewed interval that never goes below the fish `known` to exist."""
    if (unseen := estimate - known) <= 0:
        return normal_ci(estimate, se, level, low=known)
    factor = math.exp(z_of(level) * math.sqrt(math.log1p((se / unseen) ** 2)))
    return known + unseen / factor, known + unseen * factor
