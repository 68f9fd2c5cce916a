"""Tests the composition estimators on simulated runs whose truth is known."""

from collections.abc import Iterator

import numpy as np

from office.estimators.abundance.selective_abundance import SelectiveAbundance, selective_abundance
from office.estimators.common.result import Estimate
from office.estimators.composition.marked_fraction import Examined, marked_fraction
from office.estimators.composition.sample_composition import (
    SampledFish,
    Stratum,
    weighted_composition,
)
from office.estimators.composition.selectivity import HandledFish
from office.validation.harvest_simulations import Random, Trial, scored

_RUNS_FOR_A_STUDY = 5
"""A selectivity study is slow to simulate, so its number of runs is divided by this."""


def _fish(random: Random, count: int, young: float, shift: float = 0) -> list[SampledFish]:
    is_young = random.random(count) < young
    lengths = random.normal(np.where(is_young, 520, 720) + shift, 40)
    return [
        SampledFish(age="1.1" if is_age_1 else "1.2", length=length)
        for is_age_1, length in zip(is_young, lengths.tolist(), strict=True)
    ]


def _ages(random: Random, runs: int) -> Iterator[Trial]:
    """Young fish come early and are sampled out of proportion, and later fish are longer."""
    passage = np.array([1000, 6000, 3000])
    young = np.array([0.6, 0.3, 0.1])
    shift = [0, 15, 30]
    found = []
    for _ in range(runs):
        samples = [_fish(random, 60, young[n], shift[n]) for n in range(3)]
        strata = [Stratum(str(n), samples[n], Estimate.given(passage[n])) for n in range(3)]
        found.append(weighted_composition(strata).ages[0])
    share = float(np.average(young, weights=passage))
    what = "Age by passage: a share, from 60 fish in each of 3 unequal strata"
    yield scored(what, share, [each.proportion for each in found])
    length = 520 + float(np.average(shift, weights=passage * young))
    yield scored("That age's mean length", length, [each.mean_length for each in found])
    samples = [_fish(random, 150, 0.94) for _ in range(runs)]
    rare = [weighted_composition([Stratum("", sample, None)]) for sample in samples]
    shares = [each.ages[1].proportion if len(each.ages) > 1 else None for each in rare]
    yield scored("Age, pooled: a share of 6% from 150 fish", 0.06, shares)


def study(random: Random, first: tuple[float, float], second: tuple[float, float]) -> HandledFish:
    """Sample 1,500 young and 1,500 old fish twice, with each event's capture rate for each age."""
    marked, unmarked, recaptured = list[SampledFish](), list[SampledFish](), list[SampledFish]()
    for young, one, two in zip((1, 0), first, second, strict=True):
        chances = [one * (1 - two), (1 - one) * two, one * two, (1 - one) * (1 - two)]
        only_one, only_two, both = (
            _fish(random, count, young) for count in random.multinomial(1500, chances)[:3]
        )
        marked += only_one + both
        unmarked += only_two
        recaptured += both
    return HandledFish(marked, unmarked, recaptured)


def _graded_study(random: Random) -> HandledFish:
    """The chance of capture rises smoothly with length, so it still varies within any stratum."""
    lengths = random.normal(620, 100, 3000).round()
    first, second = random.random((2, 3000)) < 0.08 + 0.4 / (1 + np.exp((620 - lengths) / 50))
    groups = first, second & ~first, first & second
    fish = [[SampledFish(length=each) for each in lengths[group].tolist()] for group in groups]
    return HandledFish(*fish)


def _recommended(found: SelectiveAbundance) -> Estimate | None:
    return found.pooled if found.recommended == "pooled" else found.stratified


def _selective(random: Random, runs: int) -> Iterator[Trial]:
    found = [selective_abundance(study(random, (0.12, 0.4), (0.12, 0.4))) for _ in range(runs)]
    what = f"Selectivity: the estimate recommended when both events favour big fish ({runs} runs)"
    yield scored(what, 3000, [*map(_recommended, found)])
    yield scored("The same, pooled whatever the case", 3000, [each.pooled for each in found])
    shares = [each.composition.ages[0].proportion if each.composition else None for each in found]
    yield scored("The share of the small age in those studies", 0.5, shares)
    graded = [_recommended(selective_abundance(_graded_study(random))) for _ in range(runs)]
    yield scored(f"Graded selectivity: the estimate recommended ({runs} runs)", 3000, graded)


def trials(runs: int, seed: int = 1) -> Iterator[Trial]:
    random = np.random.default_rng(seed)
    yield from _ages(random, runs)
    fractions = [
        marked_fraction([Examined(period="all", examined=1900, clipped=clipped)]).pooled
        for clipped in random.binomial(1900, 0.018, runs).tolist()
    ]
    yield scored("Marked fraction: 1.8% of 1,900 fish", 0.018, fractions)
    yield from _selective(random, max(runs // _RUNS_FOR_A_STUDY, 2))
