"""An electronic count, corrected by the share of passing fish that the counter records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import check_passage
from office.estimators.common.intervals import t_of
from office.estimators.common.result import LEVEL, Estimate, Result, z_of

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
    ci = value / factor, value * factor
    return Estimate(estimate=value, se=value * cv, ci=ci, level=level, method=METHOD)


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
    check_passage(counted)
    for row, check in enumerate(checks):
        check_passage(check.seen, row, "seen")
        check_passage(check.counted, row, "counted")
    seen = sum(check.seen for check in checks)
    found = sum(check.counted for check in checks)
    if not (seen and found):
        what = "the counter recorded" if seen else "the crew saw"
        warning = f"There is no detection rate, since {what} no fish in the checks."
        return CorrectedCount(counted=counted, method=METHOD, warnings=(warning,))
    rate = found / seen
    size = sum(1 for check in checks if check.seen or check.counted)

    # Missed fish are binomial, and extra counts are Poisson. One hit and one miss are added, so
    # that a few perfect checks do not give a variance of zero.
    missed = (sum(max(0, fish - count) for fish, count in checks) + 1) / (seen + 2)
    spare = sum(max(0, count - fish) for fish, count in checks) / seen
    per_fish = missed * (1 - missed) + spare
    score = z_of(level)
    if size >= _CHECKS_FOR_SPREAD:
        squares = sum((count - rate * fish) ** 2 for fish, count in checks)
        between = squares * size / (size - 1) / seen
        reach = max(score * math.sqrt(per_fish), t_of(level, size - 1) * math.sqrt(between))
        per_fish = max(per_fish, between)
        score = reach / math.sqrt(per_fish)

    warnings = []
    if size < _CHECKS_FOR_SPREAD:
        warnings.append("With under three checks, the SE omits variation from check to check.")
    if seen < _FEW_FISH:
        warnings.append(f"The detection rate is based on only {seen:,g} fish.")
    if rate > 1:
        warnings.append("The counter recorded more than the crew saw, so the count is lowered.")
    passage = counted / rate
    rate_cv = math.sqrt(per_fish / seen) / rate
    # Add the chance variation in which of the season's own fish were counted.
    cv = math.hypot(rate_cv, math.sqrt(per_fish / passage) / rate if passage else 0)
    return CorrectedCount(
        counted=counted,
        rate=_ratio(rate, rate_cv, score * rate_cv, level),
        passage=_ratio(passage, cv, score * cv, level),
        method=METHOD,
        warnings=tuple(warnings),
    )
