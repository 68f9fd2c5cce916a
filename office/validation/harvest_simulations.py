"""Tests the harvest estimators on simulated seasons whose truth is known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from office.estimators.common.result import Estimate, normal_ci
from office.estimators.harvest.mean_date import WeeklyHarvest, mean_date
from office.estimators.harvest.neighbouring_stocks import Stock, neighbouring_stocks
from office.estimators.harvest.run_size import run_size
from office.estimators.harvest.survival import tag_survival
from office.estimators.harvest.tag_expansion import (
    CatchSample,
    tag_expansion,
    tag_expansion_from_counts,
)

Trial = tuple[str, float, float]
Random = np.random.Generator
HARVESTS = (9000, 6000, 4000, 1000, 5000, 3000, 1500, 500)
"""Each stratum's true harvest. The first half are in the troll fishery."""
_RUNS_FOR_A_FIT = 25
"""A profile likelihood is slow, so its number of runs is divided by this."""


def scored(what: str, truth: float, found: Sequence[Estimate | None]) -> Trial:
    """Return the bias and coverage. A run with no answer counts as an interval that missed."""
    answers = [each for each in found if each]
    covered = sum(1 for each in answers if each.ci[0] <= truth <= each.ci[1])
    return what, fmean(each.estimate for each in answers) / truth - 1, covered / len(found)


def catch_samples(random: Random, tagged: Sequence[int]) -> list[CatchSample]:
    """Sample a quarter of each catch, and read nine in ten of its heads."""
    return [
        CatchSample(
            fishery="troll" if number < len(tagged) / 2 else "gillnet",
            period=str(number),
            catch=200_000,
            sampled=50_000,
            clipped=1000,
            heads=900,
            detected=800,
            decoded=800,
            tags=tags,
        )
        for number, tags in enumerate(random.binomial(tagged, 0.25 * 0.9).tolist())
    ]


def _measured(random: Random, truth: float, cv: float) -> Estimate:
    spread = np.sqrt(np.log1p(cv**2))
    value = truth * random.lognormal(-(spread**2) / 2, spread)
    return Estimate.given(value, value * cv)


def _expansion(random: Random, runs: int) -> Iterator[Trial]:
    theta, examined = 0.018, 1900
    spawners, smolts, total = 60_000, 1_500_000, sum(HARVESTS)
    harvests = []
    for _ in range(runs):
        strata = catch_samples(random, random.binomial(HARVESTS, theta).tolist())
        tagged = random.binomial(examined, theta)
        harvests.append(tag_expansion_from_counts(strata, tagged=tagged, examined=examined))
    yield scored("Tag expansion: 8 strata, θ from about 34 tagged of 1,900", total, harvests)
    reports = [replace(e, ci=normal_ci(e.estimate, e.se_independent_strata)) for e in harvests]
    yield scored("The same, with the reports' SE for independent strata", total, reports)
    order = ["troll", "gillnet"]
    found = []
    for harvest in harvests:
        escapement, young = _measured(random, spawners, 0.1), _measured(random, smolts, 0.15)
        found.append(run_size(harvest.takes, escapement=escapement, smolts=young, order=order))
    run, trolled = total + spawners, sum(HARVESTS[:4])
    yield scored("Run size: that harvest, and escapement with CV 10%", run, [e.run for e in found])
    yield scored("Exploitation of that run", total / run, [each.exploitation for each in found])
    shares = [each.fisheries[0].distribution for each in found]
    yield scored("Its first fishery's share of the harvest", trolled / total, shares)
    removals = [each.fisheries[1].removal_rate for each in found]
    yield scored("Its second fishery's removal rate", (total - trolled) / (run - trolled), removals)
    survivals = [each.marine_survival for each in found]
    yield scored("Its marine survival, from smolts with CV 15%", run / smolts, survivals)


def tag_survivals(random: Random, runs: int) -> tuple[float, list[Estimate]]:
    """Return the truth and the estimates, when a fifth of the tags are shed."""
    released, caught, home = 20_000, (500, 400, 200, 100), 800  # of the clipped fish
    spawners, examined = 8000, 1500
    found = []
    for _ in range(runs):
        strata = catch_samples(random, random.binomial(caught, 0.8).tolist())
        clipped = int(random.hypergeometric(home, spawners - home, examined))
        survival = tag_survival(
            released=released,
            tags_harvested=tag_expansion(strata, theta=1, theta_cv2=0),
            escapement=_measured(random, spawners, 0.1),
            examined=examined,
            clipped=clipped,
            scanned=60,
            tagged=int(random.binomial(60, 0.8)),
        )
        found.append(survival)
    return (sum(caught) + home) / released, found


def _timing(random: Random, runs: int) -> Trial:
    weeks, expected = range(30, 38), [2, 5, 9, 14, 22, 20, 10, 4]
    found = []
    for tags in random.poisson(expected, (runs, len(expected))).tolist():
        pairs = zip(weeks, tags, strict=True)
        harvests = [WeeklyHarvest(week=week, harvest=300 * n, tags=n) for week, n in pairs]
        found.append(mean_date(harvests).mean_week)
    return scored("Mean week: about 86 tags", float(np.average(weeks, weights=expected)), found)


def _neighbours(random: Random, runs: int) -> Iterator[Trial]:
    smolts = {"counted": 1e6, "small": 5e5, "large": 1e6}
    rates = {"troll": 0.05, "setnet": 0.24, "sport": 0.11}
    survival = 0.05
    found = []
    spawners = 1e6 * survival * (1 - sum(rates.values()))
    for _ in range(runs):
        stocks = [
            Stock(
                name=name,
                smolts=_measured(random, count, 0.2),
                harvests={
                    key: _measured(random, count * survival * rate, 0.2)
                    for key, rate in rates.items()
                },
                escapement=_measured(random, spawners, 0.3) if name == "counted" else None,
            )
            for name, count in smolts.items()
        ]
        found.append(neighbouring_stocks(stocks, draws=200).escapements["large"])
    what = f"Neighbouring stocks: an escapement, inputs with CV 20–30% ({runs} runs)"
    yield scored(what, spawners, found)
    profiles = [replace(each, ci=each.profile_ci) for each in found]
    yield scored("The same, with the profile interval alone", spawners, profiles)


def trials(runs: int, seed: int = 1) -> Iterator[Trial]:
    random = np.random.default_rng(seed)
    yield from _expansion(random, runs)
    yield scored("Survival from tags: a fifth shed, 60 clips scanned", *tag_survivals(random, runs))
    yield _timing(random, runs)
    yield from _neighbours(random, max(runs // _RUNS_FOR_A_FIT, 2))
