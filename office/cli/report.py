"""`picket-office report`: run a study and write its report."""

from pathlib import Path

import click

from office.cli.common import FOLDER
from office.optional_libraries import needs_extra
from office.storage.database import OfficeDatabase
from station.cli.common import json_option, print_json, warn


def write_and_print(
    study: Path, folder: Path, office: OfficeDatabase | None, as_json: bool = False
) -> None:
    """Run a study, write its report into `folder`, and print its summary and warnings."""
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
            [line.name, *map(figure, (line.counted, line.estimate.estimate, line.estimate.se))]
            for line in findings.headlines.values()
        ]
        click.echo(figure(report_files.title_of(findings)))
        click.echo(table([["", "counted", "estimate", "SE"], *rows]))
        click.echo(f"Wrote {', '.join(report_files.FILES)} in {folder}")
    warn(report_files.warnings_of(findings))


@click.command()
@click.argument("study", metavar="STUDY.toml", type=click.Path(path_type=Path))
@click.option("--out", "folder", required=True, type=FOLDER, metavar="DIR", help="Output folder.")
@click.option(
    "--db",
    metavar="DB",
    envvar="PICKET_DB",
    show_envvar=True,
    help="The office's SQLite file or postgresql:// URL, if the study uses a station.",
)
@json_option
def report(study: Path, folder: Path, db: str | None, as_json: bool) -> None:
    """Run a study, and write its report as HTML, a workbook and JSON.

    STUDY.toml may also be the name of an example that comes with Picket and needs no --db:
    yehring-1990, chilkoot-1990, auke-1990, taku-2000 or situk-2005.
    """
    write_and_print(study, folder, OfficeDatabase(db) if db else None, as_json)
