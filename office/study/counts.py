"""A season's counts of the study's species, day by day."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median

from office.estimators.passage.daily_counts import DailyCount
from station.journal import facts
from station.journal.fields import HOUR_MS
from station.tally.headline import COUNTER, headline
from station.tally.results import Json, PeriodTally, Tally
from station.tally.tallies import Query, Tallies
from station.tally.time.calendar import DAY
from station.tally.time.seasons import OPEN_FOR_DAYS, Season

_NEARBY_YEARS = 3


@dataclass
class SeasonCounts:
    tallies: Tallies
    season: Season
    species: str
    source: str

    @cached_property
    def tally(self) -> Tally:
        return self.tallies.tally(Query(self.season.year))

    @property
    def document(self) -> Json:
        return self.tally.as_json()

    @cached_property
    def setup(self) -> facts.Setup:
        return self.tallies.conditions(self.season).setup

    @property
    def totals(self) -> dict[str, int]:
        return headline(self.tally.total, self.setup)

    @property
    def is_counter(self) -> bool:
        """Whether the count is an electronic counter's, which is of all species together."""
        return COUNTER in self.totals

    @property
    def series(self) -> str:
        return COUNTER if self.is_counter else self.species

    def total(self, field: str) -> int:
        """Return this species' figure from a field of the season's total, such as "removed"."""
        return int((getattr(self.tally.total, field) or {}).get(self.species, 0))

    def _was_operating(self, day: DailyCount) -> bool:
        bounds = self.tallies.calendar.day_bounds(day.date)
        return day.fish is not None or bool(self.season.extent.length(*bounds))

    @cached_property
    def days(self) -> list[DailyCount]:
        """The days of this species' run, without any separate period, such as smolt trapping."""
        days = list(map(self._day, self.tally.periods))
        with_fish = [day.date for day in days if day.fish]
        operating = [day.date for day in days if self._was_operating(day)]
        first, last = date.min, date.max
        for before, after in pairwise(operating if with_fish else ()):
            if (after - before).days > OPEN_FOR_DAYS:
                if after <= with_fish[0]:
                    first = after
                elif before >= with_fish[-1]:
                    last = min(last, before)
        return [day for day in days if first <= day.date <= last]

    @property
    def breaks(self) -> list[tuple[DailyCount, DailyCount]]:
        """The days on either side of each period when the gear was out during the run."""
        return [(a, b) for a, b in pairwise(self.days) if b.date - a.date > DAY]

    @property
    def counted(self) -> float:
        return sum(day.fish or 0 for day in self.days)

    def _day(self, day: PeriodTally) -> DailyCount:
        if day.status == "not_observed" or self.series in day.not_counted:
            return DailyCount(day.date, None, 0)
        start, end = self.tallies.calendar.day_bounds(day.date)
        # Time before the gear went in or after it came out is not a gap.
        in_season_ms = self.season.extent.length(start, end) or end - start
        share = min(1, day.hours_observed * HOUR_MS / in_season_ms)
        fish = headline(day, self.setup).get(self.series, 0)
        return DailyCount(day.date, fish, 1 if day.status == "complete" else share)

    def share_outside(self) -> float:
        """Return the median share of nearby seasons' runs that passed outside this one's dates."""
        shares = []
        for season in self.tallies.seasons:
            years = season.year - self.season.year
            if not 0 < abs(years) <= _NEARBY_YEARS:
                continue
            other = replace(self, season=season)
            shift = timedelta(days=round(365.25 * years))
            first, last = self.days[0].date + shift - DAY, self.days[-1].date + shift + DAY
            if other.series == self.series and other.counted > 0:
                inside = sum(day.fish or 0 for day in other.days if first <= day.date <= last)
                shares.append(1 - inside / other.counted)
        return median(shares) if shares else 0

    def earlier(self, most: int) -> list["SeasonCounts"]:
        """Return those of the previous `most` seasons that counted this species the same way."""
        seasons = [season for season in self.tallies.seasons if season.year < self.season.year]
        found = (replace(self, season=season) for season in seasons[-most:])
        return [other for other in found if other.series == self.series and other.counted]
