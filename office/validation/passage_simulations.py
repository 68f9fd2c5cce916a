"""Tests the passage estimators on simulated runs whose truth is known, with 95% intervals."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

import numpy as np
from numpy.random import Generator

from office.estimators.common.result import Estimate
from office.estimators.passage.apportionment import CountedStratum, apportion
from office.estimators.passage.daily_counts import DailyCount, Floats
from office.estimators.passage.detection import Check, corrected_count
from office.estimators.passage.gap_filling import fill_gaps
from office.estimators.passage.historical_timing import CompleteYear, historical_timing
from office.estimators.passage.projection import project_run
from office.estimators.passage.survey_expansion import Survey, survey_expansion
from office.estimators.passage.survey_index import survey_index
from office.estimators.passage.timed_counts import TimedCount, timed_counts

_Outcome = tuple[Estimate | None, float]
_DAYS = 50


def simulated_run(rng: Generator, size: float = 5000) -> Floats:
    """Make a bell-shaped run whose peak varies, with lognormal pulses and Poisson noise."""
    bell = np.exp(-(((np.arange(_DAYS) - rng.normal(24, 2.5)) / 8) ** 2) / 2)
    pulses = np.convolve(rng.normal(0, 0.4, _DAYS + 2), [1, 0.5, 0.25], "valid")
    means = bell * np.exp(pulses)
    return np.array(rng.poisson(size * rng.lognormal(0, 0.4) * means / means.sum()), dtype=float)


@cache
def _dates(year: int) -> list[date]:
    return [date(year, 7, 1) + timedelta(day) for day in range(366)]


def dated(fish: Floats, year: int = 2020) -> list[DailyCount]:
    """Date the counts from 1 July. NaN is a day that was not observed."""
    counts = (count if count >= 0 else None for count in fish.tolist())
    return list(map(DailyCount, _dates(year), counts))


def _gap(rng: Generator) -> _Outcome:
    fish, start = simulated_run(rng), rng.integers(10, 35)
    truth = fish[start : start + 4].sum()
    fish[start : start + 4] = np.nan
    return fill_gaps(dated(fish), draws=1000, seed=int(rng.integers(2**32))).estimated, truth


def _timing(rng: Generator) -> _Outcome:
    runs = [simulated_run(rng) for _ in range(8)]
    this, *others = (CompleteYear(run[28:33].sum(), run.sum()) for run in runs)
    return historical_timing(this.run - this.in_gap, others, draws=10).prediction, this.run


def _projection(rng: Generator) -> _Outcome:
    fish = simulated_run(rng)
    earlier = [dated(simulated_run(rng), 2015 + n) for n in range(5)]
    return project_run(dated(fish)[:26], earlier).run, fish.sum()


def _timed(rng: Generator) -> _Outcome:
    hourly = 5 + 4 * np.sin(np.arange(72) * np.pi / 12)
    tens = rng.negative_binomial(2, 2 / (2 + hourly[:, None]), (72, 6))
    return timed_counts([TimedCount(each, 10) for each in tens[:, 0].tolist()]), tens.sum()


def _index(rng: Generator) -> _Outcome:
    counts = np.outer(rng.lognormal(0, 0.4, 10), rng.lognormal(6, 0.7, 6))
    counts *= rng.lognormal(0, 0.4, counts.shape)
    rows: list[list[float | None]] = [list(each) for each in counts.tolist()]
    rows[0][0] = rows[3][2] = rows[5][0] = None
    filled = survey_index(list("abcdef"), dict(enumerate(rows))).filled
    return filled[0].count, counts[0, 0]


def _expansion(rng: Generator) -> _Outcome:
    runs = rng.lognormal(11, 0.5, 6)
    peaks = runs / (33 * rng.lognormal(0, 0.2, 6))
    surveys = [Survey(n, peaks[n], runs[n] if n else None) for n in range(6)]
    return survey_expansion(surveys).expanded[0].escapement, runs[0]


def _checks(rng: Generator) -> list[Check]:
    seen = rng.poisson(40, 10)
    return list(map(Check, seen.tolist(), rng.binomial(seen, rng.beta(34, 6, 10)).tolist()))


def _detection(rng: Generator) -> _Outcome:
    counted = rng.binomial(200, rng.beta(34, 6, 50)).sum()
    return corrected_count(float(counted), _checks(rng)).passage, 200 * 50


def _species(rng: Generator) -> _Outcome:
    passed = (100, 1900), (1500, 3500), (2400, 600)
    strata = []
    for coho, pink in passed:
        sampled, counted = int(rng.hypergeometric(coho, pink, 50)), rng.binomial(coho + pink, 0.85)
        strata.append(CountedStratum("", counted, {"coho": sampled, "pink": 50 - sampled}))
    return apportion(strata, _checks(rng)).species["coho"], sum(coho for coho, _ in passed)


_TRIALS = {
    "Smooth gap filling: the fish in a four-day gap, one season": _gap,
    "Historical timing, prediction: a five-day gap, seven complete years": _timing,
    "Projection: half way through the run, five earlier years": _projection,
    "Timed counts: ten minutes an hour for three days, fish in schools": _timed,
    "Missing survey count: six streams, ten years, three missing": _index,
    "Survey expansion: five calibration years": _expansion,
    "Detection rate: ten checks of a counter that has good days and bad": _detection,
    "Species apportionment: three strata, 50 sampled in each": _species,
}


def trials(runs: int, seed: int = 1) -> Iterator[tuple[str, float, float]]:
    """Yield each trial's relative bias and coverage, over the runs in which it had an answer."""
    for name, trial in _TRIALS.items():
        rng = np.random.default_rng(seed)
        outcomes = [(found, truth) for found, truth in (trial(rng) for _ in range(runs)) if found]
        bias = sum(found.estimate for found, _ in outcomes) / sum(each for _, each in outcomes) - 1
        covered = sum(1 for found, truth in outcomes if found.ci[0] <= truth <= found.ci[1])
        yield name, float(bias), float(covered / len(outcomes))
