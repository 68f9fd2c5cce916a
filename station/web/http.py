"""Helpers for both the station's and the office's APIs: size-limited bodies and JSON errors."""

import asyncio
import json
import sqlite3
from contextlib import suppress

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic_core import to_json
from starlette.requests import ClientDisconnect

from station import VERSION
from station.core.errors import PicketError, RefusedError, quoted

_BODY_STALL_S = 60
_DRAIN_S = 1


class Document(JSONResponse):
    """A JSON response encoded straight to bytes. The standard encoder uses ten times the memory."""

    def render(self, content: object) -> bytes:
        return to_json(content)


def new_app(title: str) -> FastAPI:
    # FastAPI's documentation pages load from a CDN, which a field site cannot reach.
    app = FastAPI(title=title, version=VERSION, docs_url=None, redoc_url=None)
    for kind in (PicketError, RequestValidationError, sqlite3.Error):
        app.add_exception_handler(kind, explain)
    return app


def status_and_message(error: Exception) -> tuple[int, str]:
    """Return the HTTP status and the message for an error."""
    if isinstance(error, RequestValidationError):
        found = (
            f"{problem['loc'][-1]}: {problem['msg'].removeprefix('Value error, ')}"
            for problem in error.errors()
        )
        return 422, "; ".join(found)
    return error.status if isinstance(error, RefusedError) else 503, str(error)


async def explain(request: Request, error: Exception) -> JSONResponse:
    """Answer `{"detail": message}`, with `record` when one record of a batch is at fault."""
    await _drain(request)
    status, message = status_and_message(error)
    body: dict[str, object] = {"detail": message}
    headers = {}
    if isinstance(error, RefusedError):
        if status == 401:
            headers["WWW-Authenticate"] = "Bearer"
        if error.retry_after_s:
            headers["Retry-After"] = str(error.retry_after_s)
        if error.record is not None:
            body["record"] = error.record
    return JSONResponse(body, status, headers)


async def _drain(request: Request) -> None:
    """Briefly read a refused request's body. Otherwise its sender sees a reset, not the reason."""
    if request.scope.get("body_read") or "expect" in request.headers:
        return
    with suppress(TimeoutError):
        async with asyncio.timeout(_DRAIN_S):
            while (await request.receive()).get("more_body"):
                pass


def bearer(request: Request) -> str:
    """Return the secret in the Authorization header, or "" if there is none."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


async def read_body(request: Request, limit: int) -> bytes:
    too_large = RefusedError(f"the body is over {limit // 1024:,} KiB; send less at a time", 413)
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    chunks = request.stream()
    try:
        while (chunk := await asyncio.wait_for(anext(chunks, None), _BODY_STALL_S)) is not None:
            body += chunk
            if len(body) > limit:
                raise too_large
    except (TimeoutError, ClientDisconnect):
        raise RefusedError("only part of the body arrived; send it again", status=408) from None
    request.scope["body_read"] = True
    return bytes(body)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:  # json would silently keep the last
            raise ValueError(f"the key {quoted(key)} is there twice")
        found[key] = value
    return found


def parse_json(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"the body is not valid JSON: {error}", status=400) from None
