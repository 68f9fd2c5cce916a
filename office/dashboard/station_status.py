"""A station's status on one morning: its counts, goal, coverage, alerts and last contact.

A "series" is one thing that is counted: a species, or a counter's net passage.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from statistics import mean
from typing import TYPE_CHECKING, NamedTuple

from office.dashboard.season_summaries import DaySummary, SeasonSummary, StationSummary, summaries
from office.estimators.common.presentation import plain
from office.estimators.common.result import ImpossibleError
from office.identity.shared_fish import Relation, notices, sharing
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from office.storage.last_contact import LastContact, read_last_contact
from office.storage.stations import RegisteredStation, stations
from station.journal.fields import HOUR_MS
from station.sync.protocol import OpenAlert, Status
from station.tally.doubts.warnings import plural
from station.tally.headline import COUNTER
from station.tally.periods import STATUSES
from station.tally.results import Json
from station.tally.time.calendar import DAY, Calendar

if TYPE_CHECKING:
    from office.estimators.passage.projection import Projection

EARLIER_YEARS = 10
_HEADLINES = 3  # the series shown on the Stations page, unless more than this have a goal
_LATE_START_DAYS = 30  # a year that began this long after this year's first fish has a gap


class EarlierYears(NamedTuple):
    """Earlier years' counts to the same date."""

    years: int
    mean: float
    low: int
    high: int
    with_gaps: int


class StatusLine(NamedTuple):
    """The figures for one series."""

    series: str
    yesterday: int | None
    to_date: int | None
    goal: list[int] | None
    earlier: EarlierYears | None

    @property
    def verdict(self) -> str:
        if not self.goal or self.to_date is None:
            return ""
        if self.to_date < self.goal[0]:
            return f"{100 * max(0, self.to_date) // (self.goal[0] or 1)}% of goal"
        return "above goal" if len(self.goal) > 1 and self.to_date > self.goal[1] else "goal met"


