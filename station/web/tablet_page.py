"""Serves the tablet page so that a browser can reopen it with the station out of reach.

Plain HTTP gets no service worker, so the page uses the ordinary cache: every file may be kept
for a year, under a path that changes with the content. The page reloads itself when the station
reports another version.
"""

import hashlib
from pathlib import Path

from fastapi import FastAPI, Response

from station.core.errors import RefusedError

_FOLDER = Path(__file__).parent / "pages"
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path.read_bytes()
    for path in sorted(_FOLDER.rglob("*"))
    if path.suffix in _TYPES
}
PAGE_VERSION = hashlib.sha256(repr(_FILES).encode()).hexdigest()[:12]


def _response(name: str, keep: bool) -> Response:
    headers = {
        "Cache-Control": "max-age=31536000" if keep else "no-store",
        "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
        "X-Content-Type-Options": "nosniff",
    }
    body = _FILES[name]
    if name == "index.html":
        body = body.replace(b"{version}", PAGE_VERSION.encode())
    return Response(body, media_type=_TYPES[Path(name).suffix], headers=headers)


def add_tablet_page(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    def page() -> Response:
        return _response("index.html", keep=True)

    @app.get("/pages/{version}/{name:path}", include_in_schema=False)
    def part(version: str, name: str) -> Response:
        if name not in _FILES:
            raise RefusedError("there is no such file; reload the page", status=404)
        return _response(name, keep=version == PAGE_VERSION)
