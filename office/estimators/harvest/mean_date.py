"""When the harvest was taken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result

METHOD = "Harvest-weighted mean statistical week (FDS 06-02 App. E4)"


@dataclass(frozen=True, kw_only=True)
class WeeklyHarvest:
    """A stock's harvest in one statistical week, for `mean_date`.

    Attributes:
        week: The statistical week, from 1 to 54.
        harvest: The fish harvested.
        fishery: The fishery's name.
        se: The standard error of the harvest, without the error of θ.
        tags: The tags that it was expanded from. With no `se`, they are taken as a Poisson count.

    Example:
        >>> from office.methods import WeeklyHarvest
        >>> round(WeeklyHarvest(week=31, harvest=2614, fishery="troll", tags=7).variance ** 0.5)
        988
    """

    week: int
    harvest: float
    fishery: str = ""
    se: float | None = None
    tags: float | None = None

    @property
    def variance(self) -> float:
        if self.se is None and self.tags:
            return self.harvest**2 / self.tags
        return (self.se or 0) ** 2


@dataclass(frozen=True, kw_only=True)
class Timing:
    fishery: str
    mean_week: Estimate
    mean_date: date | None


@dataclass(frozen=True, kw_only=True)
class MeanDate(Result):
    mean_week: Estimate
    mean_date: date | None
    fisheries: tuple[Timing, ...]


def _date(week: float, year: int | None) -> date | None:
    """A week's fish are put on its Wednesday, so 35.5 is where weeks 35 and 36 meet."""
    if year is None:
        return None
    new_year = date(year, 1, 1)
    return new_year + timedelta(math.floor(7 * (week - 0.5)) - new_year.isoweekday() % 7)


def _mean(weeks: Sequence[WeeklyHarvest], level: float) -> Estimate:
    total = sum(each.harvest for each in weeks)
    mean = sum(each.week * each.harvest for each in weeks) / total
    se = math.sqrt(sum((each.week - mean) ** 2 * each.variance for each in weeks)) / total
    return Estimate.normal(mean, se, level, METHOD)


@converts_arguments
def mean_date(
    weeks: Sequence[WeeklyHarvest], *, year: int | None = None, level: float = LEVEL
) -> MeanDate:
    """Estimate when the harvest was taken, as the mean statistical week weighted by harvest.

    Args:
        weeks: The harvest in each week and fishery.
        year: The year, which is needed to turn weeks into dates.
        level: The confidence level of the intervals.

    Returns:
        A result with the `mean_week` and `mean_date`, overall and for each of the `fisheries`.

    Example:
        >>> from office.methods import example_table, mean_date, read_weekly_harvest
        >>> weeks = read_weekly_harvest(example_table("taku-2003-weekly-harvest.csv"))
        >>> troll = mean_date(weeks, year=2003).fisheries[0]
        >>> round(troll.mean_week.estimate, 2), str(troll.mean_date)
        (35.42, '2003-08-30')
    """
    for row, each in enumerate(weeks):
        if not 1 <= each.week <= 54:
            raise ImpossibleError(f"{each.week} is not a statistical week, 1 to 54", row, "week")
        if not each.harvest >= 0:
            raise ImpossibleError("a harvest cannot be below 0", row, "harvest")
        if (each.tags or 0) < 0:
            raise ImpossibleError("a count of tags cannot be below 0", row, "tags")
    if not (caught := [each for each in weeks if each.harvest]):
        raise ImpossibleError("no week has any harvest")
    fisheries = []
    for name in dict.fromkeys(each.fishery for each in caught if each.fishery):
        mean = _mean([each for each in caught if each.fishery == name], level)
        fisheries.append(Timing(fishery=name, mean_week=mean, mean_date=_date(mean.estimate, year)))
    mean = _mean(caught, level)
    warnings = []
    if exact := sum(1 for each in caught if each.se is None and not each.tags):
        warnings.append(f"{exact} of the harvests have no SE and no tags, and are taken as exact.")
    return MeanDate(
        method=METHOD,
        warnings=tuple(warnings),
        mean_week=mean,
        mean_date=_date(mean.estimate, year),
        fisheries=tuple(fisheries),
    )
