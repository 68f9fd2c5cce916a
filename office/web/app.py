"""Builds the office's web application from its routes."""

import sqlite3

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from office.dashboard.renderer import page
from office.storage.database import OfficeDatabase
from office.web.dashboard_routes import add_dashboard_routes
from office.web.login_routes import LoginNeededError, add_login_routes, login_page
from office.web.sync_routes import add_sync_routes
from station import VERSION
from station.core.errors import PicketError
from station.web.http import explain, new_app, status_and_message


async def _explain(request: Request, error: Exception) -> Response:
    """Report an error as a page to a browser, and as JSON to any other client."""
    if "text/html" not in request.headers.get("accept", ""):
        reply = await explain(request, error)
        if isinstance(error, LoginNeededError):
            reply.headers["WWW-Authenticate"] = 'Basic realm="Picket"'
        return reply
    if isinstance(error, LoginNeededError):
        return login_page(request.url.path + (f"?{request.url.query}" if request.url.query else ""))
    status, message = status_and_message(error)
    return page("problem.html", status=status, message=message)


def office_app(office: OfficeDatabase) -> FastAPI:
    app = new_app("Picket office")
    for kind in (PicketError, RequestValidationError, sqlite3.Error):
        app.add_exception_handler(kind, _explain)

    @app.get("/api/v1/health")
    def get_health() -> dict[str, str]:
        with office.reading():
            return {"status": "ok", "version": VERSION}

    add_sync_routes(app, office)
    add_login_routes(app, office)
    add_dashboard_routes(app, office)
    return app
