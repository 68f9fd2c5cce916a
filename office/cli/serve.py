"""`picket-office serve`: run the office's server."""

import logging
import threading
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import click

from office.cli.common import db_option
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from office.storage.stations import stations
from office.web.users import user_names
from station.cli.common import PORT, start_logging
from station.clock import system_ms
from station.core.errors import PicketError

log = logging.getLogger(__name__)

_WATCH_EVERY_S = 60


def _check_webhook(url: str) -> None:
    """Apply the checks for an office's address, but allow the ? and @ that webhooks use."""
    from station.core.http_client import check_url

    try:
        parts = urlsplit(url)
        path = url.replace("?", "").replace("@", "")
        check_url(f"{parts.scheme}://{parts.netloc}/{path}", allow_plain_http=True)
    except (PicketError, ValueError):
        raise PicketError(
            "--webhook is not an address like https://chat.example.org/hook"
        ) from None


def _watch_silence(office: OfficeDatabase, webhook: str | None, done: threading.Event) -> None:
    from office.sync.silence_alerts import check_for_silence

    while True:
        try:
            check_for_silence(office, system_ms(), webhook)
        except Exception as error:
            log.error("the check for silent stations failed: %s", error)
        if done.wait(_WATCH_EVERY_S):
            return


@click.command()
@db_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=PORT, default=8090, show_default=True, help="The port to listen on.")
@click.option(
    "--workers",
    type=click.IntRange(1, 64),
    default=1,
    envvar="PICKET_WORKERS",
    show_envvar=True,
    help="The number of server processes.",
)
@click.option(
    "--webhook",
    metavar="URL",
    envvar="PICKET_WEBHOOK",
    show_envvar=True,
    help="Post to this URL when a station goes silent or is back in contact.",
)
def serve(office: OfficeDatabase, host: str, port: int, workers: int, webhook: str | None) -> None:
    """Receive syncs and serve the dashboard, until SIGTERM or Ctrl-C."""
    with needs_extra():
        from office.web.app import office_app
    from office.web.workers import Workers
    from station.core.systemd import Notifier
    from station.tally.doubts.warnings import plural
    from station.web.server import Server, StopSignal, listen

    stop = StopSignal()
    done = threading.Event()
    start_logging()
    if webhook:
        _check_webhook(webhook)
    with ExitStack() as running:
        listener = running.enter_context(listen(host, port))
        with office.writing(create=True) as conn:
            count = len(stations(conn))
            has_users = bool(user_names(conn))
        others = running.enter_context(closing(Workers(office, listener, workers - 1)))
        server = running.enter_context(closing(Server(office_app(office), listener)))
        server.start()
        threading.Thread(target=_watch_silence, args=(office, webhook, done), daemon=True).start()
        running.callback(done.set)
        click.echo(f"The office is at {server.url}, for {plural(count, 'station')}.")
        if not has_users:
            click.echo("Nobody can log in yet. Create a login with picket-office add-user.")
        Notifier().tell("READY=1")
        while not stop.wait(1):
            others.tend()
