"""`picket-office demo`: a published season, from the station's sensors to its report."""

from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from office.cli.common import FOLDER
from office.cli.report import write_and_print
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from station.cli.common import PORT, progress_style, start_logging
from station.core.errors import PicketError
from station.core.folder import Folder


@click.command()
@click.option("--dir", "path", type=FOLDER, help="Keep the station, office and report here.")
@click.option("--port", type=PORT, help="The port. Default: 8090, or any free one if it is taken.")
@click.option("--no-serve", is_flag=True, help="Stop once the report is written.")
def demo(path: Path | None, port: int | None, no_serve: bool) -> None:
    """Replay the Taku River's 2000 season, sync it, write its report and serve the dashboard."""
    with needs_extra():
        from office.web.app import office_app
    from office.storage.stations import add_station
    from office.web.users import add_user
    from station.clock import system_ms
    from station.core.http_client import Link
    from station.demo import SEASONS
    from station.demo.replay import prepare, replay
    from station.sync.push import Push
    from station.sync.state import SyncState
    from station.web.server import Server, StopSignal, is_free, listen

    with ExitStack() as running:
        path = (path or Path(running.enter_context(TemporaryDirectory()))).absolute()
        folder = Folder(path / "station")
        database = path / "demo-office.db"
        script = SEASONS["taku-2000"]()
        if database.exists() and not folder.database.exists():
            raise PicketError(f"{database} already exists and was left alone; choose another --dir")
        if port is None:
            port = 8090 if is_free("127.0.0.1", 8090) else 0
        listener = running.enter_context(listen("127.0.0.1", port))
        prepare(folder, script)
        for ending in ("", "-wal", "-shm"):
            Path(f"{database}{ending}").unlink(missing_ok=True)
        click.echo("Replaying Taku 2000 through the simulators and drivers.", err=True)
        with click.progressbar(script.days_before(script.end), **progress_style()) as days:
            replay(folder, script, days, script.end)
        office = OfficeDatabase(str(database))
        token = add_station(office, script.settings.name)
        password = add_user(office, "demo")
        server = running.enter_context(closing(Server(office_app(office), listener)))
        server.start()
        link = Link("the office", server.url, token)
        push = Push(folder, script.settings, link, SyncState(), system_ms)
        push.run()
        click.echo(f"Synced {push.sent:,} records in {link.bytes:,} bytes.")
        write_and_print(Path("taku-2000"), path / "report", office)
        if not no_serve:
            stop = StopSignal()
            start_logging()
            click.echo(f"The report is at {(path / 'report/report.html').as_uri()}")
            click.echo(f"The dashboard is at {server.url}, for demo with the password {password}")
            click.echo("Press Ctrl-C to stop.")
            while not stop.wait(60):
                pass
