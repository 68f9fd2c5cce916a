"""The routes that stations call, each with its own token."""

import asyncio
import random
from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool

from office.heard import note_heard
from office.receiving import receive, welcome
from office.stations import Station, station_with
from office.storage.database import Office
from station.clock import system_ms
from station.errors import RefusedError, shown
from station.journal.store import Journal
from station.sync import protocol
from station.sync.batches import next_records
from station.sync.protocol import Batch, Ends, Hello, Holdings, Message, Wanted
from station.web.http import bearer, read_body

_AT_ONCE = 3  # batches being stored by one worker, which leaves it threads to greet with
_HOLES_AT_ONCE = 5
_SMALL_BYTES = 64 * 1024


def add_sync_routes(app: FastAPI, office: Office) -> None:
    turns = asyncio.Semaphore(_AT_ONCE)

    def sender(request: Request) -> Station:
        with office.reading() as conn:
            return station_with(conn, bearer(request))

    def holdings(body: bytes, streams: Ends, is_all: bool = False) -> Holdings:
        return Holdings(
            picket_sync=protocol.VERSION,
            heard=protocol.checksum(body),
            streams=streams,
            is_all=is_all,
            time_ms=system_ms(),
        )

    async def answer(work: Callable[[], Message]) -> Response:
        packed = await run_in_threadpool(lambda: work().pack())
        return Response(packed, media_type="application/x-xz")

    @app.post(protocol.HELLO_PATH)
    async def post_hello(
        request: Request, station: Annotated[Station, Depends(sender)]
    ) -> Response:
        """Take the day's figures and alerts, and say what is held."""

        def work() -> Holdings:
            hello = Hello.unpack(body)
            with office.writing(station.id) as conn:
                held = welcome(conn, station, hello, system_ms())
                holes = Journal(conn, station.id).holes()
            listed = [(name, *hole) for name, its in holes.items() for hole in its]
            # A few at a time, so that holes which nobody can fill do not swell every sync.
            some = random.sample(listed, min(len(listed), _HOLES_AT_ONCE))
            return holdings(body, *held).model_copy(update={"holes": some})

        body = await read_body(request, _SMALL_BYTES)
        return await answer(work)

    @app.post(protocol.RECORDS_PATH)
    async def post_records(
        request: Request, station: Annotated[Station, Depends(sender)]
    ) -> Response:
        """Store a batch, and answer once it is on disk."""

        def work() -> Holdings:
            batch = Batch.unpack(body)
            with office.writing(station.id) as conn:
                held = receive(conn, station, batch)
                note_heard(conn, station.id, system_ms())
            return holdings(body, held)

        body = await read_body(request, protocol.MAX_BATCH_BYTES)
        # Refusing now would waste what a metered link has just carried, so batches queue.
        async with turns:
            return await answer(work)

    @app.post(protocol.RESTORE_PATH)
    async def post_restore(
        request: Request, station: Annotated[Station, Depends(sender)]
    ) -> Response:
        """Give a station some of its own records back."""

        def work() -> Batch:
            wanted = Wanted.unpack(body)
            with office.reading() as conn:
                journal = Journal(conn, station.id)
                ends = {wanted.stream: journal.ends().get(wanted.stream, 0)}
                records = next_records(journal, ends, {wanted.stream: wanted.after}, wanted.limit)
            if not records:
                raise RefusedError(f"the office has no more of stream {shown(wanted.stream)}", 409)
            return Batch.of(station.name, records)

        body = await read_body(request, _SMALL_BYTES)
        return await answer(work)
