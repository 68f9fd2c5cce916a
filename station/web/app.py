"""The station's routes."""

import asyncio
import secrets
import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import fastapi
from fastapi import Depends, FastAPI, Request, Security
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import BeforeValidator
from starlette.concurrency import run_in_threadpool

from station import VERSION
from station.clock import Clock
from station.errors import RefusedError, shown
from station.folder import Folder
from station.recording import writer
from station.recording.entries import MAX_RECORDS, SENT_MODELS, parse_entries
from station.recording.queue import WriteQueue
from station.recording.sensors import DeviceLog
from station.settings.model import Settings
from station.tally import history
from station.tally.calendar import Calendar, parse_day
from station.tally.figures import Json
from station.tally.report import By, Query, Tallies, station_tallies
from station.web.http import bearer, new_app, parse_json, read_body
from station.web.today import today

MAX_BODY_BYTES = 2 * 1024 * 1024
_PAGES = Path(__file__).parent / "pages"
_PAGE_HEADERS = {"Content-Security-Policy": "default-src 'self'", "Cache-Control": "no-cache"}
_RECORDS_SCHEMA = {
    "type": "object",
    "required": ["records"],
    "additionalProperties": False,
    "properties": {
        "records": {
            "type": "array",
            "maxItems": MAX_RECORDS,
            "items": {"oneOf": [model.model_json_schema() for model in SENT_MODELS.values()]},
        }
    },
}
_Day = Annotated[date, BeforeValidator(parse_day)]


@dataclass
class Station:
    """The parts of a running station that its routes use."""

    folder: Folder
    settings: Settings
    clock: Clock
    queue: WriteQueue
    devices: Sequence[DeviceLog]

    def __post_init__(self) -> None:
        self._calendar = Calendar(self.settings.timezone)
        self._roles = self.settings.roles()
        self._today_lock = threading.Lock()
        self._today: tuple[object, Json] = (None, {})

    def tallies(self) -> AbstractContextManager[Tallies]:
        return station_tallies(self.folder.database)

    def check_key(self, request: Request) -> None:
        key = bearer(request)
        if not secrets.compare_digest(key.encode(), self.folder.crew_key().encode()):
            fault = "that is not the crew key" if key else "send 'Authorization: Bearer <crew key>'"
            raise RefusedError(f"{fault}; picket key prints it", status=401)

    def health(self) -> Json:
        drivers = {device.name: device.driver for device in self.settings.device}
        devices = {
            each.name: {
                "driver": drivers[each.name],
                "role": self._roles[each.name],
                "state": each.health.state,
                "detail": each.health.detail,
                "since": self._calendar.iso(self.clock.stamp(each.health.at).wall_ms),
            }
            for each in self.devices
        }
        all_well = all(device["state"] in ("ok", "starting") for device in devices.values())
        return {
            "status": "ok" if all_well and not self.queue.fault else "degraded",
            "station": self.settings.name,
            "version": VERSION,
            "simulated": self.settings.simulated,
            "now": self._calendar.iso(self.clock.stamp().wall_ms),
            "clock_trusted": self.clock.trusted,
            "storage_fault": self.queue.fault,
            "devices": devices,
        }

    def today(self) -> Json:
        """Work today out once for each change, however many tablets ask."""
        with self._today_lock:
            now_ms = self.clock.stamp().wall_ms
            version = (self.queue.commits, now_ms // 60_000)
            if self._today[0] != version:
                with self.tallies() as tallies:
                    self._today = (version, today(tallies, self._calendar.day(now_ms), now_ms))
            return self._today[1] | {"health": self.health()}


def station_app(station: Station) -> FastAPI:
    app = new_app("Picket station")
    scheme = HTTPBearer(auto_error=False, description="The crew key")
    keyed = [Security(scheme), Depends(station.check_key)]
    to_read: list[Any] = keyed if station.settings.server.key_to_read else []
    app.mount("/pages", StaticFiles(directory=_PAGES))

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_PAGES / "today.html", headers=_PAGE_HEADERS)

    @app.get("/api/v1/health", dependencies=to_read)
    def get_health() -> JSONResponse:
        """The state of each device, the clock and the database."""
        return JSONResponse(station.health())

    @app.get("/api/v1/today", dependencies=to_read)
    def get_today() -> JSONResponse:
        """Today's tally, the season so far and the latest readings."""
        return JSONResponse(station.today())

    @app.get("/api/v1/tallies", dependencies=to_read)
    def get_tallies(
        request: Request,
        season: Annotated[int | None, BeforeValidator(_blank_as_none)] = None,
        first: Annotated[
            _Day | None, fastapi.Query(alias="from"), BeforeValidator(_blank_as_none)
        ] = None,
        last: Annotated[
            _Day | None, fastapi.Query(alias="to"), BeforeValidator(_blank_as_none)
        ] = None,
        by: Annotated[By | None, BeforeValidator(_blank_as_none)] = None,
    ) -> JSONResponse:
        """The document that `picket tally --json` prints."""
        for name in request.query_params.keys() - {"season", "from", "to", "by", "_"}:
            raise RefusedError(f"{shown(name)} is not a parameter; use season, from, to and by")
        with station.tallies() as tallies:
            return JSONResponse(tallies.document(Query(season, first, last, by or "day")))

    @app.post(
        "/api/v1/records",
        dependencies=keyed,
        openapi_extra={
            "requestBody": {
                "required": True,
                "content": {"application/json": {"schema": _RECORDS_SCHEMA}},
            }
        },
    )
    async def post_records(request: Request) -> JSONResponse:
        """Store the crew's records, all or none, and answer once they are on disk."""
        stamp = station.clock.stamp()
        body = await read_body(request, MAX_BODY_BYTES)
        entries = await run_in_threadpool(lambda: parse_entries(parse_json(body)))
        receipt = await asyncio.wrap_future(station.queue.submit(writer.Request(entries, stamp)))
        return JSONResponse(receipt._asdict())

    @app.get("/api/v1/records", dependencies=keyed)
    def get_records(day: Annotated[_Day, fastapi.Query(alias="date")]) -> JSONResponse:
        """A day's entries and wand reads as they stand, each with its history."""
        with station.tallies() as tallies:
            return JSONResponse({"records": history.entries_on(tallies, day)})

    @app.get("/api/v1/records/{uid}", dependencies=keyed)
    def get_record(uid: str) -> JSONResponse:
        """One entry as it stands, by the id of any of its versions."""
        with station.tallies() as tallies:
            return JSONResponse(history.entry(tallies, uid))

    return app


def _blank_as_none(value: object) -> object:
    return None if value == "" else value
