"""Logging in: a form and a cookie for people, and HTTP Basic for scripts."""

import base64
from contextlib import suppress
from urllib.parse import parse_qsl

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from office.dashboard.renderer import page
from office.storage.database import OfficeDatabase
from office.web import users
from station.clock import system_ms
from station.core.errors import RefusedError
from station.web.http import read_body

_COOKIE = "picket_login"


class LoginNeededError(RefusedError):
    def __init__(self) -> None:
        super().__init__("a login is required; picket-office add-user creates one", 401)


def logged_in_user(office: OfficeDatabase, request: Request) -> str:
    """Return the name of the logged-in user, or raise `LoginNeededError`."""
    scheme, _, coded = request.headers.get("authorization", "").partition(" ")
    with office.reading() as conn:
        name = users.user_with_cookie(conn, request.cookies.get(_COOKIE, ""), system_ms())
        if not name and scheme.lower() == "basic":
            with suppress(ValueError):
                given, _, password = base64.b64decode(coded).decode().partition(":")
                name = users.user_with_password(conn, given, password)
    if not name:
        raise LoginNeededError
    return name


def login_page(then: str, problem: str = "") -> Response:
    """Return the login form. `then` is the path to go to after logging in."""
    return page("login.html", status=401, then=then, problem=problem)


def add_login_routes(app: FastAPI, office: OfficeDatabase) -> None:
    def cookie_for(name: str, password: str) -> str | None:
        with office.reading() as conn:
            user = users.user_with_password(conn, name, password)
        if not user:
            return None
        with office.writing() as conn:
            return users.log_in(conn, user, system_ms())

    @app.post("/login", include_in_schema=False)
    async def post_login(request: Request) -> Response:
        form = dict(parse_qsl((await read_body(request, 4096)).decode("latin-1")))
        then = form.get("then", "")
        if not (then[:1] == "/" and then[1:2] not in ("/", "\\") and then.isprintable()):
            then = "/"  # never redirect to another site
        cookie = await run_in_threadpool(cookie_for, form.get("name", ""), form.get("password", ""))
        if not cookie:
            return login_page(then, "That name and password do not match.")
        reply = RedirectResponse(then, 303)
        is_tls = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
        reply.set_cookie(_COOKIE, cookie, users.LOGIN_DAYS * 86400, secure=is_tls, httponly=True)
        return reply

    @app.post("/logout", include_in_schema=False)
    def post_logout(request: Request) -> Response:
        reply = RedirectResponse("/", 303)
        if cookie := request.cookies.get(_COOKIE):
            with office.writing() as conn:
                users.log_out(conn, cookie)
            reply.delete_cookie(_COOKIE)
        return reply
