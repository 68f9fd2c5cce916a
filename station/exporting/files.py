"""Making the file for any export. The commands, the tablet and the office all use this."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from station.core.errors import RefusedError
from station.exporting import Ending, What, rmis
from station.exporting.daily_table import daily_rows
from station.exporting.samples import FIELDS, Lab, samples
from station.settings.rmis import RECOVERY_FIELDS, RELEASE_FIELDS, Given
from station.tables.table_writer import Sheet, as_csv, as_workbook
from station.tally.results import Json
from station.tally.smolts import TaggingBatch, batches, tagging_years
from station.tally.tallies import Query, Tallies

_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_TITLES = {
    "daily": "daily counts",
    "hourly": "hourly counts",
    "samples": "sampled fish",
    "smolts": "smolt tagging",
}
_SMOLT_FIELDS = (
    *("date", "tag_code", "species", "size_group"),
    *("tagged", "deaths", "tested", "retention", "valid_release", "status"),
)
_KEYS_IF_EMPTY = {"samples": FIELDS, "smolts": _SMOLT_FIELDS}


class File(NamedTuple):
    name: str
    media_type: str
    content: bytes
    rows: int
    warnings: list[str]

    @property
    def headers(self) -> dict[str, str]:
        return {"Content-Disposition": f'attachment; filename="{self.name}"'}


def _smolt_row(batch: TaggingBatch) -> Json:
    return {
        "date": date.fromisoformat(batch.date),
        "tag_code": batch.tag_code,
        "species": ", ".join(sorted({run.species for run in batch.runs})) or None,
        "size_group": ", ".join(sorted({run.size_group or "" for run in batch.runs})) or None,
        "tagged": batch.tagged,
        "deaths": batch.deaths,
        "tested": batch.tests[-1].tested if batch.tests else None,
        "retention": None if batch.retention is None else round(batch.retention, 4),
        "valid_release": None if batch.valid is None else round(batch.valid, 1),
        "status": batch.status,
    }


class _Rows(NamedTuple):
    """An export's rows, with the seasons that they cover."""

    rows: list[Json]
    years: list[int]
    total: Json | None = None
    warnings: Sequence[str] = ()


def _periods(tallies: Tallies, what: What, query: Query) -> _Rows:
    tally = tallies.tally(replace(query, by="day" if what == "daily" else "hour"))
    rows, total = daily_rows(tallies, tally)
    return _Rows(rows, [season.year for season in tally.seasons], total, tally.warnings)


def _sampled_fish(
    tallies: Tallies, what: What, query: Query, lab: Callable[[int], Lab], given: Given
) -> _Rows:
    found = _Rows(rows=[], years=[])
    seasons = tallies.chosen(query)
    for season in seasons:
        sampled = samples(tallies, season, lab(season.year))
        rows = [fish for fish in sampled if query.includes(fish["date"])]
        if rows or len(seasons) == 1:
            found.years.append(season.year)
        if what == "rmis-recoveries":
            rows = list(rmis.recoveries(rows, season.year, given, date.today()))  # noqa: DTZ011
        found.rows.extend(rows)
    return found


def _tagging(tallies: Tallies, what: What, query: Query, given: Given) -> _Rows:
    derived, calendar = tallies.derived, tallies.calendar
    years = [query.season] if query.season else tagging_years(derived, calendar)
    if not (query.first or query.last):
        years = years[-1:]
    every = (batch for year in years for batch in batches(derived, calendar, year))
    chosen = [batch for batch in every if query.includes(date.fromisoformat(batch.date))]
    if what == "rmis-releases":
        return _Rows(list(rmis.releases(chosen, given, date.today())), years)  # noqa: DTZ011
    rows = [_smolt_row(batch) for batch in chosen]
    total: Json = {"date": "Total"}
    for key in ("tagged", "deaths", "valid_release"):
        total[key] = round(sum(row[key] or 0 for row in rows))
    return _Rows(rows, years, total)


def export(
    tallies: Tallies,
    what: What,
    ending: Ending,
    query: Query,
    *,
    lab: Callable[[int], Lab] = lambda year: {},
    given: Given | None = None,
    configured: Given | None = None,
) -> File:
    """Make an export. `lab` returns a season's ages and tag codes.

    RMIS fields come from `given`, and then from the station's settings: either `configured`, or
    else the last settings in the journal.
    """
    is_rmis = what.startswith("rmis")
    if is_rmis and ending != "csv":
        raise RefusedError("RMIS takes only CSV; name the file .csv")
    simulated = tallies.derived.journal.simulated
    fields = {**(tallies.setup.rmis if configured is None else configured), **(given or {})}
    if simulated:
        fields |= {"comments": "SIMULATED", "sampling_site": "SIM"}
    if what in ("daily", "hourly"):
        found = _periods(tallies, what, query)
    elif what in ("smolts", "rmis-releases"):
        found = _tagging(tallies, what, query, fields)
    else:
        found = _sampled_fish(tallies, what, query, lab, fields)
    rows, warnings = found.rows, list(found.warnings)
    years = "-".join(map(str, dict.fromkeys(found.years[:1] + found.years[-1:])))
    keys = list(rows[0] if rows else _KEYS_IF_EMPTY.get(what, ["date"]))
    cells = [list(row.values()) for row in rows]
    if is_rmis:
        content = rmis.as_file(RELEASE_FIELDS if what == "rmis-releases" else RECOVERY_FIELDS, rows)
    elif ending == "csv":
        if simulated:
            keys.append("simulated")
            cells = [[*row, True] for row in cells]
        content = as_csv([[key.replace(" ", "_") for key in keys], *cells])
    else:
        title = f"{tallies.setup.name} {years}: {_TITLES[what]}"
        if simulated:
            title += " (SIMULATED)"
        header = [key.replace("_", " ") for key in keys]
        total = [found.total.get(key) for key in keys] if found.total else []
        sheets = [Sheet(what.capitalize(), title, header, cells, total)]
        if what in ("daily", "hourly"):
            notes = ["An empty count means not observed. It is not a zero.", *warnings]
            sheets.append(Sheet("Notes", title, ["Note"], [[note] for note in notes]))
        content = as_workbook(sheets)
    plain_name = re.sub(r"[^0-9A-Za-z]+", "-", tallies.setup.name).strip("-") or "station"
    name = "-".join(filter(None, [plain_name, years, "SIMULATED" if simulated else "", what]))
    if not rows and not warnings:
        warnings = ["There is nothing of this kind to export for these dates."]
    return File(f"{name}.{ending}", _TYPES[ending], content, len(rows), warnings)
