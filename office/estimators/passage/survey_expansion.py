"""Escapement from a peak survey count, calibrated by the years in which both were measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.intervals import t_of
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result

METHOD = "Peak survey expansion (ROP 15-17 Table 7)"
_FEW_YEARS = 5


class Survey(NamedTuple):
    """One year's peak survey count, for `survey_expansion`.

    Attributes:
        year: The year, or `None`.
        peak_count: The highest survey count of that year.
        escapement: The escapement, only if it was measured some other way. That makes this a
            calibration year. Leave it as `None` or NaN for a count that is to be expanded.

    Example:
        >>> from office.methods import Survey
        >>> Survey(1987, peak_count=1113)
        Survey(year=1987, peak_count=1113, escapement=None)
    """

    year: int | None
    peak_count: float
    escapement: float | None = None


@dataclass(frozen=True, kw_only=True)
class ExpandedSurvey:
    year: int | None
    peak_count: float
    escapement: Estimate


@dataclass(frozen=True, kw_only=True)
class SurveyExpansion(Result):
    factor: Estimate
    """Its SE is for predicting one year's factor."""
    calibration_years: int
    sd_between_years: float
    expanded: tuple[ExpandedSurvey, ...]


@converts_arguments
def survey_expansion(surveys: Sequence[Survey], *, level: float = LEVEL) -> SurveyExpansion:
    """Expand peak survey counts to escapements, by the mean ratio in the calibration years.

    Args:
        surveys: The surveys. At least two must have an escapement, and the others are expanded.
        level: The confidence level of the intervals.

    Returns:
        A result with the expansion `factor` and a list of the `expanded` surveys.

    Example:
        >>> from office.methods import example_table, read_surveys, survey_expansion
        >>> chilkat = survey_expansion(read_surveys(example_table("chilkat-coho-surveys.csv")))
        >>> round(chilkat.factor.estimate, 1), round(chilkat.expanded[-1].escapement.estimate)
        (33.6, 132038)
    """
    for row, (_, peak, escapement) in enumerate(surveys):
        if not 0 <= peak < 1e15 or (escapement is not None and peak < 1):
            raise ImpossibleError(f"a peak count of {peak:g} cannot be used", row, "peak_count")
        if escapement is not None and not 0 < escapement < 1e15:
            raise ImpossibleError("fish were seen, so it must be above zero", row, "escapement")
    pairs = [(peak, fish) for _, peak, fish in surveys if fish is not None]
    if (size := len(pairs)) < 2:
        raise ImpossibleError("at least two years must have both a peak count and an escapement")
    ratios = [fish / peak for peak, fish in pairs]
    mean, sd = fmean(ratios), stdev(ratios)
    se = sd * math.sqrt(1 + 1 / size)
    half = se * t_of(level, size - 1)
    low, high = max(mean - half, min(1, mean)), mean + half

    def times(peak: float) -> Estimate:
        ci = (peak * low, peak * high)
        return Estimate(estimate=peak * mean, se=peak * se, ci=ci, level=level, method=METHOD)

    expanded = [
        ExpandedSurvey(year=year, peak_count=peak, escapement=times(peak))
        for year, peak, fish in surveys
        if fish is None
    ]
    peaks = [peak for peak, _ in pairs]
    least, most = min(peaks), max(peaks)
    warnings = []
    if outside := [each for each in expanded if not least <= each.peak_count <= most]:
        names = ", ".join(str(each.year or f"{each.peak_count:g}") for each in outside)
        warnings.append(
            f"These peaks are outside the calibrated range of {least:,g} to {most:,g}: {names}."
        )
    if size < _FEW_YEARS:
        warnings.append(f"With {size} calibration years the factor's SE is itself rough.")
    if min(ratios) < 1:
        warnings.append("A calibration year has a peak count above its escapement.")
    return SurveyExpansion(
        factor=times(1),
        calibration_years=size,
        sd_between_years=sd,
        expanded=tuple(expanded),
        method=METHOD,
        warnings=tuple(warnings),
    )
