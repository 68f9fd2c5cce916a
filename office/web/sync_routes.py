"""The routes that stations call, each with its own token."""

import asyncio
from collections.abc import Callable

from fastapi import Depends, FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool

from office.storage.database import OfficeDatabase
from office.storage.stations import RegisteredStation, station_with_token
from office.sync.request_handler import SyncHandler
from station.clock import system_ms
from station.sync import protocol
from station.sync.protocol import Message
from station.web.http import bearer, read_body

_BATCHES_AT_ONCE = 3  # in each worker, so that it always has threads free to answer a hello
_SMALL_BYTES = 64 * 1024


async def _answer(
    work: Callable[[RegisteredStation, bytes], Message], station: RegisteredStation, body: bytes
) -> Response:
    packed = await run_in_threadpool(lambda: work(station, body).pack())
    return Response(packed, media_type="application/x-xz")


def add_sync_routes(app: FastAPI, office: OfficeDatabase) -> None:
    batch_slots = asyncio.Semaphore(_BATCHES_AT_ONCE)
    handler = SyncHandler(office, system_ms)

    def station_of(request: Request) -> RegisteredStation:
        with office.reading() as conn:
            return station_with_token(conn, bearer(request))

    sender = Depends(station_of)

    @app.post(protocol.HELLO_PATH)
    async def post_hello(request: Request, station: RegisteredStation = sender) -> Response:
        """Receive the latest counts and alerts, and answer with the records that the office has."""
        return await _answer(handler.hello, station, await read_body(request, _SMALL_BYTES))

    @app.post(protocol.RECORDS_PATH)
    async def post_records(request: Request, station: RegisteredStation = sender) -> Response:
        """Store a batch, and answer once it is on disk."""
        body = await read_body(request, protocol.MAX_BATCH_BYTES)
        # Batches wait their turn, because refusing one would waste data on a metered link.
        async with batch_slots:
            return await _answer(handler.records, station, body)

    @app.post(protocol.RESTORE_PATH)
    async def post_restore(request: Request, station: RegisteredStation = sender) -> Response:
        """Send a station some of its own records, for a restore."""
        return await _answer(handler.restore, station, await read_body(request, _SMALL_BYTES))
