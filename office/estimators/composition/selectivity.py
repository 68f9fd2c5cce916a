"""Whether either event of a mark-recapture study favoured fish of some size or sex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import kolmogorov

from office.estimators.common.contingency import ALPHA, pearson
from office.estimators.common.result import ChiSquare, Result
from office.estimators.composition.sample_composition import SampledFish

Case = Literal["I", "II", "III", "IV"]
_CASES: dict[tuple[bool, bool], Case] = {
    (False, False): "I",
    (False, True): "II",
    (True, False): "III",
    (True, True): "IV",
}
"""Keyed by whether the first event is selective, and whether the second is."""
_SMALL_RECAPTURED, _SMALL_EVENT = 30, 100
_NOT_LARGE, _FAIRLY_LARGE = 0.2, 0.3


class HandledFish(NamedTuple):
    """Every fish handled in a two-event mark-recapture study, for `selective_abundance`.

    Attributes:
        marked: Fish marked in the first event.
        unmarked: Fish with no mark in the second event.
        recaptured: Fish with a mark in the second event. These are also among the `marked`.

    Example:
        >>> from office.methods import HandledFish, SampledFish
        >>> one = [SampledFish(sex="female", length=610)]
        >>> len(HandledFish(marked=one * 300, unmarked=one * 360, recaptured=one * 40).examined)
        400
    """

    marked: Sequence[SampledFish]
    unmarked: Sequence[SampledFish]
    recaptured: Sequence[SampledFish]

    @property
    def examined(self) -> list[SampledFish]:
        return [*self.unmarked, *self.recaptured]


@dataclass(frozen=True, kw_only=True)
class KolmogorovSmirnov(Result):
    d: float
    p: float


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    marked_to_recaptured: KolmogorovSmirnov | ChiSquare
    """A difference shows that the second event is selective."""
    examined_to_recaptured: KolmogorovSmirnov | ChiSquare
    """A difference shows that the first event is selective."""
    marked_to_examined: KolmogorovSmirnov | ChiSquare
    case: Case


@dataclass(frozen=True, kw_only=True)
class Selectivity(Result):
    case: Case | None
    """The case for size and sex together, or `None` if neither could be tested."""
    size: Comparison | None
    sex: Comparison | None


def kolmogorov_smirnov(first: Sequence[float], second: Sequence[float]) -> KolmogorovSmirnov:
    """Compare two samples. p is asymptotic, with Stephens' correction for small samples."""
    both = np.r_[first, second]
    one, other = (np.searchsorted(np.sort(each), both) / len(each) for each in (first, second))
    d = float(np.abs(one - other).max())
    root = math.sqrt(len(first) * len(second) / (len(first) + len(second)))
    p = float(kolmogorov(d * (root + 0.12 + 0.11 / root)))
    return KolmogorovSmirnov(d=d, p=p, method="Two-sample Kolmogorov-Smirnov test")


def case_of(
    p_second: float, p_first: float, p_events: float, sizes: Sequence[int], alpha: float = ALPHA
) -> tuple[Case, str]:
    """Return the selectivity case, and the reason for it if the tests alone do not decide.

    With M marked, C examined and R recaptured, the p-values compare M with R, C with R, and M with
    C. `sizes` are the sample sizes of M, C and R.
    """
    first, second = p_first < alpha, p_second < alpha
    if first or second or p_events >= alpha:
        return _CASES[first, second], ""
    weak_second, weak_first = (
        size < _SMALL_EVENT or sizes[2] < _SMALL_RECAPTURED for size in sizes[:2]
    )
    if not (weak_first or weak_second):
        return "I", "with samples this large the difference matters little (rule A)"
    hint_first, hint_second = p_first <= _NOT_LARGE, p_second <= _NOT_LARGE
    if weak_second and hint_second and (not weak_first or p_first >= _FAIRLY_LARGE):
        return "II", "the second event is the likelier cause (rule B)"
    if weak_first and hint_first and (not weak_second or p_second >= _FAIRLY_LARGE):
        return "III", "the first event is the likelier cause (rule C)"
    if weak_first and weak_second and hint_first and hint_second:
        return "IV", "both events may be the cause (rule D)"
    return "IV", "the samples are too small to say which is the cause, so the safest case is taken"


def _compare(
    what: str, tests: Sequence[KolmogorovSmirnov | ChiSquare], sizes: Sequence[int], alpha: float
) -> Comparison:
    case, why = case_of(tests[0].p, tests[1].p, tests[2].p, sizes, alpha)
    warnings = [f"Only marked and examined fish differ in {what}; {why}."] if why else []
    if min(sizes[:2]) < _SMALL_EVENT or sizes[2] < _SMALL_RECAPTURED:
        warnings.append(f"The samples are small, so the tests of {what} may miss selectivity.")
    return Comparison(
        method=f"Selectivity by {what}",
        warnings=tuple(warnings),
        marked_to_recaptured=tests[0],
        examined_to_recaptured=tests[1],
        marked_to_examined=tests[2],
        case=case,
    )


def selectivity(fish: HandledFish, *, alpha: float = ALPHA) -> Selectivity:
    """Compare the marked, examined and recaptured fish, pair by pair, by length and by sex."""
    samples = fish.marked, fish.examined, fish.recaptured
    pairs = (0, 2), (1, 2), (0, 1)
    lengths = [[each.length for each in sample if each.length] for sample in samples]
    sexes = [[each.sex for each in sample if each.sex] for sample in samples]
    size = sex = None
    if all(lengths):
        by_size = [kolmogorov_smirnov(lengths[a], lengths[b]) for a, b in pairs]
        size = _compare("size", by_size, [*map(len, lengths)], alpha)
    kinds = sorted(set().union(*sexes))
    if all(sexes) and len(kinds) > 1:
        counts = [[sample.count(kind) for kind in kinds] for sample in sexes]
        names = ("marked", "examined", "recaptured")
        by_sex = [
            pearson([counts[a], counts[b]], f"Sex of {names[a]} and {names[b]}") for a, b in pairs
        ]
        sex = _compare("sex", by_sex, [*map(len, sexes)], alpha)
    cases = {each.case for each in (size, sex) if each}
    return Selectivity(
        method="Size and sex selectivity (ROP 15-17 App. D1)",
        case=_CASES[bool(cases & {"III", "IV"}), bool(cases & {"II", "IV"})] if cases else None,
        size=size,
        sex=sex,
    )
