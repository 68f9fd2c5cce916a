"""A station's seasons, boiled down and kept, so that a page of 200 stations tallies none."""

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
from station.tally.document import Query, Tallies
from station.tally.doubts.warnings import SIMULATED, about_new_year
from station.tally.figures import is_doubtful
from station.tally.headline import headline
from station.tally.store import derived_tables
from station.tally.time.seasons import Season, horizon

log = logging.getLogger(__name__)

NOT_HEARD = "not_heard"


class DaySummary(BaseModel):
    date: datetime.date
    status: str
    hours: float
    counts: dict[str, int]
    water_temp_c: float | None = None
    stage_cm: float | None = None
    clock_doubtful: bool = False
    is_doubtful: bool = False
    """Because of a clock, or because two cards were counting."""
    not_counted: list[str] = []
    is_reported: bool = False
    """It is the station's own figure, sent ahead of the records."""

    def observed(self, series: str) -> float:
        """Give the share of the day for which it was counted."""
        if self.count(series) is None:
            return 0
        return 1 if self.status == "complete" else min(1, self.hours / 24)

    def count(self, series: str) -> int | None:
        is_unknown = self.status in ("not_observed", NOT_HEARD) or series in self.not_counted
        return None if is_unknown else self.counts.get(series, 0)


class SeasonSummary(BaseModel):
    year: int
    inputs: str = ""
    site: Site = "weir"
    goals: dict[str, list[int]] = {}
    is_over: bool = False
    is_cut: bool = False
    """New Year seems to cut its run, or to join it to another."""
    days: list[DaySummary]
    warnings: list[str] = []

    def place(self, day: datetime.date) -> int:
        """Line days up by date, on a leap year so that 29 February has a place."""
        return (datetime.date(2000, day.month, day.day) - datetime.date(2000, 1, 1)).days + 366 * (
            day.year - self.year
        )

    def total(self, series: str, place: float = float("inf")) -> int:
        return sum(day.counts.get(series, 0) for day in self.days if self.place(day.date) <= place)


class StationSummary(BaseModel):
    records: int = 0
    timezone: str = "UTC"
    simulated: bool = False
    horizon_ms: int | None = None
    seasons: dict[int, SeasonSummary] = {}
    alerts: list[OpenAlert] = []
    problem: str | None = None


def _year(tallies: Tallies, season: Season, known: SeasonSummary | None) -> SeasonSummary:
    inputs = f"{VERSION} {derived_tables.VERSION} {tallies.inputs(season)}"
    if known and known.inputs == inputs:
        return known
    document, setup = tallies.document(Query(season.year)), tallies.conditions(season).setup
    days = [
        DaySummary(
            date=row["date"],
            status=row["status"],
            hours=row["hours_observed"],
            counts=headline(row, setup),
            clock_doubtful=row["clock_doubtful"],
            is_doubtful=is_doubtful(row),
            not_counted=row["not_counted"],
            **{key: (row[key] or {}).get("mean") for key in ("water_temp_c", "stage_cm")},
        )
        for row in document["periods"]
    ]
    return SeasonSummary(
        year=season.year,
        inputs=inputs,
        site=setup.site,
        goals=setup.goals if setup.site == "weir" else {},  # a catch is no escapement
        is_over=season.is_over,
        is_cut=any(about_new_year(season, tallies.seasons, tallies.calendar)),
        days=days,
        warnings=[each for each in document["warnings"] if each != SIMULATED],
    )


def _make(journal: Journal, records: int, known: StationSummary) -> StationSummary:
    try:
        tallies = Tallies(journal)
        years = (_year(tallies, each, known.seasons.get(each.year)) for each in tallies.seasons)
        return StationSummary(
            records=records,
            timezone=tallies.setup.timezone,
            simulated=journal.simulated,
            horizon_ms=max(0, horizon(tallies.derived)) or None,
            seasons={year.year: year for year in years if year.days},
            alerts=[OpenAlert.of(*each) for each in open_alerts(tallies.derived)],
        )
    except RefusedError as error:
        problem = str(error) if error.status != 404 else None
    except StorageError:
        raise
    except Exception:  # one station's trouble must not hide the others
        log.exception("station %s could not be tallied", journal.station)
        problem = "its records could not be tallied; the office's log says why"
    return StationSummary(records=records, simulated=journal.simulated, problem=problem)


def summaries(office: OfficeDatabase, stations: list[int]) -> dict[int, StationSummary]:
    """Give each as kept if its journal has not grown, or else make it afresh and keep that."""
    found, fresh = {}, []
    with office.reading() as conn:
        for station in stations:
            journal, known = Journal(conn, station), StationSummary()
            records = sum(journal.ends().values())
            mark = (
                f"{VERSION} {derived_tables.VERSION} {records} {len(journal.landmarks('filler'))}"
            )
            query = "select mark, document from summaries where station = ?"
            if row := conn.execute(query, [station]).fetchone():
                with suppress(ValueError):
                    known = StationSummary.model_validate_json(row[1])
            if records and not (row and row[0] == mark and known.records and not known.problem):
                known = _make(journal, records, known)
                fresh.append((station, mark, known.model_dump_json(exclude_defaults=True)))
            found[station] = known
    if fresh:
        with (
            suppress(PicketError, OSError),
            office.writing() as conn,
        ):  # a reader may lack the right
            conn.executemany(
                "insert into summaries values (?, ?, ?) on conflict (station)"
                " do update set mark = excluded.mark, document = excluded.document",
                sorted(fresh),
            )
    return found
