"""`picket-office published`."""

from pathlib import Path

import click

from office.optional_libraries import needs_extra
from station.core.folder import write_whole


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
