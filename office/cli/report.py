"""`picket-office report`."""

from pathlib import Path

import click

from office.cli.common import FOLDER
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from station.cli.common import json_option, print_json, warn


def write_and_print(
    study: Path, folder: Path, office: OfficeDatabase | None, as_json: bool = False
) -> None:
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
@click.option("--out", "folder", required=True, type=FOLDER, metavar="DIR")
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
    write_and_print(study, folder, OfficeDatabase(db) if db else None, as_json)
