"""The office's routes."""

from typing import Annotated

from fastapi import Depends, FastAPI, Request
from starlette.concurrency import run_in_threadpool

from office.database import Office, Station, station_with
from office.receiving import holdings, receive
from station import VERSION
from station.journal.store import Journal
from station.sync.protocol import MAX_BATCH_BYTES, RECORDS_PATH, STREAMS_PATH, Batch, Holdings
from station.web.http import bearer, new_app, read_body


def office_app(office: Office) -> FastAPI:
    app = new_app("Picket office")

    def sender(request: Request) -> Station:
        with office.reading() as conn:
            return station_with(conn, bearer(request))

    def store(station: Station, body: bytes) -> Holdings:
        batch = Batch.unpack(body)
        with office.writing() as conn:
            return receive(conn, station, batch)

    @app.get("/api/v1/health")
    def get_health() -> dict[str, str]:
        return {"status": "ok", "version": VERSION}

    @app.get(STREAMS_PATH)
    def get_streams(station: Annotated[Station, Depends(sender)]) -> Holdings:
        """What the office holds of this token's station."""
        with office.reading() as conn:
            journal = Journal(conn, station.id)
            return holdings(journal, journal.streams())

    @app.post(RECORDS_PATH)
    async def post_records(
        request: Request, station: Annotated[Station, Depends(sender)]
    ) -> Holdings:
        """Store a gzipped batch, and answer once it is on disk."""
        return await run_in_threadpool(store, station, await read_body(request, MAX_BATCH_BYTES))

    return app
