"""`picket-office lab`: attach ages and tag codes to sampled fish."""

from pathlib import Path

import click

from office.cli.common import FILE, journal_of, name_command
from office.storage.database import OfficeDatabase
from station.cli.common import json_option, print_json, sheet_option, warn
from station.core.errors import PicketError

_YEAR = click.IntRange(1900, 2199)


@name_command
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--season", type=_YEAR, metavar="YYYY", help="The season, if the file has no year.")
@click.option("--species", metavar="NAME", help="The species, if the file has no species.")
@sheet_option
@click.option("--dry-run", is_flag=True, help="Show what would be attached, and store nothing.")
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
    """Attach a lab's ages and tag codes to their fish, and list the rows that match no fish."""
    from office.lab.result_matching import attach
    from office.lab.results_file import HEADINGS, read_results
    from station.tables.codes import species_of
    from station.tally.tallies import Tallies

    table, results = read_results(path, sheet)
    columns = {key: heading for key, heading in table.columns.items() if key in HEADINGS}
    ignored = [heading for key, heading in table.columns.items() if key not in HEADINGS]
    try:
        species = species_of(species or "")
    except ValueError as error:
        raise PicketError(str(error)) from None
    source = path.name.encode(errors="replace").decode()
    with journal_of(office, name, to_write=not dry_run) as journal:
        tallies = Tallies(journal)
        done = attach(tallies, results, source, season=season, species=species, dry_run=dry_run)
    seasons = sorted(done.seasons)
    if as_json:
        rows = [{"line": r.line, "what": r.what, "problem": r.problem} for r in done.unmatched]
        counts = {"attached": done.attached, "unchanged": done.unchanged, "unmatched": rows}
        print_json(counts | {"seasons": seasons, "columns": columns, "warnings": done.changed})
    else:
        read_as = ", ".join(f"{heading!r} as {key}" for key, heading in columns.items())
        click.echo(f"Read {read_as}.")
        if ignored:
            click.echo(f"Ignored {', '.join(map(repr, ignored))}.")
        years = " of " + " and ".join(map(str, seasons)) if seasons else ""
        click.echo(
            f"{'Would attach' if dry_run else 'Attached'} {done.attached:,} to fish{years};"
            f" {done.unchanged:,} already attached; {len(done.unmatched):,} not attached."
        )
        for row in done.unmatched:
            click.echo(f"  row {row.line}, {row.what}: {row.problem}")
    warn(done.changed)
