"""Age, sex and length composition, both pooled and weighted by the fish in each stratum."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.contingency import pearson
from office.estimators.common.intervals import t_of
from office.estimators.common.proportions import wilson_ci
from office.estimators.common.result import (
    LEVEL,
    ChiSquare,
    Estimate,
    ImpossibleError,
    Result,
    normal_ci,
)

POOLED = "Age, sex and length (ROP 15-17 eq. 17–18)"
STRATIFIED = "Age, sex and length by strata (ROP 15-17 App. D1 eq. 1–2)"
FEW = 10


class SampledFish(NamedTuple):
    """One fish of a systematic sample, for `age_sex_length`.

    Use `None` or NaN for anything unknown. Any other age or sex, even "U", is counted as a class.

    Attributes:
        age: The age class as text, such as "1.3".
        sex: The sex, such as "female".
        length: The length, in the same unit for every fish.
        day: The date sampled, for `strata_by_date`.
        stratum: The name of its stratum, for `strata_by_name`.

    Example:
        >>> from office.methods import SampledFish, age_sex_length
        >>> fish = [SampledFish("1.3", "female", 565), SampledFish("1.2", "male", 505)]
        >>> round(age_sex_length(fish).pooled.mean_length.estimate)
        535
    """

    age: str | None = None
    sex: str | None = None
    length: float | None = None
    day: date | None = None
    stratum: str = ""


class Stratum(NamedTuple):
    """The fish sampled in one stratum and the passage that they represent, for `age_sex_length`.

    Attributes:
        name: The stratum's name.
        fish: The fish sampled in it.
        abundance: All the fish in the stratum. With no SE it is taken as an exact count. It may be
            `None` only if this is the only stratum.

    Example:
        >>> from office.methods import SampledFish, Stratum, age_sex_length
        >>> young, old = SampledFish("1.2"), SampledFish("1.3")
        >>> early, late = [young] * 30 + [old] * 20, [young] * 10 + [old] * 40
        >>> strata = [Stratum("early", early, 1000), Stratum("late", late, 3000)]
        >>> found = age_sex_length(early + late, strata=strata)
        >>> [round(age.proportion.estimate, 2) for age in found.stratified.ages]
        [0.3, 0.7]
    """

    name: str
    fish: Sequence[SampledFish]
    abundance: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Group:
    """The estimates for one class: an age, a sex, or a sex and an age."""

    name: str
    sampled: int
    proportion: Estimate
    number: Estimate | None
    mean_length: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Composition(Result):
    mean_length: Estimate | None
    ages: tuple[Group, ...]
    sexes: tuple[Group, ...]
    sexes_by_age: tuple[Group, ...]


@dataclass(frozen=True, kw_only=True)
class StratumSampleSize:
    stratum: str
    passage: float
    sampled: int
    aged: int


@dataclass(frozen=True, kw_only=True)
class AgeSexLength(Result):
    sampled: int
    aged: int
    sexed: int
    measured: int
    pooled: Composition
    stratified: Composition | None
    age_by_stratum: ChiSquare | None
    strata: tuple[StratumSampleSize, ...]


class _Weighting:
    """Sums over a stratified sample, with variances by linearisation."""

    def __init__(self, strata: Sequence[Stratum], level: float, method: str) -> None:
        self.level, self.method = level, method
        self.fish = [fish for each in strata for fish in each.fish]
        self._sampled = np.array([len(each.fish) for each in strata])
        self._stratum = np.repeat(np.arange(len(strata)), self._sampled)
        self.sized = all(each.abundance for each in strata)
        given = [each.abundance or Estimate.given(1) for each in strata]
        self._sizes, self._errors = np.array([(each.estimate, each.se) for each in given]).T
        counted = self.sized & (self._errors == 0) & (self._sizes >= self._sampled)
        self._unsampled = np.where(counted, 1 - self._sampled / self._sizes, 1)

    def _sum(self, values: np.ndarray) -> tuple[float, float]:
        means = np.bincount(self._stratum, values) / self._sampled
        spread = np.bincount(self._stratum, (values - means[self._stratum]) ** 2)
        within = spread / (self._sampled * (self._sampled - 1)) * self._unsampled
        variance = self._sizes**2 @ within + self._errors**2 @ means**2
        return float(self._sizes @ means), float(variance)

    def _estimate(self, value: float, se: float, ci: tuple[float, float]) -> Estimate:
        return Estimate(estimate=value, se=se, ci=ci, level=self.level, method=self.method)

    def proportion(self, members: np.ndarray) -> Estimate:
        total = float(self._sizes.sum())
        share = min(self._sum(members)[0] / total, 1)
        se = round(math.sqrt(self._sum(members - share)[1]) / total, 14)
        # This is 1 over the effective sample size, from the weights or, if larger, the SE.
        inverse_size = float((self._sizes / total) ** 2 @ (self._unsampled / self._sampled))
        if 0 < share < 1:
            inverse_size = max(inverse_size, se**2 / (share * (1 - share)))
        ci = wilson_ci(share, 1 / inverse_size, self.level) if inverse_size else (share, share)
        return self._estimate(share, se, ci)

    def number(self, members: np.ndarray, share: Estimate) -> Estimate:
        fish, variance = self._sum(members)
        se = math.sqrt(variance)
        if self._errors.any():
            return self._estimate(fish, se, normal_ci(fish, se, self.level, float(members.sum())))
        total = float(self._sizes.sum())
        return self._estimate(fish, se, (share.ci[0] * total, share.ci[1] * total))

    def mean_length(self, members: np.ndarray) -> Estimate | None:
        lengths = np.array([each.length or 0.0 for each in self.fish])
        members = np.where(lengths > 0, members, 0)
        if (count := int(members.sum())) < 2:
            return None
        fish = self._sum(members)[0]
        mean = self._sum(members * lengths)[0] / fish
        # Estimating the mean costs a degree of freedom. With one stratum, the SE is then s/√n.
        freedom = count / (count - 1) * (1 - 1 / len(lengths))
        se = math.sqrt(self._sum(members * (lengths - mean))[1] * freedom) / fish
        half = t_of(self.level, count - 1) * se
        return self._estimate(mean, se, (max(mean - half, 0), mean + half))


def _sex_and_age(fish: SampledFish) -> str | None:
    return f"{fish.sex} {fish.age}" if fish.sex and fish.age else None


def weighted_composition(
    strata: Sequence[Stratum], *, level: float = LEVEL, method: str = STRATIFIED
) -> Composition:
    """Estimate composition. A list is empty, with a warning, if a stratum has under two fish."""
    strata = [each for each in strata if not each.abundance or each.abundance.estimate > 0]
    if len(strata) > 1 and not all(each.abundance for each in strata):
        raise ImpossibleError("strata cannot be weighted without the number of fish in each")
    warnings = []

    def weigh(what: str, known: Callable[[SampledFish], object]) -> _Weighting | None:
        kept = [each._replace(fish=list(filter(known, each.fish))) for each in strata]
        if not any(each.fish for each in kept):
            return None
        if empty := [each.name for each in kept if len(each.fish) < 2]:
            warnings.append(f"There is no estimate of {what} with under two fish in {empty[0]}.")
            return None
        if thin := [each.name for each in kept if len(each.fish) < FEW]:
            warnings.append(f"For {what} there are under {FEW} fish in {'; '.join(thin)}.")
        return _Weighting(kept, level, method)

    def groups(what: str, class_of: Callable[[SampledFish], str | None]) -> tuple[Group, ...]:
        if not (sample := weigh(what, class_of)):
            return ()
        classes = np.array([class_of(fish) for fish in sample.fish])
        found = []
        for name in sorted(set(classes.tolist())):
            members = (classes == name).astype(float)
            share = sample.proportion(members)
            found.append(
                Group(
                    name=name,
                    sampled=int(members.sum()),
                    proportion=share,
                    number=sample.number(members, share) if sample.sized else None,
                    mean_length=sample.mean_length(members),
                )
            )
        return tuple(found)

    measured = weigh("length", lambda fish: fish.length)
    return Composition(
        method=method,
        mean_length=measured.mean_length(np.ones(len(measured.fish))) if measured else None,
        ages=groups("age", lambda fish: fish.age),
        sexes=groups("sex", lambda fish: fish.sex),
        sexes_by_age=groups("sex by age", _sex_and_age),
        warnings=tuple(warnings),
    )


def _of_population(strata: Sequence[Stratum], population: Estimate, level: float) -> Composition:
    """Scale the strata to a population whose error they all share (Goodman's product variance)."""
    total = sum(each.abundance.estimate for each in strata if each.abundance)
    scale = population.estimate / (total or 1)
    scaled = []
    for name, fish, size in strata:
        resized = Estimate.given(size.estimate * scale, size.se * scale) if size else None
        scaled.append(Stratum(name, fish, resized))
    found = weighted_composition(scaled, level=level)

    def numbered(group: Group) -> Group:
        share = group.proportion
        fish = share.estimate * population.estimate
        from_population = population.variance * max(0, share.estimate**2 - share.variance)
        se = math.sqrt(population.estimate**2 * share.variance + from_population)
        ci = normal_ci(fish, se, level, low=group.sampled)
        return replace(group, number=replace(share, estimate=fish, se=se, ci=ci))

    if not population.se:
        return found
    ages, sexes = tuple(map(numbered, found.ages)), tuple(map(numbered, found.sexes))
    both = tuple(map(numbered, found.sexes_by_age))
    return replace(found, ages=ages, sexes=sexes, sexes_by_age=both)


def check_lengths(fish: Sequence[SampledFish]) -> list[str]:
    """Refuse an impossible length, and return a warning if any looks like a mistake."""
    for row, each in enumerate(fish):
        if each.length is not None and not 0 < each.length < math.inf:
            raise ImpossibleError("a length must be above 0", row, "length")
    lengths = [each.length for each in fish if each.length]
    middle = float(np.median(lengths)) if lengths else 0
    if odd := [each for each in lengths if not middle / 4 < each < middle * 4]:
        return [f"Lengths far from the median of {middle:g}, such as {odd[0]:g}, were kept."]
    return []


@converts_arguments
def age_sex_length(
    fish: Sequence[SampledFish],
    *,
    population: Estimate | None = None,
    strata: Sequence[Stratum] = (),
    level: float = LEVEL,
) -> AgeSexLength:
    """Estimate the composition of a run by age, sex and length.

    Args:
        fish: The whole sample.
        population: The number of fish that the sample was taken from.
        strata: The same fish divided into strata. With a `population`, their abundances are only
            weights. Without one, they add up to it.
        level: The confidence level of the intervals.

    Returns:
        A result with the `pooled` composition, and the `stratified` one if there are strata. Each
        has a `mean_length`, and lists of `ages`, `sexes` and `sexes_by_age`.

    Example:
        >>> from office.methods import age_sex_length, example_table, read_fish
        >>> yehring = age_sex_length(read_fish(example_table("yehring-1990-ages.csv")))
        >>> {age.name: round(age.proportion.estimate, 3) for age in yehring.pooled.ages}
        {'1.1': 0.135, '2.1': 0.832, '3.1': 0.033}
    """
    warnings = check_lengths(fish)
    sizes = [each.abundance for each in strata if each.abundance]
    if not any(each.age or each.sex or each.length for each in fish):
        raise ImpossibleError("no fish has an age, a sex or a length")
    stratified = None
    if strata and population:
        stratified = _of_population(strata, population, level)
    elif strata:
        stratified = weighted_composition(strata, level=level)
    if sizes and not population:
        se = math.sqrt(sum(each.variance for each in sizes))
        population = Estimate.given(sum(each.estimate for each in sizes), se)
    if population and population.estimate < len(fish):
        raise ImpossibleError(
            f"{len(fish):,} cannot be a sample of {population.estimate:,.0f} fish"
        )
    table = tuple(
        StratumSampleSize(
            stratum=each.name,
            passage=each.abundance.estimate if each.abundance else 0,
            sampled=len(each.fish),
            aged=sum(1 for one in each.fish if one.age),
        )
        for each in strata
    )
    warnings += [
        f"More fish were sampled ({each.sampled}) than passed ({each.passage:g}) in {each.stratum}."
        for each in table
        if each.sampled > each.passage
    ]
    ages = sorted({each.age for each in fish if each.age})
    counts = [[[one.age for one in each.fish].count(age) for age in ages] for each in strata]
    whole = Stratum("the sample", fish, population)
    return AgeSexLength(
        method=STRATIFIED if strata else POOLED,
        warnings=tuple(warnings),
        sampled=len(fish),
        aged=sum(1 for each in fish if each.age),
        sexed=sum(1 for each in fish if each.sex),
        measured=sum(1 for each in fish if each.length),
        pooled=weighted_composition([whole], level=level, method=POOLED),
        stratified=stratified,
        age_by_stratum=pearson(counts, "Age by stratum") if ages and len(strata) > 1 else None,
        strata=table,
    )
