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
@click.option("--host", help="The address to listen on. Default: all, or server.host.")
@click.option("--port", type=PORT, help="Default: 8080, or server.port.")
def run(folder: Folder, host: str | None, port: int | None) -> None:
    """Log the devices and serve the crew, until SIGTERM or Ctrl-C.

    It then writes what is waiting, and exits 0. Port 0 picks a free one.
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
            if (seconds := seconds + 1) % _TRIM_EVERY_S == 0:
                give_back_memory()
    click.echo("Stopped, with every record on disk.", err=True)
