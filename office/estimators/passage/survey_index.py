"""An index of several streams' peak counts, with the missing counts filled in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import check_passage
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result
from office.estimators.passage.daily_counts import Floats

METHOD = "Missing survey counts by row and column totals (ROP 14-02)"
_MOST_PASSES = 5000
_POWER = 1.5
"""A count's variance is proportional to its mean to this power."""


@dataclass(frozen=True, kw_only=True)
class FilledCount:
    year: int
    stream: str
    count: Estimate


@dataclass(frozen=True, kw_only=True)
class YearIndex:
    year: int
    counted: float
    streams_missed: int
    index: Estimate | None


@dataclass(frozen=True, kw_only=True)
class SurveyIndex(Result):
    streams: tuple[str, ...]
    years: tuple[YearIndex, ...]
    filled: tuple[FilledCount, ...]


def _expected(counts: Floats, known: NDArray[np.bool_]) -> Floats | None:
    """Iterate row total × column total / grand total until it converges, or return `None`."""
    fish = np.nan_to_num(counts)
    streams = np.ones(counts.shape[1])
    expected: Floats = np.zeros(counts.shape)
    for _ in range(_MOST_PASSES):
        years = fish.sum(axis=1) / (known @ streams).clip(1e-100)
        streams = fish.sum(axis=0) / (years @ known).clip(1e-100)
        expected, before = np.outer(years, streams), expected
        if np.abs(expected - before).max() <= 1e-10 * expected.max():
            return expected
    return None


def _linked(counts: Floats) -> NDArray[np.bool_]:
    """Mark the cells whose year and stream are joined by a chain of counts, or have only zeros."""
    links = reach = counts > 0
    while True:
        wider = reach | (links @ (links.T @ reach))
        if np.array_equal(wider, reach):
            break
        reach = wider
    rows = links.any(axis=1)
    columns = links.any(axis=0)
    known = ~np.isnan(counts)
    empty_years, empty_streams = ~rows & (known @ columns), ~columns & (rows @ known)
    found: NDArray[np.bool_] = reach | empty_years[:, None] | empty_streams
    return found


class _Errors:
    """The variance of filled cells: their own scatter, and that of the totals behind them."""

    def __init__(self, counts: Floats, expected: Floats) -> None:
        self.expected = expected
        used = (expected > 0) & ~np.isnan(counts)
        self.means = np.where(used, expected, 0)
        information = self._crossed(self.means)
        inverse = np.linalg.pinv(information, rtol=1e-12, hermitian=True)
        self.freedom = int(used.sum() - round(np.trace(inverse @ information)))
        squares = (counts[used] - expected[used]) ** 2 / expected[used] ** _POWER
        self.scale = squares.sum() / max(self.freedom, 1)
        self.covariance = inverse @ self._crossed(self.means**_POWER) @ inverse

    @staticmethod
    def _crossed(cells: Floats) -> Floats:
        return np.block([[np.diag(cells.sum(1)), cells], [cells.T, np.diag(cells.sum(0))]])

    def se(self, year: int, streams: Sequence[int]) -> float:
        cells = np.zeros_like(self.expected)
        cells[year, streams] = self.expected[year, streams]
        slopes = np.concatenate([cells.sum(axis=1), cells.sum(axis=0)])
        variance = (cells**_POWER).sum() + max(slopes @ self.covariance @ slopes, 0)
        return math.sqrt(self.scale * variance)


@converts_arguments
def survey_index(
    streams: Sequence[str], years: Mapping[int, Sequence[float | None]], *, level: float = LEVEL
) -> SurveyIndex:
    """Add several streams' peak survey counts into a yearly index, filling in missing counts.

    Args:
        streams: The streams' names.
        years: Each year's peak counts in the order of `streams`, with `None` or NaN for no survey.
        level: The confidence level of the intervals.

    Returns:
        A result with the index for each of the `years`, and the counts that were `filled`.

    Example:
        >>> from office.methods import survey_index
        >>> counts = {1987: [92, 88, 154], 1988: [72, None, 205], 1989: [75, 101, 290]}
        >>> found = survey_index(["Herman", "Grant", "Eulachon"], counts)
        >>> [round(each.index.estimate) for each in found.years]
        [334, 363, 466]
    """
    if not (streams and years):
        raise ImpossibleError("an index needs at least one stream and one year")
    for row, cells in enumerate(years.values()):
        if len(cells) != len(streams):
            raise ImpossibleError(f"there are {len(cells)} counts for {len(streams)} streams", row)
        for stream, cell in zip(streams, cells, strict=True):
            check_passage(cell or 0, row, stream)
    counts = np.array(list(years.values()), dtype=float)
    known = ~np.isnan(counts)
    expected = _expected(counts, known)
    errors = None if expected is None else _Errors(counts, expected)
    fillable = _linked(counts) & bool(errors and errors.freedom > 0)

    def estimate(row: int, columns: list[int], counted: float) -> Estimate:
        value, se = counted, 0.0
        if errors:
            value += float(errors.expected[row, columns].sum())
            se = errors.se(row, columns)
        return Estimate.lognormal(value, se, level, METHOD, known=counted)

    indices, filled, warnings = [], [], []
    for row, year in enumerate(years):
        missing = np.flatnonzero(~known[row]).tolist()
        counted = float(np.nansum(counts[row]))
        index = estimate(row, missing, counted) if fillable[row, missing].all() else None
        indices.append(
            YearIndex(year=year, counted=counted, streams_missed=len(missing), index=index)
        )
        filled += [
            FilledCount(year=year, stream=streams[column], count=estimate(row, [column], 0))
            for column in missing
            if fillable[row, column]
        ]
        if not index:
            names = ", ".join(streams[each] for each in missing if not fillable[row, each])
            warnings.append(f"{year} has no index: there are too few counts to fill in {names}.")
        elif counted < index.estimate / 2:
            warnings.append(f"Over half of the index for {year} is filled in.")
    return SurveyIndex(
        streams=tuple(streams),
        years=tuple(indices),
        filled=tuple(filled),
        method=METHOD,
        warnings=tuple(warnings),
    )
