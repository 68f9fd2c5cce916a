"""A season's daily counts, and earlier years laid beside them by date."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from office.estimators.common.intervals import percentile_ci
from office.estimators.common.result import ImpossibleError

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
"""Days, as positions in a season's arrays."""

MOST_MISSED = 0.4
"""With more of the run than this missed, there is no estimate."""
FILLED_CV = 0.5
"""The CV assumed for an interpolated gap when it is not estimated from the season's counts."""
MOSTLY_OBSERVED = 0.75
"""A day observed for at least this share is expanded. One observed for less is filled."""
FEWEST_YEARS = 3
YEAR_DAYS = 366


class DailyCount(NamedTuple):
    """One day's passage, for `fill_gaps`, `project_run` and `back_test`.

    Attributes:
        date: The day.
        fish: The fish counted, or `None` or NaN if the day was not observed.
        observed: The share of the day that the count covers, from 0 to 1.

    Example:
        >>> from datetime import date
        >>> from office.methods import DailyCount
        >>> DailyCount(date(1990, 8, 28), 2)
        DailyCount(date=datetime.date(1990, 8, 28), fish=2, observed=1.0)
    """

    date: date
    fish: float | None
    observed: float = 1.0


Days = Sequence[DailyCount]
"""One season, in any order. A date left out between its first and last was not observed."""


class SeasonSeries(NamedTuple):
    """A season as arrays, with an element for each day from `first`, an ordinal date."""

    first: int
    counted: Floats
    observed: Floats

    @property
    def whole(self) -> Floats:
        """The passage of each day that was observed or mostly so, and NaN for the rest."""
        known = self.observed >= MOSTLY_OBSERVED
        return self.counted / np.where(known, self.observed, np.nan)

    def date(self, place: int | np.intp) -> date:
        return date.fromordinal(self.first + int(place))


def season_of(days: Days) -> SeasonSeries:
    if not days:
        raise ImpossibleError("a season needs at least one day")
    seen: dict[int, tuple[float, float]] = {}
    for row, (day, fish, observed) in enumerate(days):
        if not 0 <= observed <= 1:
            raise ImpossibleError(f"{observed:g} is not a share of a day", row, "observed")
        if fish and not abs(fish) < 1e15:
            raise ImpossibleError(f"{fish} is not a count", row, "fish")
        if (ordinal := day.toordinal()) in seen:
            raise ImpossibleError(f"{day} is given twice", row, "date")
        seen[ordinal] = (0, 0) if fish is None else (fish, observed)
    first, last = min(seen), max(seen)
    if last - first >= YEAR_DAYS:
        raise ImpossibleError("a season cannot be longer than a year")
    columns = np.zeros((last - first + 1, 2))
    columns[np.array(list(seen)) - first] = list(seen.values())
    return SeasonSeries(first, *columns.T)


def move_to_year(season: SeasonSeries, to: SeasonSeries) -> SeasonSeries:
    """Move a season to the same calendar dates in the year of another season."""
    years = round((to.first - season.first) / 365.25)
    # Count from the first of the month, since 29 February is not in every year.
    start = season.date(0)
    first = date(start.year + years, start.month, 1).toordinal() + start.day - 1
    return season._replace(first=first)


def side_by_side(seasons: Sequence[SeasonSeries], first: int, length: int) -> Floats:
    """Return a row of daily passage for each season, over the same dates, with NaN for gaps."""
    rows = np.full((len(seasons), length), np.nan)
    for row, season in zip(rows, seasons, strict=True):
        places = np.arange(len(season.counted)) + season.first - first
        inside = (places >= 0) & (places < length)
        row[places[inside]] = season.whole[inside]
    return rows


def on_shared_dates(seasons: Sequence[SeasonSeries]) -> tuple[int, Floats]:
    """Lay seasons side by side over all the dates that any covers. Return the first date too."""
    first = min(season.first for season in seasons)
    end = max(season.first + len(season.counted) for season in seasons)
    return first, side_by_side(seasons, first, end - first)


def interpolate_gaps(whole: Floats) -> Floats:
    """Draw a straight line across each gap. Days outside the first and last counts stay NaN."""
    known = np.flatnonzero(~np.isnan(whole))
    if not len(known):
        return whole
    return np.interp(np.arange(len(whole)), known, whole[known], left=np.nan, right=np.nan)


def mean_timing(years: Floats) -> Floats:
    """Return the share of a run that passes on each date, from interpolated years of any span."""
    covered = ~np.isnan(years)
    fish = np.nan_to_num(years).clip(0)
    timing = np.full(years.shape[1], 1 / years.shape[1])
    # A year's size and the timing each depend on the other, and converge in a few passes.
    for _ in range(6):
        sizes = fish.sum(axis=1) / (covered @ timing).clip(1e-9)
        timing = (fish / sizes.clip(1e-9)[:, None]).sum(axis=0) / covered[sizes > 0].sum(0).clip(1)
        timing /= timing.sum() or 1
    return timing


def stretches(chosen: NDArray[np.bool_]) -> list[Places]:
    """Return the places of each unbroken run of chosen days."""
    places = np.flatnonzero(chosen)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []


class Fill(NamedTuple):
    """A method's estimate of the passage on some missed days."""

    days: Floats
    draws: Floats
    """Simulated passage, with a row for each draw and a column for each day."""
    is_assumed: bool = False
    """Whether the draws' spread was assumed, and not estimated from the counts."""


def interval(estimate: float, draws: Floats, level: float) -> tuple[float, float]:
    """Return the central interval of the draws, widened if necessary to include the estimate."""
    low, high = percentile_ci(draws, level)
    return min(low, float(estimate)), max(high, float(estimate))
