"""The dashboard's pages and downloads, all behind a login."""

from datetime import date, datetime
from functools import partial
from importlib.resources import files
from typing import Annotated

import fastapi
from fastapi import Depends, FastAPI, Response
from pydantic import BeforeValidator

from office.dashboard import charts
from office.dashboard.renderer import PRIVATE, TEMPLATES, page
from office.dashboard.station_status import StationStatus, station_statuses
from office.dashboard.weekly_table import Week
from office.identity.shared_fish import notices
from office.lab.sample_results import age_composition, lab_results, samples, tag_codes
from office.storage.database import OfficeDatabase
from office.web.login_routes import logged_in_user
from station.clock import system_ms
from station.core.errors import RefusedError
from station.exporting import Ending, What
from station.exporting.files import export
from station.journal.store import Journal
from station.tally.alert_history import alert_history
from station.tally.tallies import Query, Tallies
from station.tally.time.calendar import DAY, YEARS, parse_day
from station.web.http import Document

_Day = Annotated[
    date | None,
    BeforeValidator(lambda text: parse_day(text) if text else None),
    fastapi.Query(alias="date"),
]
_Year = Annotated[int | None, fastapi.Query(ge=YEARS[0], le=YEARS[-1])]


def add_dashboard_routes(app: FastAPI, office: OfficeDatabase) -> None:
    login = Depends(partial(logged_in_user, office))

    def station_status(number: int, day: date | None = None) -> StationStatus:
        if not (found := station_statuses(office, system_ms(), day, only=number)):
            raise RefusedError("there is no such station", 404)
        return found[0]

    @app.get("/office.css", include_in_schema=False)
    def style() -> Response:
        return Response((TEMPLATES / "office.css").read_bytes(), media_type="text/css")

    @app.get("/icon.svg", include_in_schema=False)
    def icon() -> Response:
        path = files("station.web") / "pages/icon.svg"
        return Response(path.read_bytes(), media_type="image/svg+xml")

    @app.get("/", include_in_schema=False)
    def overview(user: str = login, day: _Day = None) -> Response:
        rows = sorted(station_statuses(office, system_ms(), day), key=lambda row: not row.is_silent)
        return page("overview.html", user=user, rows=rows, day=day)

    @app.get("/api/v1/stations", dependencies=[login])
    def get_stations(day: _Day = None) -> Document:
        """Return the figures on the dashboard's Stations page."""
        found = [status.as_json() for status in station_statuses(office, system_ms(), day)]
        return Document({"stations": found}, headers=PRIVATE)

    @app.get("/weekly", include_in_schema=False)
    def weekly(user: str = login, day: _Day = None) -> Response:
        week = Week(office, system_ms(), day)
        others = [week.first - DAY, week.last + DAY]
        made = datetime.now().astimezone()
        return page("weekly.html", user=user, week=week, others=others, made=made)

    @app.get("/stations/{number}", include_in_schema=False)
    def station(
        number: int, user: str = login, season: _Year = None, series: str | None = None
    ) -> Response:
        now = station_status(number)
        latest = now.season.year if now.season else None
        years = {*now.summary.seasons, latest} if latest else set(now.summary.seasons)
        if season not in (None, *years):
            raise RefusedError(f"{now.station.name} has no {season} season", 404)
        then = now  # the status at the end of the chosen season, if that is not the present one
        if season and season != latest:
            then = station_status(number, now.summary.seasons[season].days[-1].date + 2 * DAY)
        shown = then.season
        fish, alerts = [], []
        if shown and shown.year in now.summary.seasons:
            with office.reading() as conn:
                tallies = Tallies(Journal(conn, number))
                fish = samples(tallies, shown.year)
                alerts = alert_history(tallies, 14)
        chosen = series if series in then.all_series else next(iter(then.all_series), None)
        goal = then.line(chosen).goal if chosen else None
        return page(
            "station.html",
            user=user,
            now=now,
            then=then,
            years=sorted(years, reverse=True),
            series=chosen,
            charts=charts.season_charts(then.summary, shown, chosen, goal or []) if shown else [],
            alerts=alerts[::-1][:30],
            ages=age_composition(fish),
            tags=tag_codes(fish),
        )

    @app.get("/stations/{number}/tally.json", dependencies=[login])
    def get_tally(number: int, season: _Year = None) -> Document:
        """Return the document that `picket-office tally --json` prints."""
        station = station_status(number).station
        with office.reading() as conn:
            document = Tallies(Journal(conn, number)).document(Query(season))
            document["warnings"] += notices(conn, station)
        return Document(document, headers=PRIVATE)

    @app.get("/stations/{number}/{what}.{ending}", dependencies=[login])
    def download(number: int, what: What, ending: Ending, season: _Year = None) -> Response:
        """Return the file that `picket-office export` writes."""
        station_status(number)  # refuses an unknown station
        with office.reading() as conn:
            journal = Journal(conn, number)
            lab = partial(lab_results, journal)
            made = export(Tallies(journal), what, ending, Query(season), lab=lab)
        return Response(made.content, headers=PRIVATE | made.headers, media_type=made.media_type)
