"""Tests the abundance estimators on simulated populations of known size."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.random import Generator

from office.estimators.abundance.breaches import across_breaches, known_breach
from office.estimators.abundance.chapman import Interval, chapman
from office.estimators.abundance.darroch import darroch
from office.estimators.abundance.fall_spring import fall_spring
from office.estimators.abundance.jolly_seber import Occasions, jolly_seber
from office.estimators.abundance.recaptures import Floats, Recaptures
from office.estimators.abundance.schaefer import schaefer
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.abundance.stratified import stratified
from office.estimators.common.result import Estimate, ImpossibleError

Trial = Callable[[Generator], tuple[Estimate | None, float]]
"""One simulated study: its estimate, and the truth."""


def trials(runs: int, seed: int = 1) -> Iterator[tuple[str, float, float]]:
    """Yield each scenario's relative bias and coverage, over the runs that had an answer."""
    for name, trial in _SCENARIOS.items():
        random = np.random.default_rng(seed)
        errors, covered = [], []
        for _ in range(runs):
            with suppress(ImpossibleError):
                found, truth = trial(random)
                if found:
                    errors.append(found.estimate / truth - 1)
                    covered.append(found.ci[0] <= truth <= found.ci[1])
        if (unanswered := 1 - len(errors) / runs) >= 0.005:
            name += f" (no answer in {unanswered:.0%})"
        if errors:
            yield name, float(np.mean(errors)), float(np.mean(covered))


def _closed(chance: float, interval: Interval, random: Generator) -> tuple[Estimate, float]:
    marked, examined = random.binomial(10_000, chance, 2).tolist()
    again = random.hypergeometric(marked, 10_000 - marked, examined)
    return chapman(marked=marked, examined=examined, recaptured=again, interval=interval), 10_000


def _experiment(
    run: list[int], marking: Floats, movement: Floats, recovery: Floats, random: Generator
) -> Recaptures:
    marked = random.binomial(run, marking)
    chances = np.column_stack([movement * recovery, 1 - movement @ recovery])
    again, unmarked = (random.multinomial(each, chances)[:, :-1] for each in (marked, run - marked))
    return Recaptures(
        releases=[str(each) for each in range(len(run))],
        recoveries=[str(each) for each in range(len(recovery))],
        marked=marked.tolist(),
        examined=(again + unmarked).sum(axis=0).tolist(),
        recaptured=again.tolist(),
    )


_MOVEMENT_AND_RECOVERY = {
    2: ([[0.8, 0.2], [0.1, 0.9]], [0.2, 0.07]),
    3: ([[0.6, 0.3, 0.1], [0.1, 0.3, 0.6]], [0.2, 0.1, 0.07]),
}


def _two_periods(
    estimator: Callable[[Recaptures], Estimate], recovery_strata: int, random: Generator
) -> tuple[Estimate, float]:
    movement, recovery = map(np.array, _MOVEMENT_AND_RECOVERY[recovery_strata])
    data = _experiment([20_000, 30_000], np.array([0.04, 0.02]), movement, recovery, random)
    return estimator(data), 50_000


def _weekly(random: Generator) -> tuple[Estimate, float]:
    """Over ten weeks, the chances of being marked and of being examined both fall by two thirds."""
    run = [1000, 3000, 6000, 10_000, 15_000, 15_000, 10_000, 6000, 3000, 1000]
    movement = 0.5 * np.eye(10) + 0.4 * np.eye(10, k=1) + 0.1 * np.eye(10, k=2)
    movement /= movement.sum(axis=1, keepdims=True)
    falling = np.linspace(1, 1 / 3, 10)
    data = _experiment(run, 0.045 * falling, movement, 0.15 * falling, random)
    return stratified(data, draws=2).recommended_estimate, sum(run)


_ARRIVALS = 1200, 500, 700, 300, 100


def _occasions(random: Generator) -> tuple[Occasions, list[int]]:
    """Simulate five occasions with survival 0.7 and capture 0.15. Return the true sizes too."""
    alive = np.zeros(6, int)  # by the occasion last caught, and then those never caught
    table = np.zeros((5, 5))
    caught, present = [], []
    for i, arrivals in enumerate(_ARRIVALS):
        alive = random.binomial(alive, 0.7)
        alive[-1] += arrivals
        present.append(int(alive.sum()))
        taken = random.binomial(alive, 0.15)
        table[:, i] = taken[:-1]
        alive -= taken
        alive[i] = taken.sum()
        caught.append(int(taken.sum()))
    data = Occasions(
        labels=list("12345"), caught=caught, released=caught, next_caught=table.tolist()
    )
    return data, present


