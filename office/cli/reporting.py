"""The commands that make reports, and the demo of the whole chain."""

from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from office.optional_libraries import needs_extra
from office.storage.database import Office
from station.cli.common import PORT, json_option, print_json, progress_style, start_logging, warn
from station.core.errors import PicketError
from station.core.folder import Folder, write_whole

_FOLDER = click.Path(path_type=Path, file_okay=False)


def _report(study: Path, folder: Path, office: Office | None, as_json: bool = False) -> None:
    with needs_extra():
        from office.estimators.common.presentation import figure
        from office.study import report_files
        from office.study.runner import run_study
        from office.study.settings import study_path
    from station.tally.terminal_text import table

    findings = run_study(study_path(study), office)
    report_files.write_report(findings, folder)
    if as_json:
        print_json(report_files.as_json(findings))
    else:
        rows = [
            [each.name, *map(figure, (each.counted, each.estimate.estimate, each.estimate.se))]
            for each in findings.headlines.values()
        ]
        click.echo(figure(findings.title) + " (SIMULATED)" * findings.simulated)
        click.echo(table([["", "counted", "estimate", "SE"], *rows]))
        click.echo(f"Wrote {', '.join(report_files.FILES)} in {folder}")
    warn(report_files.warnings_of(findings))


@click.command()
@click.argument("study", metavar="STUDY.toml", type=click.Path(path_type=Path))
@click.option("--out", "folder", required=True, type=_FOLDER, metavar="DIR")
@click.option(
    "--db",
    metavar="DB",
    envvar="PICKET_DB",
    show_envvar=True,
    help="Where the study's stations are.",
)
@json_option
def report(study: Path, folder: Path, db: str | None, as_json: bool) -> None:
    """Run a study, and write its report as HTML, a workbook and JSON.

    These come with Picket, and need no office: yehring-1990, chilkoot-1990, auke-1990, taku-2000
    and situk-2005.
    """
    _report(study, folder, Office(db) if db else None, as_json)


@click.command()
@click.option("--out", "path", type=click.Path(path_type=Path, dir_okay=False), metavar="FILE")
@click.option(
    "--runs",
    type=click.IntRange(0, 100_000),
    default=1000,
    show_default=True,
    help="Of each simulation.",
)
def published(path: Path | None, runs: int) -> None:
    """Set our figure beside each of the reports', and simulate each estimator, as Markdown."""
    with needs_extra():
        from office.validation import manual_page

    text = (
        "\n".join([*manual_page.comparison(), *(manual_page.simulations(runs) if runs else ())])
        + "\n"
    )
    if path:
        write_whole(path, text)
    else:
        click.echo(text, nl=False)


@click.command()
@click.option(
    "--dir",
    "path",
    type=_FOLDER,
    help="Keep the station, the office and the report in this folder.",
)
@click.option("--port", type=PORT, help="Default: 8090, or any free port if that is taken.")
@click.option("--no-serve", is_flag=True, help="Stop once the report is written.")
def demo(path: Path | None, port: int | None, no_serve: bool) -> None:
    """Replay Taku 2000 at a station, sync it, write its report and serve the dashboard."""
    with needs_extra():
        from office.web.app import office_app
    from office.storage.stations import add_station
    from office.web.users import add_user
    from station.clock import system_ms
    from station.core.http_client import Link
    from station.demo import SEASONS
    from station.demo.replay import prepare, replay
    from station.sync.push import Push
    from station.sync.state import Memory
    from station.web.server import Server, StopSignal, is_free, listen

    with ExitStack() as running:
        path = (path or Path(running.enter_context(TemporaryDirectory()))).absolute()
        folder, database, script = (
            Folder(path / "station"),
            path / "demo-office.db",
            SEASONS["taku-2000"](),
        )
        if database.exists() and not folder.database.exists():
            raise PicketError(
                f"{database} is there already, and was left alone; choose another --dir"
            )
        listener = running.enter_context(
            listen(
                "127.0.0.1", (8090 if is_free("127.0.0.1", 8090) else 0) if port is None else port
            )
        )
        prepare(folder, script)
        for ending in ("", "-wal", "-shm"):
            Path(f"{database}{ending}").unlink(missing_ok=True)
        click.echo("Replaying Taku 2000 through the simulators and drivers.", err=True)
        with click.progressbar(script.days_before(script.end), **progress_style()) as days:
            replay(folder, script, days, script.end)
        office = Office(str(database))
        token, password = add_station(office, script.settings.name), add_user(office, "demo")
        server = running.enter_context(closing(Server(office_app(office), listener)))
        server.start()
        link = Link("the office", server.url, token)
        (push := Push(folder, script.settings, link, Memory(), system_ms)).run()
        click.echo(f"Synced {push.sent:,} records in {link.bytes:,} bytes.")
        _report(Path("taku-2000"), path / "report", office)
        if not no_serve:
            stop = StopSignal()
            start_logging()
            click.echo(f"The report is {(path / 'report/report.html').as_uri()}")
            click.echo(f"The dashboard is at {server.url}, for demo with the password {password}")
            click.echo("Ctrl-C stops it.")
            while not stop.wait(60):
                pass
