"""The commands that make a station and run it."""

import os
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from station.cli.common import (
    PORT,
    folder_argument,
    progress_style,
    settings_of,
    start_logging,
)
from station.cli.joining import print_invitation
from station.core.errors import PicketError
from station.core.folder import Folder, write_whole

_TRIM_EVERY_S = 20


@click.command()
@folder_argument
@click.option("--name", required=True, help="The station's name, as the office knows it.")
@click.option("--site", required=True, type=click.Choice(["weir", "fish-wheel"]))
@click.option("--timezone", required=True, metavar="ZONE", help="Such as America/Juneau.")
def init(folder: Folder, name: str, site: str, timezone: str) -> None:
    """Make a station, with example devices in its settings."""
    from station.clock import Clock, SystemTime
    from station.recording.writer import Writer
    from station.settings.loader import parse_settings
    from station.settings.template import new_settings

    for path in (folder.settings, folder.database):
        if path.exists():
            raise PicketError(f"{path} is already there, and was left alone; choose another folder")
    text = new_settings(name, site, timezone)
    settings = parse_settings(text, "picket init")
    folder.path.mkdir(parents=True, exist_ok=True)
    Writer(folder, settings, Clock(SystemTime())).close()
    folder.crew_key()
    write_whole(folder.settings, text)
    click.echo(f"Made the station {name}. Add its devices to {folder.settings}, then start it:")
    click.echo(f"  picket run {folder.path}")


@click.command()
@folder_argument
@click.option("--host", help="The address to listen on. Default: all, or server.host.")
@click.option("--port", type=PORT, help="Default: 8080, or server.port.")
def run(folder: Folder, host: str | None, port: int | None) -> None:
    """Log the devices and serve the crew, until SIGTERM or Ctrl-C.

    It then writes what is waiting, and exits 0. Port 0 picks a free one.
    """
    from station.clock import Clock, SystemTime
    from station.core.systemd import give_back_memory, keep_memory_small
    from station.daemon import Daemon
    from station.web.server import StopSignal

    stop = StopSignal()
    keep_memory_small()
    settings = settings_of(folder)
    start_logging()
    os.chdir(folder.path)  # lgpio makes a pipe in the working directory
    clock = Clock(SystemTime(), settings.clock.trust)
    port = settings.server.port if port is None else port
    host = host or settings.server.host
    with closing(Daemon(folder, settings, clock, host, port)) as daemon:
        click.echo(f"{settings.name} is running at {daemon.url}")
        print_invitation(host, daemon.port, with_code=sys.stdout.isatty())
        seconds = 0
        while not stop.wait(1):
            daemon.tend()
            if (seconds := seconds + 1) % _TRIM_EVERY_S == 0:
                give_back_memory()
    click.echo("Stopped, with every record on disk.", err=True)


@click.command()
@click.argument("season", type=click.Choice(["yehring-1990", "taku-2000"]), default="yehring-1990")
@click.option(
    "--dir", "path", type=click.Path(path_type=Path), help="Keep the demo's station in this folder."
)
@click.option("--port", type=PORT, help="Default: 8080, or any free port if that is taken.")
@click.option("--no-serve", is_flag=True, help="Replay the whole season and print its totals.")
def demo(season: str, path: Path | None, port: int | None, no_serve: bool) -> None:
    """Replay a published season through simulated devices.

    It plays through the real drivers and writer up to 14:00 on a busy day, then runs live on
    127.0.0.1 and prints a link with the crew key. Each day's fish, clips and tags, the gaps, and
    Yehring's temperature and stage are as published. The devices, times of day, sampling plan and
    goal are made up, and its records are labelled as simulated everywhere.

    The station is thrown away unless --dir keeps it. That replaces an earlier demo, and refuses a
    real station.
    """
    from station.demo import SEASONS
    from station.demo.comparison import compare
    from station.demo.replay import prepare, replay

    script = SEASONS[season]()
    with ExitStack() as stack:
        folder = Folder((path or Path(stack.enter_context(TemporaryDirectory()))).absolute())
        prepare(folder, script)
        until = script.end if no_serve else script.live_start
        click.echo(f"Replaying {season} through the simulators and drivers.", err=True)
        with click.progressbar(script.days_before(until), **progress_style()) as days:
            replay(folder, script, days, until)
        if no_serve:
            table, agrees = compare(folder, script)
            click.echo(table)
            if not agrees:
                raise PicketError("the replay does not give the published totals")
            return

        from station.demo.live import LiveDemo
        from station.web.server import StopSignal

        stop = StopSignal()
        start_logging()
        live = stack.enter_context(closing(LiveDemo(folder, script, port)))
        click.echo(f"Simulated {script.title}, live from {script.live_day}, at {live.url}")
        click.echo(f"To enter fish too, open {live.url}/#key={folder.crew_key()}")
        click.echo("Ctrl-C stops it.")
        while not stop.wait(1):
            live.tend()