class StationStatus:
    """One station as on the morning of `day`, which by default is today in its own time zone."""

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
        timezone = status.timezone if status and not summary.seasons else summary.timezone
        self.calendar = Calendar(timezone)
        self.to_come = 0
        """The number of records that the station has yet to send. For a new card, a minimum."""
        if heard and status and not heard.is_caught_up:
            self.to_come = max(1, status.records - summary.records)
        self.unheard_hours = max(0, now_ms - heard.time_ms) / HOUR_MS if heard else None
        # For a demo, today is the last day of its records.
        morning_ms = (summary.horizon_ms or now_ms) if summary.simulated else now_ms
        today = day or self.calendar.day(morning_ms)
        self.yesterday = today - DAY
        begun = (season for season in summary.seasons.values() if season.days[0].date <= today)
        self.season = max(begun, key=lambda season: season.year, default=None)
        self._reported: Counter[str] | None = None
        self.alerts: list[OpenAlert] = summary.alerts
        if status and self.to_come:
            self.alerts = status.alerts
            self._use_reported_counts(status)
        elif status and status.records >= summary.records and len(status.alerts) > len(self.alerts):
            self.alerts = status.alerts  # with its disk full, a station cannot journal its alerts

    def _use_reported_counts(self, status: Status) -> None:
        """Use the counts in the station's status while its records are still on their way."""
        reported = [DaySummary(**day.model_dump(), is_reported=True) for day in status.days]
        if not reported or reported[0].date > self.yesterday + DAY:
            return
        season = self.season
        if not season or season.year != status.year:
            goals = season.goals if season else {}
            season = SeasonSummary(year=status.year or reported[0].date.year, days=[], goals=goals)
        known = {day.date: day for day in season.days}
        last_held = max(known, default=reported[0].date)
        complete = {day.date for day in season.days if day.status == "complete"}
        known |= {day.date: day for day in reported if day.date not in complete}
        dates = (min(known) + n * DAY for n in range((max(known) - min(known)).days + 1))
        days = [
            known.get(date) or DaySummary(date=date, status="not_heard", hours=0, counts={})
            for date in dates
            if date in known or date > last_held
        ]
        self.season = season.model_copy(update={"days": days, "is_over": False})
        self._reported = Counter(status.season)
        for day in reported:
            if day.date > self.yesterday:
                self._reported.subtract(day.counts)

    def moment(self, time_ms: int) -> datetime:
        return self.calendar.moment(time_ms)

    @property
    def is_overdue(self) -> bool:
        return 0 < self.station.silent_hours < (self.unheard_hours or 0)

    @property
    def is_silent(self) -> bool:
        """Whether it is overdue while in season. Records still to come count as being in season."""
        latest = max(self.summary.seasons.values(), key=lambda season: season.year, default=None)
        return self.is_overdue and (self.to_come > 0 or not (latest and latest.is_over))

    @property
    def days(self) -> list[DaySummary]:
        """The season's days up to yesterday."""
        days = self.season.days if self.season else []
        return [day for day in days if day.date <= self.yesterday]

    @property
    def day(self) -> DaySummary | None:
        """Yesterday's figures, if the office has them."""
        return next((day for day in self.days if day.date == self.yesterday), None)

    @property
    def is_out_of_season(self) -> bool:
        """Whether yesterday is known to be outside the season, and not just awaiting its data."""
        reached_ms = self.summary.horizon_ms or 0
        has_passed = reached_ms >= self.calendar.day_bounds(self.yesterday)[1]
        return not self.day and (has_passed or bool(self.season and self.season.is_over))

    @property
    def doubt(self) -> str | None:
        """Why the season's total may be wrong, apart from gaps."""
        if doubtful := sum(day.is_doubtful for day in self.days):
            return f"{plural(doubtful, 'day')} in doubt"
        if self.season and self.season.is_cut:
            return "New Year may split this run, or join two runs"
        return None

    @property
    def coverage(self) -> dict[str, int]:
        found = Counter(day.status for day in self.days)
        return {status: found[status] for status in STATUSES}

    def _goal(self, series: str) -> list[int] | None:
        goals = self.season.goals if self.season else {}
        # A counter cannot tell species apart, so it has a goal only if the site has just one.
        if series == COUNTER and len(goals) == 1:
            return next(iter(goals.values()))
        return goals.get(series)

    @property
    def all_series(self) -> list[str]:
        """The series that have a goal, and then the others, largest first."""
        totals: Counter[str] = Counter(self._reported)
        for day in self.season.days if self.season else ():
            totals.update(day.counts)
        goals = self.season.goals if self.season and COUNTER not in totals else {}
        return sorted({*totals, *goals}, key=lambda name: (name not in goals, -totals[name], name))

    def _years_before(self, most: int) -> list[SeasonSummary]:
        """List the seasons in the `most` years before this one."""
        years = range(self.season.year - most, self.season.year) if self.season else ()
        return [season for season in self.summary.seasons.values() if season.year in years]

    def _earlier(self, series: str) -> EarlierYears | None:
        if not (self.season and self.days):
            return None
        place = self.season.place(self.days[-1].date)
        with_fish = (self.season.place(day.date) for day in self.days if day.counts.get(series))
        latest_start = next(with_fish, place) + _LATE_START_DAYS
        totals, with_gaps = [], 0
        for year in self._years_before(EARLIER_YEARS):
            so_far = [day for day in year.days if year.place(day.date) <= place]
            # A counter's count is compared only with a counter's, and the crew's with the crew's.
            used_counter = {COUNTER in day.counts for day in year.days if day.counts}
            if (series == COUNTER) in used_counter and any(day.hours for day in so_far):
                totals.append(year.total(series, place))
                began_late = year.place(year.days[0].date) > latest_start
                if began_late or any(day.status == "not_observed" for day in so_far):
                    with_gaps += 1
        if not totals:
            return None
        return EarlierYears(len(totals), mean(totals), min(totals), max(totals), with_gaps)

    def line(self, series: str) -> StatusLine:
        """Return the figures for one series."""
        counts = [count for day in self.days if (count := day.count(series)) is not None]
        to_date = sum(counts) if counts else None
        # The larger total is used, because a new card reports only its own part of the season.
        if self._reported and self._reported[series] > (to_date or 0):
            to_date = self._reported[series]
        yesterday = self.day.count(series) if self.day else None
        return StatusLine(series, yesterday, to_date, self._goal(series), self._earlier(series))

    def projection(self, series: str) -> "Projection | None":
        """Project a weir's total run during its season, if it has earlier years to compare with."""
        season = self.season
        is_running_weir = season and season.site == "weir" and not self.is_out_of_season
        if not (is_running_weir and self.days) or self.to_come:
            return None
        earlier = [year for year in self._years_before(2 * EARLIER_YEARS) if year.total(series) > 0]
        if not earlier:
            return None
        with needs_extra():
            from office.estimators.passage.daily_counts import DailyCount
            from office.estimators.passage.projection import project_run

        def counts(days: list[DaySummary]) -> list[DailyCount]:
            """A date that is not listed had the gear out, so it is a zero and not a gap."""
            dates = (days[0].date + n * DAY for n in range((days[-1].date - days[0].date).days))
            found = {date: DailyCount(date, 0) for date in dates}
            for day in days:
                found[day.date] = DailyCount(day.date, day.count(series), day.observed(series))
            return list(found.values())

        with suppress(ImpossibleError):
            history = [counts(year.days) for year in earlier]
            return project_run(counts(self.days), history, goal=self._goal(series) or ())
        return None

    @property
    def lines(self) -> list[StatusLine]:
        """The figures for the series that the Stations page shows."""
        with_goals = [series for series in self.all_series if self._goal(series)]
        return [self.line(series) for series in self.all_series[: max(_HEADLINES, len(with_goals))]]

    def _line_as_json(self, series: str) -> Json:
        line = self.line(series)
        found = line._asdict() | {"earlier": line.earlier._asdict() if line.earlier else None}
        if projection := self.projection(series):
            found["projection"] = plain(projection)
        return found

    def as_json(self) -> Json:
        iso = self.calendar.iso
        return {
            "name": self.station.name,
            "id": self.station.id,
            "simulated": self.summary.simulated,
            "revoked": self.station.revoked,
            "last_heard": iso(self.heard.time_ms) if self.heard else None,
            "silent": self.is_silent,
            "records": self.summary.records,
            "records_to_come": self.to_come,
            "season": self.season.year if self.season else None,
            "through": str(self.days[-1].date) if self.days else None,
            "yesterday": self.day.model_dump(mode="json") if self.day else None,
            "days": self.coverage,
            "doubt": self.doubt,
            "counts": [self._line_as_json(series) for series in self.all_series],
            "alerts": [
                {"name": alert.name, "message": alert.message, "raised": iso(alert.raised_ms)}
                for alert in self.alerts
            ],
            "problem": self.summary.problem,
            "notices": list(self.notices),
        }


def station_statuses(
    office: OfficeDatabase, now_ms: int, day: date | None = None, only: int | None = None
) -> list[StationStatus]:
    """Return the status of every station in the region, or of the one whose id is `only`."""
    chosen = []
    with office.reading() as conn:
        for station in stations(conn):
            if only not in (None, station.id):
                continue
            shared = list(sharing(conn, station))
            relations = {relation for relation, _ in shared}
            if only is None and (station.is_retired or Relation.RENAMED_TO in relations):
                continue  # its fish must not be counted twice in the region
            contact = read_last_contact(conn, station.id)
            chosen.append((station, contact, notices(conn, station, shared), relations))
    by_id = summaries(office, [station.id for station, *_ in chosen])
    found = []
    for station, contact, notes, relations in chosen:
        summary = by_id[station.id]
        if notes and contact:  # the status that it sent may be another site's
            contact = contact._replace(status=None)
        if Relation.COPY_OF in relations:
            summary = StationSummary(records=summary.records, problem=notes.pop())
        found.append(StationStatus(station, summary, contact, now_ms, day, notes))
    return found
