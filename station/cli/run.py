"""`picket run`."""

import os
import sys
from contextlib import closing

import click

from station.cli.common import PORT, folder_argument, settings_of, start_logging
from station.cli.join import print_invitation
from station.core.folder import Folder

_TRIM_EVERY_S = 20


@click.command()
@folder_argument
@click.option("--host", help="The address to listen on. Default: server.host, or all.")
@click.option(
    "--port", type=PORT, help="The port, or 0 for any free one. Default: server.port, or 8080."
)
def run(folder: Folder, host: str | None, port: int | None) -> None:
    """Run the station: log its devices and serve the tablet page.

    It runs until Ctrl-C or SIGTERM. It then saves any waiting records and exits with status 0.
    """
    from station.clock import Clock, SystemTime
    from station.core.memory import give_back_memory, keep_memory_small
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
            seconds += 1
            if seconds % _TRIM_EVERY_S == 0:
                give_back_memory()
    click.echo("Stopped, with every record on disk.", err=True)
