"""An electronic count, corrected by the share of passing fish that the counter records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import stdtrit

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result, z_of

METHOD = "Electronic count over its detection rate"
_CHECKS_FOR_SPREAD = 3
_FEW_FISH = 100


class Check(NamedTuple):
    """One visual check of an electronic counter, for `corrected_count` and `apportion`.

    Attributes:
        seen: Fish that the crew saw pass, which is taken as the true number.
        counted: Fish that the counter recorded in the same time.

    Example:
        >>> from office.methods import Check, corrected_count
        >>> round(corrected_count(4400, [Check(seen=52, counted=47)]).rate.estimate, 3)
        0.904
    """

    seen: float
    counted: float


@dataclass(frozen=True, kw_only=True)
class CorrectedCount(Result):
    counted: float
    rate: Estimate | None = None
    passage: Estimate | None = None


def _ratio(value: float, cv: float, reach: float, level: float) -> Estimate:
    factor = math.exp(min(reach, 100))
    return Estimate(
        estimate=value,
        se=value * cv,
        ci=(value / factor, value * factor),
        level=level,
        method=METHOD,
    )


@converts_arguments
def corrected_count(
    counted: float, checks: Sequence[Check], *, level: float = LEVEL
) -> CorrectedCount:
    """Correct an electronic count by the detection rate found in visual checks.

    The rate's variance is estimated both fish by fish and check by check, and the larger is used.

    Args:
        counted: The counter's total.
        checks: The visual checks.
        level: The confidence level of the intervals.

    Returns:
        A result with the detection `rate` and the corrected `passage`. Both are `None` if the crew
        or the counter had no fish in the checks.

    Example:
        >>> from office.methods import corrected_count, example_table, read_checks
        >>> found = corrected_count(4400, read_checks(example_table("made-up-checks.csv")))
        >>> round(found.rate.estimate, 3), round(found.passage.estimate)
        (0.888, 4956)
    """
    if not 0 <= counted < 1e15:
        raise ImpossibleError(f"{counted} is not a count")
    for row, check in enumerate(checks):
        for column, fish in zip(Check._fields, check, strict=True):
            if not 0 <= fish < 1e15:
                raise ImpossibleError(f"{fish} is not a count", row, column)
    seen, found = sum(each for each, _ in checks), sum(each for _, each in checks)
    if not (seen and found):
        what = "the counter recorded" if seen else "the crew saw"
        warning = f"There is no detection rate, since {what} no fish in the checks."
        return CorrectedCount(counted=counted, method=METHOD, warnings=(warning,))
    rate, size = found / seen, sum(map(any, checks))

    # Misses are binomial and counts to spare Poisson. One more of each outcome is supposed, or a
    # few faultless checks would pass for certainty.
    missed = (sum(max(0, fish - count) for fish, count in checks) + 1) / (seen + 2)
    spare = sum(max(0, count - fish) for fish, count in checks) / seen
    per_fish, score = missed * (1 - missed) + spare, z_of(level)
    if size >= _CHECKS_FOR_SPREAD:
        squares = sum((count - rate * fish) ** 2 for fish, count in checks)
        between, t = squares * size / (size - 1) / seen, float(stdtrit(size - 1, 0.5 + level / 2))
        reach = max(score * math.sqrt(per_fish), t * math.sqrt(between))
        per_fish = max(per_fish, between)
        score = reach / math.sqrt(per_fish)

    warnings = []
    if size < _CHECKS_FOR_SPREAD:
        warnings.append("With under three checks, the SE omits the counter's good and bad days.")
    if seen < _FEW_FISH:
        warnings.append(f"The detection rate rests on only {seen:,g} fish.")
    if rate > 1:
        warnings.append("The counter recorded more than the crew saw, so the count is lowered.")
    passage, rate_cv = counted / rate, math.sqrt(per_fish / seen) / rate
    # The season's own fish were counted or missed by chance too.
    cv = math.hypot(rate_cv, math.sqrt(per_fish / passage) / rate if passage else 0)
    return CorrectedCount(
        counted=counted,
        rate=_ratio(rate, rate_cv, score * rate_cv, level),
        passage=_ratio(passage, cv, score * cv, level),
        method=METHOD,
        warnings=tuple(warnings),
    )
