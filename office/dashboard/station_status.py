"""How a station stands on one morning."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from statistics import mean
from typing import TYPE_CHECKING, NamedTuple

from office.dashboard.season_summaries import (
    NOT_HEARD,
    DaySummary,
    SeasonSummary,
    StationSummary,
    summaries,
)
from office.estimators.common.presentation import plain
from office.estimators.common.result import ImpossibleError
from office.identity.shared_fish import Relation, notices, sharing
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from office.storage.last_contact import LastContact, last_heard
from office.storage.stations import RegisteredStation, stations
from station.journal.fields import HOUR_MS
from station.sync.protocol import OpenAlert, Status
from station.tally.doubts.warnings import counted
from station.tally.figures import Json
from station.tally.headline import COUNTER
from station.tally.periods import STATUSES
from station.tally.time.calendar import DAY, Calendar

if TYPE_CHECKING:
    from office.estimators.passage.projection import Projection

EARLIER_YEARS = 10
_HEADLINES = 3
_LATE_START_DAYS = 30  # a year that began so long after this one's first fish missed some


class Earlier(NamedTuple):
    """Earlier years' counts to the same date."""

    years: int
    mean: float
    low: int
    high: int
    with_gaps: int


class StatusLine(NamedTuple):
    series: str
    yesterday: int | None
    to_date: int | None
    goal: list[int] | None
    earlier: Earlier | None

    @property
    def verdict(self) -> str:
        if not self.goal or self.to_date is None:
            return ""
        if self.to_date < self.goal[0]:
            return f"{100 * max(0, self.to_date) // (self.goal[0] or 1)}% of goal"
        return (
            "above goal" if self.to_date > max(self.goal[1:], default=self.to_date) else "goal met"
        )


