"""`picket demo`."""

from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from station.cli.common import PORT, progress_style, start_logging
from station.core.errors import PicketError
from station.core.folder import Folder


@click.command()
@click.argument("season", type=click.Choice(["yehring-1990", "taku-2000"]), default="yehring-1990")
@click.option(
    "--dir", "path", type=click.Path(path_type=Path), help="Keep the demo's station in this folder."
)
@click.option("--port", type=PORT, help="The page's port. Default: 8080, or any free port.")
@click.option("--no-serve", is_flag=True, help="Replay the whole season and print its totals.")
def demo(season: str, path: Path | None, port: int | None, no_serve: bool) -> None:
    """Replay a published season through simulated devices.

    Choose yehring-1990 (a weir, the default) or taku-2000 (fish wheels).

    The season is played through the real drivers and writer up to 14:00 on a busy day. The demo
    then runs live on 127.0.0.1 and prints a link with the crew key. Each day's fish, clips and
    tags, the gaps, and Yehring's temperature and stage are as published. The devices, times of day,
    sampling plan and goal are made up. The records are labelled as simulated everywhere.

    The demo's station is deleted afterwards unless you give --dir. That folder may hold an earlier
    demo, which is replaced, but not a real station.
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
                raise PicketError("the replay does not match the published totals")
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
