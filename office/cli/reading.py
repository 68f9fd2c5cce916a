"""The commands that read the office's database."""

from datetime import date
from functools import partial
from typing import Any

import click

from office.cli.common import db_option, journal_of, name_argument
from office.storage.database import Office
from office.storage.stations import station_named
from station.cli.common import (
    Day,
    days_option,
    json_option,
    print_alerts,
    print_json,
    print_tally,
    print_verdict,
    rebuild_option,
    tally_options,
    warn,
)
from station.cli.export import export_options, write_export


@click.command()
@db_option
@click.option("--date", "day", type=Day(), help="As on the morning of this day. Default: today.")
@json_option
def stations(office: Office, day: date | None, as_json: bool) -> None:
    """List every station, with yesterday's count and when it was last heard."""
    from office.dashboard.station_status import standings
    from station.clock import system_ms
    from station.tally.doubts.warnings import counted
    from station.tally.terminal_text import table

    found = [each.as_json() for each in standings(office, system_ms(), day)]
    warnings = [
        f"{each['name']}: {notice}"
        for each in found
        for notice in filter(None, [*each["notices"], each["problem"], each["doubt"]])
    ]
    warn(warnings)
    if as_json:
        return print_json({"stations": found, "warnings": warnings})
    rows = [["station", "last heard", "notes", "count", "through", "yesterday", "season"]]
    for each in found:
        notes = [key.upper() for key in ("silent", "simulated") if each[key]]
        notes += ["no token"] * each["revoked"]
        notes += [counted(len(each["alerts"]), "alert")] * bool(each["alerts"])
        notes += ["IN DOUBT"] * bool(each["doubt"] or each["notices"])
        row = [each["name"], (each["last_heard"] or "never")[:16], ", ".join(notes)]
        for line in each["counts"] or [{"series": "", "yesterday": None, "to_date": None}]:
            counts = (
                "-" if line[key] is None else f"{line[key]:,}" for key in ("yesterday", "to_date")
            )
            rows.append(
                [
                    *row,
                    "".join(filter(str.isprintable, line["series"])),
                    each["through"] or "",
                    *counts,
                ]
            )
            row = [""] * 3
    return click.echo(table(rows, left=5))


@click.command()
@name_argument
@db_option
@tally_options
def tally(name: str, office: Office, **options: Any) -> None:
    """Print a station's counts, as picket tally does."""
    from office.identity.shared_fish import notices

    with journal_of(office, name) as journal:
        found = notices(journal.conn, station_named(journal.conn, name))
        print_tally(journal, notices=found, **options)


@click.command()
@name_argument
@db_option
@days_option
@json_option
def alerts(name: str, office: Office, days: int, as_json: bool) -> None:
    """List a station's open and recent alerts, as of its last sync."""
    with journal_of(office, name) as journal:
        print_alerts(journal, days, as_json)


@click.command()
@name_argument
@db_option
@export_options
def export(name: str, office: Office, **options: Any) -> None:
    """Write a file as picket export does, with the labs' ages and tag codes."""
    from office.lab.sample_results import lab_results

    with journal_of(office, name) as journal:
        write_export(journal, lab=partial(lab_results, journal), **options)


@click.command()
@name_argument
@db_option
@rebuild_option
@json_option
def verify(name: str, office: Office, rebuild: bool, as_json: bool) -> None:
    """Check the database, and a station's stored tallies against a rebuild."""
    from station.tally.store.ledger import rebuild as rebuild_tallies

    if rebuild:
        with journal_of(office, name, to_write=True) as journal:
            rebuild_tallies(journal)
            journal.conn.execute("delete from summaries where station = ?", [journal.station])
    with journal_of(office, name) as journal:
        print_verdict(journal, as_json)
