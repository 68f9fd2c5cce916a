"""Making the file for any export. The commands, the tablet and the office all use this."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

from station.core.errors import RefusedError
from station.exporting import rmis
from station.exporting.daily_table import daily_rows
from station.exporting.samples import FIELDS, Lab, samples
from station.settings.rmis import RECOVERY_FIELDS, RELEASE_FIELDS, Given
from station.tables.table_writer import Sheet, as_csv, as_workbook
from station.tally.document import Query, Tallies
from station.tally.results import Json
from station.tally.smolts import TaggingBatch, batches, tagging_years

What = Literal["daily", "hourly", "samples", "smolts", "rmis-releases", "rmis-recoveries"]
Ending = Literal["csv", "xlsx"]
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


class _Export:
    """Collects an export's rows, and notes their seasons, total and warnings along the way."""

    def __init__(self, tallies: Tallies, query: Query, lab: Callable[[int], Lab]) -> None:
        self._tallies, self._query, self._lab = tallies, query, lab
        self.years: list[int] = []
        self.total: Json = {}
        self.warnings: list[str] = []

    def _is_in_range(self, day: date) -> bool:
        return (self._query.first or day) <= day <= (self._query.last or day)

    def _periods(self, by: Literal["day", "hour"]) -> list[Json]:
        tally = self._tallies.tally(replace(self._query, by=by))
        self.years = [season.year for season in tally.seasons]
        self.warnings = tally.warnings
        rows, self.total = daily_rows(self._tallies, tally)
        return rows

    def _fish(self) -> dict[int, list[Json]]:
        by_year = {}
        for season in self._tallies.chosen(self._query):
            sampled = samples(self._tallies, season, self._lab(season.year))
            by_year[season.year] = [fish for fish in sampled if self._is_in_range(fish["date"])]
        self.years = [year for year, fish in by_year.items() if fish or len(by_year) == 1]
        return by_year

    def _batches(self) -> list[TaggingBatch]:
        derived, calendar, query = self._tallies.derived, self._tallies.calendar, self._query
        self.years = [query.season] if query.season else tagging_years(derived, calendar)
        if not (query.first or query.last):
            self.years = self.years[-1:]
        found = (batch for year in self.years for batch in batches(derived, calendar, year))
        return [batch for batch in found if self._is_in_range(date.fromisoformat(batch.date))]

    def rows(self, what: What, given: Given, today: date) -> list[Json]:
        match what:
            case "daily" | "hourly":
                return self._periods("day" if what == "daily" else "hour")
            case "samples":
                return [fish for season in self._fish().values() for fish in season]
            case "smolts":
                rows = [_smolt_row(batch) for batch in self._batches()]
                self.total = {"date": "Total"}
                for key in ("tagged", "deaths", "valid_release"):
                    self.total[key] = round(sum(row[key] or 0 for row in rows))
                return rows
            case "rmis-releases":
                return list(rmis.releases(self._batches(), given, today))
        seasons = self._fish().items()
        return [row for year, fish in seasons for row in rmis.recoveries(fish, year, given, today)]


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
    job = _Export(tallies, query, lab)
    rows = job.rows(what, fields, date.today())  # noqa: DTZ011
    years = "-".join(map(str, dict.fromkeys(job.years[:1] + job.years[-1:])))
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
        total = [job.total.get(key) for key in keys] if job.total else []
        sheets = [Sheet(what.capitalize(), title, header, cells, total)]
        if what in ("daily", "hourly"):
            notes = ["An empty count means not observed. It is not a zero.", *job.warnings]
            sheets.append(Sheet("Notes", title, ["Note"], [[note] for note in notes]))
        content = as_workbook(sheets)
    plain_name = re.sub(r"[^0-9A-Za-z]+", "-", tallies.setup.name).strip("-") or "station"
    name = "-".join(filter(None, [plain_name, years, "SIMULATED" if simulated else "", what]))
    if not rows and not job.warnings:
        job.warnings = ["There is nothing of this kind to export for these dates."]
    return File(f"{name}.{ending}", _TYPES[ending], content, len(rows), job.warnings)
