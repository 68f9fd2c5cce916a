"""The commands by which records and lab results reach the office."""

import logging
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlsplit

import click

from office.cli.common import db_option, journal_of, name_argument
from office.optional_libraries import needs_extra
from office.storage.database import Office
from office.storage.stations import station_named, stations
from office.web.users import user_names
from station.cli.common import (
    PORT,
    Progress,
    json_option,
    print_json,
    sheet_option,
    start_logging,
    warn,
)
from station.clock import system_ms
from station.core.errors import PicketError

log = logging.getLogger(__name__)

_WATCH_EVERY_S = 60
_FILE = click.Path(path_type=Path, dir_okay=False)


def _check_webhook(url: str) -> None:
    from station.core.http_client import check_url

    try:
        parts = urlsplit(url)
        check_url(
            f"{parts.scheme}://{parts.netloc}/{url.replace('?', '').replace('@', '')}",
            allow_plain_http=True,
        )
    except (PicketError, ValueError):
        raise PicketError(
            "--webhook is not an address like https://chat.example.org/hook"
        ) from None


def _keep_watch(office: Office, webhook: str | None, done: threading.Event) -> None:
    from office.sync.silence_alerts import watch

    while True:
        try:
            watch(office, system_ms(), webhook)
        except Exception as error:
            log.error("the stations could not be looked over: %s", error)
        if done.wait(_WATCH_EVERY_S):
            return


@click.command()
@db_option
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=PORT, default=8090, show_default=True)
@click.option(
    "--workers",
    type=click.IntRange(1, 64),
    default=1,
    envvar="PICKET_WORKERS",
    show_envvar=True,
    help="How many processes answer.",
)
@click.option(
    "--webhook",
    metavar="URL",
    envvar="PICKET_WEBHOOK",
    show_envvar=True,
    help="Where to post word of a silent station.",
)
def serve(office: Office, host: str, port: int, workers: int, webhook: str | None) -> None:
    """Receive syncs and serve the dashboard, until SIGTERM or Ctrl-C."""
    with needs_extra():
        from office.web.app import office_app
    from office.web.workers import Workers
    from station.core.systemd import Notifier
    from station.web.server import Server, StopSignal, listen

    stop, done = StopSignal(), threading.Event()
    start_logging()
    if webhook:
        _check_webhook(webhook)
    with ExitStack() as running:
        listener = running.enter_context(listen(host, port))
        with office.writing(create=True) as conn:
            count, users = len(stations(conn)), user_names(conn)
        others = running.enter_context(closing(Workers(office, listener, workers - 1)))
        server = running.enter_context(closing(Server(office_app(office), listener)))
        server.start()
        threading.Thread(target=_keep_watch, args=(office, webhook, done), daemon=True).start()
        running.callback(done.set)
        click.echo(f"The office is at {server.url}, for {count} station{'s' * (count != 1)}.")
        if not users:
            click.echo("Nobody can read it yet: picket-office add-user makes a login.")
        Notifier().tell("READY=1")
        while not stop.wait(1):
            others.tend()


@click.command()
@click.argument("path", metavar="BUNDLE", type=_FILE)
@db_option
@click.option("--station", "name", metavar="NAME", help="For a demo's. Default: the bundle's own.")
@json_option
def receive(path: Path, office: Office, name: str | None, as_json: bool) -> None:
    """Take in a file from picket sync --bundle. Any order and any number of times will do."""
    from office.receiving import receive_bundle

    with Progress() as progress:
        got = receive_bundle(office, path, name, system_ms(), progress.show)
    warnings = [f"{got.station} was not a station here, and has been added."] * got.is_new_station
    if as_json:
        print_json(
            {
                "station": got.station,
                "records": got.records,
                "added": got.added,
                "warnings": warnings,
            }
        )
    else:
        click.echo(
            f"{got.station}: {got.added:,} of the bundle's {got.records:,} records were new."
        )
    warn(warnings)


@click.command()
@name_argument
@db_option
@click.option("--out", "path", required=True, type=_FILE, metavar="FILE")
def bundle(name: str, office: Office, path: Path) -> None:
    """Write a station's records to a file, for picket restore on its replacement."""
    from station.sync.bundle import write_bundle

    with office.reading() as conn:
        name = station_named(conn, name).name
    with journal_of(office, name) as journal:
        ends, simulated = journal.ends(), journal.simulated
    with Progress() as progress:
        write_bundle(
            path, name, simulated, None, ends, lambda: journal_of(office, name), progress.show
        )
    click.echo(f"Wrote {sum(ends.values()):,} records to {path}, and read them back.")


@click.command()
@name_argument
@click.argument("path", metavar="FILE", type=_FILE)
@db_option
@click.option(
    "--season", type=click.IntRange(1900, 2199), metavar="YYYY", help="If the file has no year."
)
@click.option("--species", metavar="NAME", help="If the file has no species.")
@sheet_option
@click.option("--dry-run", is_flag=True, help="Say what would be attached, and store nothing.")
@json_option
def lab(
    name: str,
    path: Path,
    office: Office,
    season: int | None,
    species: str | None,
    sheet: str | None,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Attach ages and tag codes from a lab's table to their fish, and list rows that fit none."""
    from office.lab.result_matching import attach
    from office.lab.results_file import HEADINGS, read_results
    from station.tables.codes import species_of
    from station.tally.document import Tallies

    table, results = read_results(path, sheet)
    columns = {key: heading for key, heading in table.columns.items() if key in HEADINGS}
    ignored = [heading for key, heading in table.columns.items() if key not in HEADINGS]
    try:
        species = species_of(species or "")
    except ValueError as error:
        raise PicketError(str(error)) from None
    source = path.name.encode(errors="replace").decode()
    with journal_of(office, name, to_write=not dry_run) as journal:
        got = attach(
            Tallies(journal), results, source, season=season, species=species, dry_run=dry_run
        )
    if as_json:
        unmatched = [{"line": e.line, "what": e.what, "problem": e.problem} for e in got.unmatched]
        found = {"attached": got.attached, "unchanged": got.unchanged, "unmatched": unmatched}
        print_json(
            found | {"seasons": sorted(got.seasons), "columns": columns, "warnings": got.changed}
        )
    else:
        click.echo(
            "Read " + ", ".join(f"{heading!r} as {key}" for key, heading in columns.items()) + "."
        )
        if ignored:
            click.echo(f"Ignored {', '.join(map(repr, ignored))}.")
        years = " of " + " and ".join(map(str, sorted(got.seasons))) if got.seasons else ""
        click.echo(
            f"{'Would attach' if dry_run else 'Attached'} {got.attached:,} to fish{years};"
            f" {got.unchanged:,} already there; {len(got.unmatched):,} not attached."
        )
        for each in got.unmatched:
            click.echo(f"  row {each.line}, {each.what}: {each.problem}")
    warn(got.changed)
