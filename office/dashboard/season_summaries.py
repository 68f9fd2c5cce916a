"""Stored summaries of each station's seasons, so that a page of 200 stations need not tally any."""

import datetime
import logging
from contextlib import suppress

from pydantic import BaseModel

from office.storage.database import OfficeDatabase
from station import VERSION
from station.core.errors import PicketError, RefusedError
from station.journal.database import StorageError
from station.journal.fields import Site
from station.journal.store import Journal
from station.sync.protocol import OpenAlert
from station.tally.alert_history import open_alerts
from station.tally.doubts.warnings import SIMULATED, about_new_year
from station.tally.headline import headline
from station.tally.store import derived_tables
from station.tally.tallies import Query, Tallies
from station.tally.time.seasons import Season, latest_record_time

log = logging.getLogger(__name__)

_VERSIONS = f"{VERSION} {derived_tables.VERSION}"


class DaySummary(BaseModel):
    date: datetime.date
    status: str
    """A tally's status, or "not_heard" if the office has received no data for the day yet."""
    hours: float
    counts: dict[str, int]
    water_temp_c: float | None = None
    stage_cm: float | None = None
    clock_doubtful: bool = False
    is_doubtful: bool = False
    """Whether a clock was in doubt, or two cards were counting."""
    not_counted: list[str] = []
    is_reported: bool = False
    """Whether these figures are from the station's status, sent ahead of its records."""

    def observed(self, series: str) -> float:
        """Return the share of the day for which this series was counted."""
        if self.count(series) is None:
            return 0
        return 1 if self.status == "complete" else min(1, self.hours / 24)

    def count(self, series: str) -> int | None:
        is_unknown = self.status in ("not_observed", "not_heard") or series in self.not_counted
        return None if is_unknown else self.counts.get(series, 0)


class SeasonSummary(BaseModel):
    year: int
    inputs: str = ""
    """A digest of everything that it was made from. It is remade when this changes."""
    site: Site = "weir"
    goals: dict[str, list[int]] = {}
    is_over: bool = False
    is_cut: bool = False
    """Whether New Year seems to split its run, or to join it to another."""
    days: list[DaySummary]
    warnings: list[str] = []

    def place(self, day: datetime.date) -> int:
        """Number a day so that the same date lines up in every season, 29 February included."""
        in_leap_year = datetime.date(2000, day.month, day.day) - datetime.date(2000, 1, 1)
        return in_leap_year.days + 366 * (day.year - self.year)

    def total(self, series: str, place: float = float("inf")) -> int:
        """Return the season's count, up to and including the day at `place`."""
        return sum(day.counts.get(series, 0) for day in self.days if self.place(day.date) <= place)


class StationSummary(BaseModel):
    records: int = 0
    timezone: str = "UTC"
    simulated: bool = False
    horizon_ms: int | None = None
    """The latest time that the station's records reach."""
    seasons: dict[int, SeasonSummary] = {}
    alerts: list[OpenAlert] = []
    problem: str | None = None


def _summarise_season(tallies: Tallies, season: Season, stored: StationSummary) -> SeasonSummary:
    inputs = f"{_VERSIONS} {tallies.inputs(season)}"
    known = stored.seasons.get(season.year)
    if known and known.inputs == inputs:
        return known
    tally = tallies.tally(Query(season.year))
    setup = tallies.conditions(season).setup
    days = [
        DaySummary(
            date=day.date,
            status=day.status,
            hours=day.hours_observed,
            counts=headline(day, setup),
            water_temp_c=day.water_temp_c.mean if day.water_temp_c else None,
            stage_cm=day.stage_cm.mean if day.stage_cm else None,
            clock_doubtful=day.clock_doubtful,
            is_doubtful=day.is_doubtful,
            not_counted=day.not_counted,
        )
        for day in tally.periods
    ]
    return SeasonSummary(
        year=season.year,
        inputs=inputs,
        site=setup.site,
        goals=setup.goals if setup.site == "weir" else {},  # a wheel's catch is not escapement
        is_over=season.is_over,
        is_cut=any(about_new_year(season, tallies.seasons, tallies.calendar)),
        days=days,
        warnings=[warning for warning in tally.warnings if warning != SIMULATED],
    )


def _summarise_station(journal: Journal, records: int, known: StationSummary) -> StationSummary:
    try:
        tallies = Tallies(journal)
        years = (_summarise_season(tallies, season, known) for season in tallies.seasons)
        return StationSummary(
            records=records,
            timezone=tallies.setup.timezone,
            simulated=journal.simulated,
            horizon_ms=max(0, latest_record_time(tallies.derived)) or None,
            seasons={year.year: year for year in years if year.days},
            alerts=[OpenAlert.of(*alert) for alert in open_alerts(tallies.derived)],
        )
    except RefusedError as error:
        problem = str(error) if error.status != 404 else None
    except StorageError:
        raise
    except Exception:  # a fault in one station must not hide the others
        log.exception("station %s could not be tallied", journal.station)
        problem = "its records could not be tallied; see the office's log for the reason"
    return StationSummary(records=records, simulated=journal.simulated, problem=problem)


def summaries(office: OfficeDatabase, stations: list[int]) -> dict[int, StationSummary]:
    """Return each station's summary, remaking and storing it if its journal has changed."""
    found, fresh = {}, []
    with office.reading() as conn:
        for station in stations:
            journal = Journal(conn, station)
            records = sum(journal.ends().values())
            mark = f"{_VERSIONS} {records} {len(journal.landmarks('filler'))}"
            query = "select mark, document from summaries where station = ?"
            stored_mark, document = conn.execute(query, [station]).fetchone() or (None, "")
            known = StationSummary()
            with suppress(ValueError):
                known = StationSummary.model_validate_json(document)
            if records and (stored_mark != mark or not known.records or known.problem):
                known = _summarise_station(journal, records, known)
                fresh.append((station, mark, known.model_dump_json(exclude_defaults=True)))
            found[station] = known
    if fresh:
        # Storing is optional, because this user may have read-only access.
        with suppress(PicketError, OSError), office.writing() as conn:
            conn.executemany(
                "insert into summaries values (?, ?, ?) on conflict (station)"
                " do update set mark = excluded.mark, document = excluded.document",
                sorted(fresh),
            )
    return found