def _open_abundance(random: Generator) -> tuple[Estimate | None, float]:
    data, present = _occasions(random)
    return jolly_seber(data).occasions[2].abundance, present[2]


def _open_survival(random: Generator) -> tuple[Estimate | None, float]:
    return jolly_seber(_occasions(random)[0]).occasions[1].survival, 0.7


def _breaches(random: Generator) -> tuple[Estimate, float]:
    data, _ = _occasions(random)
    again = random.hypergeometric(300, _ARRIVALS[0] - 300, int(data.caught[0]))
    first = chapman(marked=300, examined=data.caught[0], recaptured=again)
    return across_breaches(first, data), sum(_ARRIVALS[:-1])


def _known_breach(random: Generator) -> tuple[Estimate, float]:
    again, unmarked = random.binomial([300, 250], 0.12).tolist()
    return known_breach(marked=300, recaptured=again, unmarked=unmarked, other_counts=[700]), 1250


def _size_groups(random: Generator) -> tuple[Estimate, float]:
    smolts = np.array([1_400_000, 300_000])
    survival = np.array([0.05, 0.12])
    age_1 = [0.96, 0.48]
    marked = random.binomial(smolts, [0.013, 0.04])
    chances = np.column_stack([0.02 * survival, 0.09 * survival, 1 - 0.11 * survival])
    again, elsewhere, _ = random.multinomial(marked, chances).T
    small, large = (
        SizeGroup(
            marked=int(marked[i]),
            recaptured=int(again[i]),
            tags=int(again[i] + elsewhere[i]),
            ages=Ages(age_1=random.binomial(150, age_1[i]) / 150, aged=150),
        )
        for i in range(2)
    )
    adult_age_1 = np.average(age_1, weights=smolts * survival)
    found = size_groups(
        small=small,
        large=large,
        examined=int((again + random.binomial(smolts - marked, 0.02 * survival)).sum()),
        lost_tags=0,
        adult_ages=Ages(age_1=random.binomial(650, adult_age_1) / 650, aged=650),
        draws=400,
        seed=int(random.integers(2**32)),
    )
    return found, float(smolts.sum())


def _fall_spring(random: Generator) -> tuple[Estimate, float]:
    fall, spring = 18_000 / 250_000, 2_500 / 150_000
    read = [0.65 * fall, 0.65 * spring, 0.35 * (fall + spring), 1 - fall - spring]
    fall_tags, spring_tags, unread, unclipped = random.multinomial(800, read).tolist()
    at_sea = random.binomial(20, fall / (fall + spring))
    found = fall_spring(
        fall_marked=18_000,
        spring_marked=2_500,
        fall_tags=fall_tags,
        spring_tags=spring_tags,
        unread_clips=unread,
        unclipped=unclipped,
        fall_tags_at_sea=at_sea,
        spring_tags_at_sea=20 - at_sea,
    )
    return found.smolts, 150_000


_SCENARIOS: dict[str, Trial] = {
    "Chapman, about 100 recaptures": partial(_closed, 0.1, "logit"),
    "Chapman, about 4 recaptures": partial(_closed, 0.02, "logit"),
    "Chapman, 99% of fish seen in each event": partial(_closed, 0.99, "logit"),
    "Chapman with the normal interval, about 4 recaptures": partial(_closed, 0.02, "normal"),
    "Darroch, 2 by 2, unequal capture in both events": partial(_two_periods, darroch, 2),
    "Darroch, 2 by 3, unequal capture in both events": partial(_two_periods, darroch, 3),
    "Schaefer, 2 by 2, unequal capture in both events": partial(
        _two_periods, partial(schaefer, draws=200), 2
    ),
    "The recommended estimate, 10 weeks of falling capture": _weekly,
    "Jolly-Seber abundance, third of 5 occasions": _open_abundance,
    "Jolly-Seber survival, second of 4 intervals": _open_survival,
    "Escapement across three breaches": _breaches,
    "Escapement with one known breach": _known_breach,
    "Smolts in two size groups, like the Taku's in 1999": _size_groups,
    "Smolts from fall and spring tags, survival 0.6": _fall_spring,
}
