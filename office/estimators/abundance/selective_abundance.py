"""Abundance and composition from two events, allowing for size and sex selectivity."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import xlogy

from office.estimators.abundance.chapman import chapman
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.contingency import ALPHA
from office.estimators.common.count_checks import FEW_RECAPTURES
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result
from office.estimators.composition.sample_composition import (
    Composition,
    SampledFish,
    Stratum,
    check_lengths,
    weighted_composition,
)
from office.estimators.composition.selectivity import Case, HandledFish, Selectivity, selectivity

METHOD = "Abundance and composition allowing for selectivity (ROP 15-17 App. D1)"


@dataclass(frozen=True, kw_only=True)
class SizeStratum:
    stratum: str
    marked: float
    examined: float
    recaptured: float
    case: Case | None
    """The selectivity case within the stratum."""
    abundance: Estimate | None


@dataclass(frozen=True, kw_only=True)
class SelectiveAbundance(Result):
    recommended: str | None
    """`pooled` or `stratified`, or `None` if case IV could not be stratified."""
    pooled: Estimate
    stratified: Estimate | None
    tests: Selectivity
    strata: tuple[SizeStratum, ...]
    composition: Composition | None


def _best_break(fish: HandledFish) -> float | None:
    """Find the likeliest step in the share recaptured, with enough recaptures either side of it."""
    marked, examined, recaptured = (
        np.sort([each.length for each in sample if each.length])
        for sample in (fish.marked, fish.examined, fish.recaptured)
    )
    lengths = np.unique(np.r_[marked, examined])
    below = np.searchsorted(recaptured, lengths)
    sides = np.array([below, len(recaptured) - below])
    enough = sides.min(axis=0) >= FEW_RECAPTURES
    if not enough.any():
        return None
    likelihood = np.zeros(len(lengths))
    for event in (marked, examined):
        below = np.searchsorted(event, lengths)
        others = np.maximum(np.array([below, len(event) - below]) - sides, 0)
        both = sides + others
        likelihood += (xlogy(sides, sides) + xlogy(others, others) - xlogy(both, both)).sum(axis=0)
    return float(lengths[enough][likelihood[enough].argmax()])


def _chosen_breaks(fish: HandledFish, alpha: float) -> list[float]:
    """Keep dividing by length while both events are size-selective."""
    size = selectivity(fish, alpha=alpha).size
    best = _best_break(fish) if size and size.case == "IV" else None
    if not best:
        return []
    short, long = _divide(fish, [best], by_sex=False).values()
    return [*_chosen_breaks(short, alpha), best, *_chosen_breaks(long, alpha)]


def _divide(fish: HandledFish, breaks: Sequence[float], by_sex: bool) -> dict[str, HandledFish]:
    """Divide fish into strata, leaving out empty strata and fish with no length or sex for it."""
    sizes = [f"{low:g} to under {high:g}" for low, high in pairwise(breaks)]
    sizes = [f"under {breaks[0]:g}", *sizes, f"{breaks[-1]:g} and over"] if breaks else [""]
    found: dict[tuple[str, int], list[list[SampledFish]]] = {}
    for index, sample in enumerate(fish):
        for each in sample:
            if (each.sex or not by_sex) and (each.length or not breaks):
                sex = each.sex if by_sex and each.sex else ""
                key = sex, bisect_right(breaks, each.length or 0)
                found.setdefault(key, [[], [], []])[index].append(each)
    return {f"{sex} {sizes[n]}".strip(): HandledFish(*found[sex, n]) for sex, n in sorted(found)}


def _fair_sample(fish: HandledFish, case: Case | None) -> Sequence[SampledFish]:
    """Return the fish of the event that was not selective, or else of both events, each once."""
    if case == "II":
        return fish.marked
    return fish.examined if case == "III" else [*fish.marked, *fish.unmarked]


def _strata(
    fish: HandledFish, parts: dict[str, HandledFish], alpha: float, level: float
) -> tuple[list[SizeStratum], list[str]]:
    placed = [sum(len(part[n]) for part in parts.values()) for n in range(len(fish))]
    scales = [len(sample) / max(count, 1) for sample, count in zip(fish, placed, strict=True)]
    if any(sample and not count for sample, count in zip(fish, placed, strict=True)):
        return [], ["There are no strata: a whole group of fish has no length or sex recorded."]
    found, warnings = [], []
    if unplaced := sum(map(len, fish)) - sum(placed):
        warnings.append(
            f"Fish with no length or sex ({unplaced}) are shared among the strata like the rest of"
            " their group."
        )
    for name, part in parts.items():
        marked, unmarked, recaptured = (
            len(sample) * scale for sample, scale in zip(part, scales, strict=True)
        )
        examined = unmarked + recaptured
        abundance = None
        if 0 < recaptured <= marked:
            abundance = chapman(
                marked=marked, examined=examined, recaptured=recaptured, level=level
            )
        else:
            warnings.append(
                f"There is no stratified estimate: {name} has {recaptured:g} recaptured of"
                f" {marked:g} marked. Choose other strata."
            )
        if (case := selectivity(part, alpha=alpha).case) == "IV":
            warnings.append(f"Both events are still selective within {name}; divide it further.")
        found.append(
            SizeStratum(
                stratum=name,
                marked=marked,
                examined=examined,
                recaptured=recaptured,
                case=case,
                abundance=abundance,
            )
        )
    return found, warnings


def _sum(strata: Sequence[SizeStratum], level: float) -> Estimate | None:
    parts = [each.abundance for each in strata if each.abundance]
    if not parts or len(parts) < len(strata):
        return None
    se = math.sqrt(sum(part.variance for part in parts))
    seen = sum(each.marked + each.examined - each.recaptured for each in strata)
    return Estimate.lognormal(sum(part.estimate for part in parts), se, level, METHOD, seen)


@converts_arguments
def selective_abundance(
    fish: HandledFish,
    *,
    length_breaks: Sequence[float] = (),
    by_sex: bool = False,
    alpha: float = ALPHA,
    level: float = LEVEL,
) -> SelectiveAbundance:
    """Test a two-event study for size and sex selectivity, and estimate abundance to suit.

    If both events are selective (case IV) and no strata are given, strata are chosen from the data.

    Args:
        fish: Every fish handled in both events.
        length_breaks: The shortest length in each length stratum after the first.
        by_sex: Whether to stratify by sex.
        alpha: The significance level of each test.
        level: The confidence level of the intervals.

    Returns:
        A result with the `tests`, the `pooled` and `stratified` estimates, which of them is
        `recommended`, the `strata`, and the `composition` by age, sex and length.

    Example:
        >>> from office.methods import example_table, read_handled, selective_abundance
        >>> found = selective_abundance(read_handled(example_table("made-up-handled-fish.csv")))
        >>> found.tests.case, found.recommended, round(found.pooled.estimate)
        ('I', 'pooled', 2943)
    """
    try:
        warnings = check_lengths([*fish.marked, *fish.examined])
    except ImpossibleError as error:  # drop its row, which counts across two lists
        raise ImpossibleError(str(error)) from None
    marked, examined, recaptured = len(fish.marked), len(fish.examined), len(fish.recaptured)
    pooled = chapman(marked=marked, examined=examined, recaptured=recaptured, level=level)
    tests = selectivity(fish, alpha=alpha)
    breaks = sorted(set(length_breaks))
    if not tests.case:
        warnings.append("Selectivity is untested: it needs lengths or sexes of all three groups.")
    if tests.case == "IV" and not (breaks or by_sex):
        # The sexes differ in size, so a break in length may be all that they need.
        breaks = _chosen_breaks(fish, alpha)
        by_sex = not breaks and tests.sex is not None and tests.sex.case != "I"
        if breaks or by_sex:
            warnings.append(
                "The strata were chosen from these data, so the interval may be too narrow."
            )
    parts = _divide(fish, breaks, by_sex) if breaks or by_sex else {}
    strata, strata_warnings = _strata(fish, parts, alpha, level) if breaks or by_sex else ([], [])
    stratified = _sum(strata, level)
    recommended = None
    samples = []
    if tests.case != "IV":
        recommended = "pooled"
        samples = [Stratum("the sample", _fair_sample(fish, tests.case), pooled)]
    elif stratified:
        recommended = "stratified"
        samples = [
            Stratum(each.stratum, _fair_sample(parts[each.stratum], each.case), each.abundance)
            for each in strata
        ]
    else:
        warnings.append(
            "Both events are selective, so the pooled estimate is biased, but no stratified"
            " estimate could be made."
        )
    return SelectiveAbundance(
        method=METHOD,
        warnings=(*warnings, *strata_warnings),
        recommended=recommended,
        pooled=pooled,
        stratified=stratified,
        tests=tests,
        strata=tuple(strata),
        composition=weighted_composition(samples, level=level) if samples else None,
    )
