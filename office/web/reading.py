"""The dashboard's pages and downloads, all behind a login."""

import re
from datetime import date, datetime, timedelta
from importlib.resources import files
from typing import Annotated, Literal

import fastapi
from fastapi import Depends, FastAPI, Request, Response
from pydantic import BeforeValidator

from office.dashboard import charts, downloads
from office.dashboard.standing import Standing, standings
from office.dashboard.weekly import Week
from office.lab.samples import age_composition, samples, tag_codes
from office.storage.database import Office
from office.web.login import reader
from office.web.rendering import PRIVATE, TEMPLATES, page
from station.clock import system_ms
from station.errors import RefusedError
from station.journal.store import Journal
from station.tables.writing import as_csv
from station.tally.alerts import alert_history
from station.tally.calendar import YEARS, parse_day
from station.tally.report import Query, Tallies
from station.web.http import Document

_Day = Annotated[
    date | None,
    BeforeValidator(lambda text: parse_day(text) if text else None),
    fastapi.Query(alias="date"),
]
_Year = Annotated[int | None, fastapi.Query(ge=YEARS[0], le=YEARS[-1])]
_File = Literal["daily.csv", "hourly.csv", "samples.csv", "tally.json"]


def add_reading_routes(app: FastAPI, office: Office) -> None:
    def logged_in(request: Request) -> str:
        return reader(office, request)

    def standing_of(number: int, day: date | None) -> Standing:
        if not (found := standings(office, system_ms(), day, only=number)):
            raise RefusedError("there is no such station", 404)
        return found[0]

    @app.get("/office.css", include_in_schema=False)
    def style() -> Response:
        return Response((TEMPLATES / "office.css").read_bytes(), media_type="text/css")

    @app.get("/icon.svg", include_in_schema=False)
    def icon() -> Response:
        return Response(
            files("station.web").joinpath("pages/icon.svg").read_bytes(), media_type="image/svg+xml"
        )

    @app.get("/", include_in_schema=False)
    def overview(user: Annotated[str, Depends(logged_in)], day: _Day = None) -> Response:
        rows = sorted(standings(office, system_ms(), day), key=lambda each: not each.is_silent)
        return page("overview.html", user=user, rows=rows, day=day)

    @app.get("/api/v1/stations", dependencies=[Depends(logged_in)])
    def get_stations(day: _Day = None) -> Document:
        """What the dashboard's first page shows."""
        found = [each.as_json() for each in standings(office, system_ms(), day)]
        return Document({"stations": found}, headers=PRIVATE)

    @app.get("/weekly", include_in_schema=False)
    def weekly(user: Annotated[str, Depends(logged_in)], day: _Day = None) -> Response:
        week = Week(office, system_ms(), day)
        others = [week.first - timedelta(days=1), week.last + timedelta(days=1)]
        return page(
            "weekly.html", user=user, week=week, others=others, made=datetime.now().astimezone()
        )

    @app.get("/stations/{number}", include_in_schema=False)
    def station(
        number: int,
        user: Annotated[str, Depends(logged_in)],
        season: _Year = None,
        series: str | None = None,
    ) -> Response:
        now = standing_of(number, None)
        years = sorted({*now.summary.seasons, *([now.season.year] if now.season else [])})[::-1]
        if season not in (None, *years):
            raise RefusedError(f"{now.station.name} has no {season} season", 404)
        then = now
        if season and not (now.season and season == now.season.year):
            then = standing_of(
                number, now.summary.seasons[season].days[-1].date + timedelta(days=2)
            )
        shown, fish, alerts = then.season, [], []
        if shown and shown.year in now.summary.seasons:
            with office.reading() as conn:
                tallies = Tallies(Journal(conn, number))
                fish, alerts = samples(tallies, shown.year), alert_history(tallies, 14)
        chosen = series if series in then.all_series else next(iter(then.all_series), None)
        goal = then.line(chosen).goal if chosen else None
        return page(
            "station.html",
            user=user,
            now=now,
            then=then,
            years=years,
            series=chosen,
            charts=charts.of_season(then.summary, shown, chosen, goal or []) if shown else [],
            alerts=alerts[::-1][:30],
            ages=age_composition(fish),
            tags=tag_codes(fish),
        )

    @app.get("/stations/{number}/{file}", dependencies=[Depends(logged_in)])
    def download(number: int, file: _File, season: _Year = None) -> Response:
        """One season of a station, by default its latest."""
        name = standing_of(number, None).station.name
        with office.reading() as conn:
            tallies = Tallies(Journal(conn, number))
            document = tallies.document(Query(season, by="hour" if file == "hourly.csv" else "day"))
            year = season or next((each["year"] for each in document["seasons"]), 0)
            fish = samples(tallies, year) if file == "samples.csv" else None
        plain = re.sub(r"[^0-9A-Za-z]+", "-", name).strip("-") or "station"
        label = "-SIMULATED" * document["simulated"]
        headers = PRIVATE | {
            "Content-Disposition": f'attachment; filename="{plain}-{year}{label}-{file}"'
        }
        if file == "tally.json":
            return Document(document, headers=headers)
        rows = downloads.periods(document) if fish is None else downloads.fish(fish)
        return Response(as_csv(rows), headers=headers, media_type="text/csv")
