"""Searches for a pooling of neighbouring strata that makes Darroch's estimator valid."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from office.estimators.abundance.darroch import (
    WELL_SEPARATED,
    Darroch,
    InadmissibleError,
    darroch,
    separation,
)
from office.estimators.abundance.recaptures import Floats, Recaptures
from office.estimators.common.count_checks import FEW_RECAPTURES
from office.estimators.common.result import LEVEL

ENOUGH_RECAPTURES = 15
Starts = list[int]
"""The position of the first stratum in each group."""


@dataclass(frozen=True, kw_only=True)
class Pooling:
    releases: tuple[str, ...]
    """Every group, in the form that `Recaptures.pooled` takes."""
    recoveries: tuple[str, ...]
    darroch: Darroch


def suggest_pooling(data: Recaptures, level: float = LEVEL) -> Pooling | None:
    """Return the first pooling that is admissible and well separated, whatever its estimate."""
    a, n, m = data.arrays()
    for rows, columns in _candidates(a, n, m):
        if separation(_sum(m, rows, columns)) < WELL_SEPARATED:
            continue
        pooled = data.grouped(_groups(rows, len(a)), _groups(columns, len(n)))
        try:
            found = darroch(pooled, level)
        except InadmissibleError:
            continue
        releases, recoveries = tuple(pooled.releases), tuple(pooled.recoveries)
        return Pooling(releases=releases, recoveries=recoveries, darroch=found)
    return None


def _candidates(a: Floats, n: Floats, m: Floats) -> Iterator[tuple[Starts, Starts]]:
    """Yield square tables from fine to coarse, and then the best separated two-by-two tables."""
    by_release, by_recovery = m.sum(axis=1), m.sum(axis=0)
    matched = [(rows, _match(rows, by_release, by_recovery)) for rows in _merge(by_release, a)]
    matched += [(_match(cols, by_recovery, by_release), cols) for cols in _merge(by_recovery, n)]
    for rows, columns in sorted(matched, key=lambda pair: -len(pair[0])):
        if len(rows) == len(columns) and _fewest(_sum(m, rows, columns)) >= ENOUGH_RECAPTURES:
            yield rows, columns
    halves = [([0, i], [0, j]) for i, j in product(_cuts(by_release), _cuts(by_recovery))]
    yield from sorted(halves, key=lambda pair: -separation(_sum(m, *pair)))[:50]


def _merge(recaptured: Floats, fish: Floats) -> Iterator[Starts]:
    """Join neighbours one pair at a time: thin strata first, then those with the closest rates."""
    starts = list(range(len(fish)))
    while len(starts) > 1:
        hits, tries = np.add.reduceat(recaptured, starts), np.add.reduceat(fish, starts)
        both, all_tries = hits[:-1] + hits[1:], tries[:-1] + tries[1:]
        spread = both * (all_tries - both) * tries[:-1] * tries[1:]
        chi2 = all_tries * (hits[:-1] * tries[1:] - hits[1:] * tries[:-1]) ** 2 / spread.clip(1e-9)
        if hits.min() < ENOUGH_RECAPTURES:
            chi2[np.minimum(hits[:-1], hits[1:]) > hits.min()] = np.inf
        else:
            yield list(starts)
        del starts[int(chi2.argmin()) + 1]


def _match(starts: Starts, own: Floats, other: Floats) -> Starts:
    """Cut the other event at the same cumulative recaptures, to keep them on the diagonal."""
    gone, other_gone = own.cumsum() - own, other.cumsum() - other
    return sorted({int(np.abs(other_gone - gone[start]).argmin()) for start in starts})


def _cuts(recaptured: Floats) -> list[int]:
    """List the places to cut in two that leave enough recaptures on each side."""
    before = recaptured.cumsum() - recaptured
    enough = np.minimum(before, recaptured.sum() - before) >= FEW_RECAPTURES
    return [int(place) for place in np.flatnonzero(enough)]


def _sum(m: Floats, rows: Starts, columns: Starts) -> Floats:
    return np.add.reduceat(np.add.reduceat(m, rows), columns, axis=1)


def _fewest(m: Floats) -> float:
    return float(min(m.sum(axis=0).min(), m.sum(axis=1).min()))


def _groups(starts: Starts, size: int) -> list[range]:
    return [range(first, after) for first, after in pairwise([*starts, size])]