class StationStatus:
    def __init__(
        self,
        station: RegisteredStation,
        summary: StationSummary,
        heard: LastContact | None,
        now_ms: int,
        day: date | None,
        notices: Sequence[str] = (),
    ) -> None:
        self.notices = notices
        self.station, self.summary, self.heard = station, summary, heard
        status = heard.status if heard else None
        self.calendar = Calendar(
            status.timezone if status and not summary.seasons else summary.timezone
        )
        self.to_come = 0
        """Records that the station has and the office has not. For a new card, at least so many."""
        if heard and status and not heard.is_caught_up:
            self.to_come = max(1, status.records - summary.records)
        self.unheard_hours = max(0, now_ms - heard.time_ms) / HOUR_MS if heard else None
        # A demo lives in its own year.
        morning_ms = (summary.horizon_ms or now_ms) if summary.simulated else now_ms
        self.yesterday = (day or self.calendar.day(morning_ms)) - timedelta(days=1)
        begun = (
            each
            for each in summary.seasons.values()
            if each.days[0].date <= self.yesterday + timedelta(days=1)
        )
        self.season = max(begun, key=lambda each: each.year, default=None)
        self._reported: Counter[str] | None = None
        self.alerts: list[OpenAlert] = summary.alerts
        if status and (
            self.to_come
            or (status.records >= summary.records and len(status.alerts) > len(self.alerts))
        ):
            self.alerts = status.alerts
        if status and self.to_come and status.days:
            self._take_report(status)

    def _take_report(self, status: Status) -> None:
        """Use the station's own figures while its records are still on their way."""
        days = [DaySummary(**each.model_dump(), is_reported=True) for each in status.days]
        if days[0].date > self.yesterday + timedelta(days=1):
            return
        season = self.season
        if not season or season.year != status.year:
            goals = season.goals if season else {}
            season = SeasonSummary(year=status.year or days[0].date.year, days=[], goals=goals)
        known = {each.date: each for each in season.days}
        known |= {
            each.date: each
            for each in days
            if each.date not in known or known[each.date].status != "complete"
        }
        dates = (min(known) + timedelta(days=n) for n in range((max(known) - min(known)).days + 1))
        last_held = max((each.date for each in season.days), default=days[0].date)
        every = [
            known.get(date) or DaySummary(date=date, status=NOT_HEARD, hours=0, counts={})
            for date in dates
            if date in known or date > last_held
        ]
        self.season = season.model_copy(update={"days": every, "is_over": False})
        self._reported = Counter(status.season)
        for each in days:
            if each.date > self.yesterday:
                self._reported.subtract(each.counts)

    def moment(self, time_ms: int) -> datetime:
        return self.calendar.moment(time_ms)

    @property
    def is_overdue(self) -> bool:
        return 0 < self.station.silent_hours < (self.unheard_hours or 0)

    @property
    def is_silent(self) -> bool:
        """Overdue, unless its gear has come out and nothing says that it has gone in again."""
        latest = max(self.summary.seasons.values(), key=lambda each: each.year, default=None)
        return self.is_overdue and bool(self.to_come or not (latest and latest.is_over))

    @property
    def days(self) -> list[DaySummary]:
        """The season's days up to yesterday."""
        return (
            [each for each in self.season.days if each.date <= self.yesterday]
            if self.season
            else []
        )

    @property
    def day(self) -> DaySummary | None:
        return next((each for each in self.days[-1:] if each.date == self.yesterday), None)

    @property
    def is_out_of_season(self) -> bool:
        """Say whether yesterday is known to have been, as against not yet heard of."""
        reached_ms = self.summary.horizon_ms or 0
        has_passed = reached_ms >= self.calendar.day_bounds(self.yesterday)[1]
        return not self.day and (has_passed or bool(self.season and self.season.is_over))

    @property
    def doubt(self) -> str | None:
        """Say why the season's total may be wrong, gaps aside."""
        if doubtful := sum(each.is_doubtful for each in self.days):
            return f"{counted(doubtful, 'day')} in doubt"
        return "May be cut or joined at New Year" if self.season and self.season.is_cut else None

    @property
    def coverage(self) -> dict[str, int]:
        found = Counter(each.status for each in self.days)
        return {status: found[status] for status in STATUSES}

    def _goal(self, series: str) -> list[int] | None:
        goals = self.season.goals if self.season else {}
        # A counter cannot tell species apart, so it is held to a goal only if there is just one.
        return (
            next(iter(goals.values()))
            if series == COUNTER and len(goals) == 1
            else goals.get(series)
        )

    @property
    def all_series(self) -> list[str]:
        """Those with a goal, and then the largest."""
        totals: Counter[str] = Counter(self._reported)
        for each in self.season.days if self.season else ():
            totals.update(each.counts)
        goals = self.season.goals if self.season and COUNTER not in totals else {}
        return sorted({*totals, *goals}, key=lambda name: (name not in goals, -totals[name], name))

    def _earlier(self, series: str) -> Earlier | None:
        if not (self.season and self.days):
            return None
        place, year = self.season.place(self.days[-1].date), self.season.year
        years = [
            each
            for each in self.summary.seasons.values()
            if year - EARLIER_YEARS <= each.year < year
            and any(day.hours and each.place(day.date) <= place for day in each.days)
            and any(
                (COUNTER in day.counts) == (series == COUNTER) for day in each.days if day.counts
            )
        ]
        if not (totals := [each.total(series, place) for each in years]):
            return None
        running = (self.season.place(day.date) for day in self.days if day.counts.get(series))
        began = next(running, place) + _LATE_START_DAYS
        with_gaps = sum(
            each.place(each.days[0].date) > began
            or any(
                day.status == "not_observed" and each.place(day.date) <= place for day in each.days
            )
            for each in years
        )
        return Earlier(len(years), mean(totals), min(totals), max(totals), with_gaps)

    def line(self, series: str) -> StatusLine:
        counts = [count for each in self.days if (count := each.count(series)) is not None]
        to_date = sum(counts) if counts else None
        if self._reported and self._reported[series] > (to_date or 0):  # a new card knows less
            to_date = self._reported[series]
        yesterday = self.day.count(series) if self.day else None
        return StatusLine(series, yesterday, to_date, self._goal(series), self._earlier(series))

    def projection(self, series: str) -> "Projection | None":
        """Project a weir's run while its season goes on, if it has earlier years to go by."""
        season = self.season
        if (
            not (season and self.days)
            or season.site != "weir"
            or self.is_out_of_season
            or self.to_come
        ):
            return None
        earlier = [
            each
            for each in self.summary.seasons.values()
            if season.year - 2 * EARLIER_YEARS <= each.year < season.year and each.total(series) > 0
        ]
        if not earlier:
            return None
        with needs_extra():
            from office.estimators.passage.daily_counts import DailyCount
            from office.estimators.passage.projection import project_run

        def counts(days: list[DaySummary]) -> list[DailyCount]:
            """A date that is not listed had the gear out, and is no gap to be filled."""
            dates = (days[0].date + n * DAY for n in range((days[-1].date - days[0].date).days))
            found = {each: DailyCount(each, 0) for each in dates}
            for each in days:
                found[each.date] = DailyCount(each.date, each.count(series), each.observed(series))
            return list(found.values())

        with suppress(ImpossibleError):
            return project_run(
                counts(self.days),
                [counts(each.days) for each in earlier],
                goal=self._goal(series) or (),
            )
        return None

    @property
    def lines(self) -> list[StatusLine]:
        with_goals = sum(bool(self._goal(each)) for each in self.all_series)
        return [self.line(each) for each in self.all_series[: max(_HEADLINES, with_goals)]]

    def as_json(self) -> Json:
        iso = self.calendar.iso
        lines = map(self.line, self.all_series)
        return {
            "name": self.station.name,
            "id": self.station.id,
            "simulated": self.summary.simulated,
            "revoked": self.station.revoked,
            "last_heard": self.heard and iso(self.heard.time_ms),
            "silent": self.is_silent,
            "records": self.summary.records,
            "records_to_come": self.to_come,
            "season": self.season and self.season.year,
            "through": str(self.days[-1].date) if self.days else None,
            "yesterday": self.day and self.day.model_dump(mode="json"),
            "days": self.coverage,
            "doubt": self.doubt,
            "counts": [
                each._asdict()
                | {"earlier": each.earlier and each.earlier._asdict()}
                | ({"projection": plain(found)} if (found := self.projection(each.series)) else {})
                for each in lines
            ],
            "alerts": [
                {"name": each.name, "message": each.message, "raised": iso(each.raised_ms)}
                for each in self.alerts
            ],
            "problem": self.summary.problem,
            "notices": list(self.notices),
        }


def standings(
    office: OfficeDatabase, now_ms: int, day: date | None = None, only: int | None = None
) -> list[StationStatus]:
    """Give each station as on the morning of `day`, by default its own today."""
    with office.reading() as conn:
        chosen = [each for each in stations(conn) if only in (None, each.id)]
        shared = {each.id: list(sharing(conn, each)) for each in chosen}
        relations = {number: {each.relation for each in its} for number, its in shared.items()}
        if only is None:  # no fish may stand in the region twice
            chosen = [
                each
                for each in chosen
                if not each.is_retired and Relation.RENAMED_TO not in relations[each.id]
            ]
        heard = {each.id: last_heard(conn, each.id) for each in chosen}
        notes = {each.id: notices(conn, each, shared[each.id]) for each in chosen}
    found = summaries(office, [each.id for each in chosen])
    for number in found:
        if notes[number] and (its := heard[number]):  # the figures it sent may be another site's
            heard[number] = its._replace(status=None)
        if Relation.COPY_OF in relations[number]:
            found[number] = StationSummary(
                records=found[number].records, problem=notes[number].pop()
            )
    return [StationStatus(e, found[e.id], heard[e.id], now_ms, day, notes[e.id]) for e in chosen]
