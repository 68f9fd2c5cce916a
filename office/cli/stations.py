"""`picket-office stations`: the dashboard's Stations page, in a terminal."""

from datetime import date

import click

from office.cli.common import db_option
from office.storage.database import OfficeDatabase
from station.cli.common import DateParameter, json_option, print_json, warn


@click.command()
@db_option
@click.option("--date", "day", type=DateParameter(), help="The morning to show. Default: today.")
@json_option
def stations(office: OfficeDatabase, day: date | None, as_json: bool) -> None:
    """List every station, with yesterday's count and the time of its last contact."""
    from office.dashboard.station_status import station_statuses
    from station.clock import system_ms
    from station.tally.doubts.warnings import plural
    from station.tally.terminal_text import table

    found = [status.as_json() for status in station_statuses(office, system_ms(), day)]
    warnings = [
        f"{station['name']}: {notice}"
        for station in found
        for notice in [*station["notices"], station["problem"], station["doubt"]]
        if notice
    ]
    warn(warnings)
    if as_json:
        return print_json({"stations": found, "warnings": warnings})
    rows = [["station", "last contact", "notes", "count", "through", "yesterday", "season"]]
    for station in found:
        notes = [key.upper() for key in ("silent", "simulated") if station[key]]
        if station["revoked"]:
            notes.append("no token")
        if station["alerts"]:
            notes.append(plural(len(station["alerts"]), "alert"))
        if station["doubt"] or station["notices"]:
            notes.append("IN DOUBT")
        label = [station["name"], (station["last_heard"] or "never")[:16], ", ".join(notes)]
        for line in station["counts"] or [{"series": "", "yesterday": None, "to_date": None}]:
            series = "".join(filter(str.isprintable, line["series"]))
            counts = ["-" if n is None else f"{n:,}" for n in (line["yesterday"], line["to_date"])]
            rows.append([*label, series, station["through"] or "", *counts])
            label = ["", "", ""]
    return click.echo(table(rows, left=5))
