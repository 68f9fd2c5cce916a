"""`picket-office stations`."""

from datetime import date

import click

from office.cli.common import db_option
from office.storage.database import OfficeDatabase
from station.cli.common import DateParameter, json_option, print_json, warn


@click.command()
@db_option
@click.option(
    "--date", "day", type=DateParameter(), help="As on the morning of this day. Default: today."
)
@json_option
def stations(office: OfficeDatabase, day: date | None, as_json: bool) -> None:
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
