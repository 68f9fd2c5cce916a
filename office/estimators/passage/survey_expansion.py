"""Escapement from a peak survey count, by the years in which both were measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result

METHOD = "Peak survey expansion (ROP 15-17 Table 7)"
_FEW_YEARS = 5


class Survey(NamedTuple):
    year: int | None
    peak_count: float
    escapement: float | None = None
    """Measured some other way, which makes it a calibration year."""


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


def survey_expansion(surveys: Sequence[Survey], *, level: float = LEVEL) -> SurveyExpansion:
    """Expand each survey that has no escapement by the mean ratio of those that have."""
    for row, (_, peak, escapement) in enumerate(surveys):
        if not 0 <= peak < 1e15 or (escapement is not None and peak < 1):
            raise ImpossibleError(f"a peak count of {peak:g} cannot be used", row, "peak_count")
        if escapement is not None and not 0 < escapement < 1e15:
            raise ImpossibleError("fish were seen, so it must be above zero", row, "escapement")
    pairs = [(peak, fish) for _, peak, fish in surveys if fish is not None]
    if (size := len(pairs)) < 2:
        raise ImpossibleError(
            "it takes at least two years with both a peak count and an escapement"
        )
    ratios = [fish / peak for peak, fish in pairs]
    mean, sd = fmean(ratios), stdev(ratios)
    se = sd * math.sqrt(1 + 1 / size)
    half = se * float(stdtrit(size - 1, 0.5 + level / 2))
    low, high = max(mean - half, min(1, mean)), mean + half

    def times(peak: float) -> Estimate:
        ci = (peak * low, peak * high)
        return Estimate(estimate=peak * mean, se=peak * se, ci=ci, level=level, method=METHOD)

    expanded = [
        ExpandedSurvey(year=year, peak_count=peak, escapement=times(peak))
        for year, peak, fish in surveys
        if fish is None
    ]
    least, most = min(pairs)[0], max(pairs)[0]
    warnings = []
    if outside := [each for each in expanded if not least <= each.peak_count <= most]:
        names = ", ".join(str(each.year or f"{each.peak_count:g}") for each in outside)
        warnings.append(
            f"Outside the calibration years' peaks of {least:,g} to {most:,g}: {names}."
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
