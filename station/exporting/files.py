"""Any export, as the bytes of its file. The commands, the tablet and the office come here."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

from station.core.errors import RefusedError
from station.exporting import rmis
from station.exporting.daily_table import daily_table
from station.exporting.samples import FIELDS, Lab, samples
from station.settings.rmis import RECOVERY_FIELDS, RELEASE_FIELDS, Given
from station.tables.table_writer import Sheet, as_csv, as_workbook
from station.tally.document import Query, Tallies
from station.tally.figures import Json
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
    "date",
    "tag_code",
    "species",
    "size_group",
    "tagged",
    "deaths",
    "tested",
    "retention",
    "valid_release",
    "status",
)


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
    names = [
        ", ".join(sorted({getattr(run, key) or "" for run in batch.runs})) or None
        for key in ("species", "size_group")
    ]
    tested = batch.tests[-1].tested if batch.tests else None
    figures = (
        batch.tagged,
        batch.deaths,
        tested,
        batch.retention and round(batch.retention, 4),
        batch.valid and round(batch.valid, 1),
    )
    return dict(
        zip(
            _SMOLT_FIELDS,
            (date.fromisoformat(batch.date), batch.tag_code, *names, *figures, batch.status),
            strict=True,
        )
    )


class _Export:
    def __init__(self, tallies: Tallies, query: Query, lab: Callable[[int], Lab]) -> None:
        self._tallies, self._query, self._lab = tallies, query, lab
        self.years: list[int] = []
        self.total: Json = {}
        self.warnings: list[str] = []

    def _is_in_range(self, day: date) -> bool:
        return (self._query.first or day) <= day <= (self._query.last or day)

    def periods(self, by: Literal["day", "hour"]) -> list[Json]:
        document, rows, self.total = daily_table(self._tallies, replace(self._query, by=by))
        self.years, self.warnings = (
            [each["year"] for each in document["seasons"]],
            document["warnings"],
        )
        return rows

    def fish(self) -> dict[int, list[Json]]:
        seasons = self._tallies.chosen(self._query)
        found = {each.year: samples(self._tallies, each, self._lab(each.year)) for each in seasons}
        found = {
            year: [each for each in its if self._is_in_range(each["date"])]
            for year, its in found.items()
        }
        self.years = [year for year, its in found.items() if its or len(found) == 1]
        return found

    def batches(self) -> list[TaggingBatch]:
        tallies, query = self._tallies, self._query
        years = tagging_years(tallies.derived, tallies.calendar)
        self.years = (
            [query.season] if query.season else years if query.first or query.last else years[-1:]
        )
        found = (
            each for year in self.years for each in batches(tallies.derived, tallies.calendar, year)
        )
        return [each for each in found if self._is_in_range(date.fromisoformat(each.date))]

    def rows(self, what: What, given: Given, today: date) -> list[Json]:
        match what:
            case "daily" | "hourly":
                return self.periods("day" if what == "daily" else "hour")
            case "samples":
                return [each for its in self.fish().values() for each in its]
            case "smolts":
                rows = [_smolt_row(batch) for batch in self.batches()]
                sums = {
                    key: round(sum(row[key] or 0 for row in rows))
                    for key in ("tagged", "deaths", "valid_release")
                }
                self.total = {"date": "Total", **sums}
                return rows
            case "rmis-releases":
                return list(rmis.releases(self.batches(), given, today))
        return [
            each
            for year, its in self.fish().items()
            for each in rmis.recoveries(its, year, given, today)
        ]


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
    """`given` adds to the RMIS fields that the station's settings have.

    Those are `configured`, or else the last that the station journaled.
    """
    is_rmis, simulated, name = (
        what.startswith("rmis"),
        tallies.derived.journal.simulated,
        tallies.setup.name,
    )
    if is_rmis and ending != "csv":
        raise RefusedError("RMIS takes only CSV; name the file .csv")
    job = _Export(tallies, query, lab)
    label = {"comments": "SIMULATED", "sampling_site": "SIM"} if simulated else {}
    configured = tallies.setup.rmis if configured is None else configured
    rows = job.rows(what, {**configured, **(given or {}), **label}, date.today())  # noqa: DTZ011
    years = "-".join(map(str, dict.fromkeys(job.years[:1] + job.years[-1:])))
    header = (
        list(rows[0])
        if rows
        else list({"samples": FIELDS, "smolts": _SMOLT_FIELDS}.get(what, ["date"]))
    )
    if is_rmis:
        content = rmis.as_file(RELEASE_FIELDS if what == "rmis-releases" else RECOVERY_FIELDS, rows)
    elif ending == "csv":
        headings = [each.replace(" ", "_") for each in header]
        content = as_csv(
            [
                [*headings, *["simulated"] * simulated],
                *([*row.values(), *[True] * simulated] for row in rows),
            ]
        )
    else:
        title = f"{name} {years}: {_TITLES[what]}" + " (SIMULATED)" * simulated
        total = [job.total.get(key) for key in header] if job.total else []
        cells = [list(row.values()) for row in rows]
        notes = [
            ["An empty count was not observed, which is not zero."],
            *([each] for each in job.warnings),
        ]
        sheets = [
            Sheet(
                what.capitalize(), title, [each.replace("_", " ") for each in header], cells, total
            )
        ]
        content = as_workbook(
            sheets + [Sheet("Notes", title, ["To know"], notes)] * (what in ("daily", "hourly"))
        )
    plain = re.sub(r"[^0-9A-Za-z]+", "-", name).strip("-") or "station"
    file_name = "-".join(filter(None, [plain, years, "SIMULATED" * simulated, what])) + f".{ending}"
    warnings = job.warnings + ["There is nothing of that kind in this range."] * (
        not rows and not job.warnings
    )
    return File(file_name, _TYPES[ending], content, len(rows), warnings)
