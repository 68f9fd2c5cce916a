"""The routes that stations call, each with its own token."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool

from office.storage.database import OfficeDatabase
from office.storage.stations import RegisteredStation, station_with
from office.sync.request_handler import SyncHandler
from station.clock import system_ms
from station.sync import protocol
from station.sync.protocol import Message
from station.web.http import bearer, read_body

_AT_ONCE = 3  # batches being stored by one worker, which leaves it threads to greet with
_SMALL_BYTES = 64 * 1024


async def _answer(
    work: Callable[[RegisteredStation, bytes], Message], station: RegisteredStation, body: bytes
) -> Response:
    packed = await run_in_threadpool(lambda: work(station, body).pack())
    return Response(packed, media_type="application/x-xz")


def add_sync_routes(app: FastAPI, office: OfficeDatabase) -> None:
    turns, answers = asyncio.Semaphore(_AT_ONCE), SyncHandler(office, system_ms)

    def sender(request: Request) -> RegisteredStation:
        with office.reading() as conn:
            return station_with(conn, bearer(request))

    @app.post(protocol.HELLO_PATH)
    async def post_hello(
        request: Request, station: Annotated[RegisteredStation, Depends(sender)]
    ) -> Response:
        """Take the day's figures and alerts, and say what is held."""
        return await _answer(answers.hello, station, await read_body(request, _SMALL_BYTES))

    @app.post(protocol.RECORDS_PATH)
    async def post_records(
        request: Request, station: Annotated[RegisteredStation, Depends(sender)]
    ) -> Response:
        """Store a batch, and answer once it is on disk."""
        body = await read_body(request, protocol.MAX_BATCH_BYTES)
        # Refusing now would waste what a metered link has just carried, so batches queue.
        async with turns:
            return await _answer(answers.records, station, body)

    @app.post(protocol.RESTORE_PATH)
    async def post_restore(
        request: Request, station: Annotated[RegisteredStation, Depends(sender)]
    ) -> Response:
        """Give a station some of its own records back."""
        return await _answer(answers.restore, station, await read_body(request, _SMALL_BYTES))
