"""`picket import`: read a file of counts, samples or readings into the journal."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from station.cli.common import (
    Progress,
    folder_argument,
    json_option,
    pairs,
    print_json,
    seasons_in_force,
    settings_of,
    sheet_option,
    warn,
)
from station.core.errors import PicketError, quoted
from station.core.folder import Folder

_COUNTS = ("up", "jacks", "juveniles", "down", "jacks_down", "juveniles_down", "carcasses")
_pairs_option = partial(click.option, multiple=True, callback=pairs)


def _describe(total: dict[str, Any]) -> Iterator[str]:
    """Yield the phrases that sum up one season of a file."""

    def listed(counts: dict[str, int]) -> str:
        return ", ".join(f"{number:,} {name}" for name, number in counts.items())

    for species, figures in total["fish"].items():
        main = next((key for key in ("up", *figures) if key in figures and key in _COUNTS), "up")
        rest = {name: number for name, number in figures.items() if name != main and number}
        whose = species if main == "up" else f"{species} {main}"
        yield f"{figures.get(main, 0):,} {whose}" + (f" ({listed(rest)})" if rest else "")
    if total["fish"]:
        yield f"{total['days']:,} days counted, {total['not_observed']:,} not observed"
    if total["counter"]:
        yield f"counter {listed(dict(sorted(total['counter'].items(), reverse=True)))}"
    if total["samples"]:
        ages = ", ".join(f"{age}: {number:,}" for age, number in sorted(total["ages"].items()))
        yield f"samples of {listed(total['samples'])} (ages {ages})"
    for quantity, seen in total["readings"].items():
        yield f"{seen['readings']:,} readings of {quantity}, {seen['min']:g} to {seen['max']:g}"


@click.command("import")
@folder_argument
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, dir_okay=False))
@click.option("--species", metavar="NAME", help="The species counted, or the only one to import.")
@click.option(
    "--year",
    type=click.IntRange(1901, 2199),
    metavar="YYYY",
    help="The year of dates that have none, or the only season to import.",
)
@click.option(
    "--life-stage",
    type=click.Choice(["adult", "jack", "juvenile"]),
    help="The life stage, where the file does not say. Default: adult.",
)
@_pairs_option(
    "--column",
    "columns",
    metavar="HEADING=AS",
    help="Read a column under another heading. HEADING=ignore leaves it out.",
)
@_pairs_option("--where", metavar="HEADING=VALUE", help="Take only these rows.")
@sheet_option
@click.option(
    "--date-order",
    type=click.Choice(["mdy", "dmy", "ymd"]),
    help="The order of month, day and year, if the dates could be read two ways.",
)
@click.option(
    "--utc-offset",
    type=click.FloatRange(-14, 14),
    metavar="HOURS",
    help="The offset of the file's times, if they are not the station's local time.",
)
@click.option(
    "--cumulative/--not-cumulative", default=None, help="Whether the counts are running totals."
)
@click.option("--add-rows", is_flag=True, help="Add up rows for the same species and time.")
@click.option("--starred", type=click.Choice(["estimate", "count"]), help="What 12* or (12) means.")
@click.option("--each-row-is-a-fish", is_flag=True, help="The rows are the count, not a sample.")
@click.option("--continuous", is_flag=True, help="A Logie was on from its first day to its last.")
@click.option(
    "--dashes", type=click.Choice(["zero", "blank"]), help="What a dash in a count means."
)
@click.option("--fill-dates", is_flag=True, help="Give a row with no date the date above it.")
@click.option("--replaces", multiple=True, metavar="ID", help="An earlier import to replace.")
@click.option("--dry-run", is_flag=True, help="Show how the file is read, but store nothing.")
@json_option
def import_(folder: Folder, path: Path, dry_run: bool, as_json: bool, **given: Any) -> None:
    """Import counts, samples or readings from a spreadsheet, logger or counter.

    If anything in the file is refused, nothing is stored.
    """
    from station.importing import import_records
    from station.importing.options import Options
    from station.importing.reader import read_file
    from station.recording.submit import now_ms, store_import
    from station.tables.codes import species_of
    from station.tally.tallies import station_tallies
    from station.tally.time.calendar import Calendar

    settings = settings_of(folder)
    if warnings := seasons_in_force(folder, settings):
        raise PicketError(f"{warnings[0]} Restart it, and then import the file.")
    try:
        species = species_of(given.pop("species") or "")
    except ValueError as error:
        raise PicketError(str(error)) from None
    if species not in (None, *settings.fish.species):
        known = ", ".join(settings.fish.species)
        raise PicketError(
            f"--species: {quoted(species)} is not one of {known}; add it to fish.extra_species"
        )
    options = Options(species=species, columns=dict(given.pop("columns")), **given)
    today = Calendar(settings.timezone).day(now_ms(folder))
    with Progress("Reading") as progress:
        contents = read_file(path, settings, options, today, progress.show)
    name = path.name.encode(errors="replace").decode()[:200]
    with station_tallies(folder.database) as tallies:
        planned = import_records.plan(contents, name, tallies)
    totals = contents.totals()
    if not as_json:
        click.echo(f"Read {path} as {contents.layout}.")
        for heading, how in contents.read.items():
            click.echo(f"  {quoted(heading)}: {how}")
        if contents.ignored:
            click.echo(f"Ignored {', '.join(map(quoted, contents.ignored))}.")
        for total in totals:
            click.echo(f"{total['first']} to {total['last']}: {'; '.join(_describe(total))}")
    is_stored = not (dry_run or planned.is_there)
    if is_stored:
        chunks = import_records.import_chunks(contents, planned)
        with Progress("Storing") as progress:
            store_import(folder, settings, chunks, lambda sent: progress.show(sent, planned.parts))
    warnings = contents.notes + planned.notes
    if as_json:
        result = {
            "layout": contents.layout,
            "columns": contents.read,
            "ignored": contents.ignored,
            "totals": totals,
            "stored": is_stored,
            "id": None if dry_run else planned.id,
            "warnings": warnings,
        }
        print_json(result)
    elif is_stored:
        click.echo(f"Imported. To undo it: picket imports {folder.path} --undo {planned.id[:8]}")
    elif planned.is_there:
        click.echo("This data was already imported, so nothing was added.")
    else:
        click.echo("Nothing was stored.")
    warn(warnings)
