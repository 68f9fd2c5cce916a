"""`picket-office lab`."""

from pathlib import Path

import click

from office.cli.common import FILE, db_option, journal_of, name_argument
from office.storage.database import OfficeDatabase
from station.cli.common import json_option, print_json, sheet_option, warn
from station.core.errors import PicketError


@click.command()
@name_argument
@click.argument("path", metavar="FILE", type=FILE)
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
    office: OfficeDatabase,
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
