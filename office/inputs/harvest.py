"""Tables of catch sampling, of harvest by week and by stock, and of a planned season."""

import re
from collections import defaultdict
from math import hypot
from pathlib import Path
from unicodedata import normalize

from office.estimators.common.result import Estimate
from office.estimators.composition.harvest_precision import PlannedStratum
from office.estimators.harvest.mean_date import WeeklyHarvest
from office.estimators.harvest.neighbouring_stocks import Stock
from office.estimators.harvest.tag_expansion import CatchSample
from office.inputs.input_values import InputValues
from station.core.errors import PicketError, quoted
from station.tables.table_reader import Row, Table, read_table

_PLACE = ("fishery", "area", "period")
_CATCH_ERROR = ("catch_variance", "catch_se")
_COUNTS = ("sampled", "clipped", "heads", "detected", "decoded", "tags")
_FISHERY = {"fishery": ["gear", "gear type"]}
_WEEKS = ["week", "stat week", "statistical week", "wk"]
_SE = {"se": ["standard error", "std error"]}
_CATCH = _FISHERY | {
    "area": ["district", "quadrant"],
    "period": _WEEKS,
    "catch": ["total catch", "number caught"],
    "catch_variance": ["var catch", "catch var", "variance of catch", "variance"],
    "catch_se": ["se catch", "se of catch"],
}
_SAMPLING = {
    "sampled": ["number sampled", "examined", "inspected", "sample size"],
    "clipped": ["clips", "ad clips", "adipose clips", "ad clipped"],
    "heads": ["heads received", "heads sent", "heads recovered"],
    "detected": ["tags detected", "cwt detected"],
    "decoded": ["tags decoded", "cwt decoded", "tags read"],
    "tags": ["stock tags", "tags recovered", "recoveries"],
}
_SUBTOTAL = re.compile(r"(?i)(sub[ -]?)?totals?:?")


def _spell_alike(rows: list[Row]) -> None:
    """Respell "TROLL" and "troll." like an earlier "Troll", so that they are one fishery."""
    for key in ("fishery", "area", "stock", "item"):
        first: dict[str, str] = {}
        for row in rows:
            if name := row.cells.get(key):
                plain = normalize("NFKC", name).casefold().rstrip(".")
                row.cells[key] = first.setdefault(plain, name)


def _rows(table: Table) -> tuple[list[Row], list[str]]:
    """Return the rows and warnings. Skip subtotals, even those that start with a fishery's name."""
    every = list(table)
    skipped = {row.line for row in every if any(map(_SUBTOTAL.fullmatch, row.cells.values()))}
    rows = [row for row in every if row.line not in skipped]
    warnings = []
    if lines := ", ".join(map(str, sorted([*table.passed_over, *skipped]))):
        warnings.append(f"These rows look like totals or notes, and are left out: {lines}.")
    _spell_alike(rows)
    unnamed = [row for row in rows if not row.cells.get("fishery")]
    if 0 < len(unnamed) < len(rows):
        warnings.append(
            f"Rows that name no fishery ({len(unnamed)}) are not counted in the fishery above them."
        )
    return rows, warnings


def _catch_variance(table: Table, row: Row) -> float:
    variance, se = (table.optional(row, key) for key in _CATCH_ERROR)
    return (se or 0) ** 2 if variance is None else variance


def read_catch_samples(path: Path, sheet: str | None = None) -> InputValues[list[CatchSample]]:
    optional = (*_PLACE, *_CATCH_ERROR)
    table = read_table(path, ("catch", *_COUNTS), optional, _CATCH | _SAMPLING, sheet)
    rows, warnings = _rows(table)
    strata = [
        CatchSample(
            fishery=row.cells.get("fishery", ""),
            area=row.cells.get("area", ""),
            period=row.cells.get("period", ""),
            catch=table.optional(row, "catch"),
            catch_variance=_catch_variance(table, row),
            **{key: table.optional(row, key, whole=True) for key in _COUNTS},
        )
        for row in rows
    ]
    return InputValues(strata, table, rows, warnings)


def read_weekly_harvest(path: Path, sheet: str | None = None) -> InputValues[list[WeeklyHarvest]]:
    spellings = _FISHERY | _SE | {"week": _WEEKS, "harvest": ["estimated harvest", "contribution"]}
    table = read_table(path, ("week", "harvest"), ("fishery", "se", "tags"), spellings, sheet)
    rows, warnings = _rows(table)
    if blank := [row for row in rows if table.optional(row, "harvest") is None]:
        warnings.append(f"The mean leaves out the rows with no harvest figure ({len(blank)}).")
    rows = [row for row in rows if row not in blank]
    weeks = [
        WeeklyHarvest(
            week=table.count(row, "week"),
            harvest=table.number(row, "harvest"),
            fishery=row.cells.get("fishery", ""),
            se=table.optional(row, "se"),
            tags=table.optional(row, "tags", whole=True),
        )
        for row in rows
    ]
    return InputValues(weeks, table, rows, warnings)


def read_stocks(path: Path, sheet: str | None = None) -> InputValues[list[Stock]]:
    """Read a row for each stock's smolts, its escapement, and each part of each fishery."""
    spellings = _SE | {"stock": ["river", "system"], "item": ["fishery"], "part": ["area"]}
    optional = ("part", "se", "fitted")
    table = read_table(path, ("stock", "item", "estimate"), optional, spellings, sheet)
    rows, warnings = _rows(table)
    figures: dict[str, dict[str, Estimate]] = defaultdict(dict)
    other: dict[str, float] = defaultdict(float)  # each stock's harvest that is not fitted
    seen = set()
    for row in rows:
        stock, item = row.cells["stock"], row.cells["item"].casefold()
        if not (stock and item):
            raise table.fault(row, "item" if stock else "stock", "needs a name")
        if (key := (stock, item, row.cells.get("part", ""))) in seen:
            raise table.fault(row, "item", f"{quoted(stock)} has this twice; name each part")
        seen.add(key)
        if (fitted := row.cells.get("fitted", "").casefold()) not in ("", "yes", "no"):
            raise table.fault(row, "fitted", "must be yes, no or blank")
        if (fish := table.optional(row, "estimate")) is None:
            continue
        if fitted != "no":
            before = figures[stock].get(item, Estimate.given(0))
            se = hypot(before.se, table.optional(row, "se") or 0)
            figures[stock][item] = Estimate.given(before.estimate + fish, se)
        elif item not in ("smolts", "escapement"):
            other[stock] += fish
    stocks = []
    for name in dict.fromkeys(row.cells["stock"] for row in rows):
        own = figures[name]
        if "smolts" not in own:
            raise PicketError(f"{table.name} needs a row for {quoted(name)} whose item is smolts")
        smolts, escapement = own.pop("smolts"), own.pop("escapement", None)
        found = Stock(
            name=name, smolts=smolts, harvests=own, other_harvest=other[name], escapement=escapement
        )
        stocks.append(found)
    return InputValues(stocks, table, rows, warnings)


def read_plan(path: Path, sheet: str | None = None) -> InputValues[list[PlannedStratum]]:
    spellings = _CATCH | {
        "recovery_rate": ["pi", "recovery probability"],
        "sampled_fraction": ["sampling fraction", "sampling rate"],
        "decoded_fraction": ["lambda", "decoding rate"],
    }
    optional = (*_PLACE, "catch", *_CATCH_ERROR, "decoded_fraction")
    table = read_table(path, ("recovery_rate", "sampled_fraction"), optional, spellings, sheet)
    rows, warnings = _rows(table)
    strata = []
    for row in rows:
        variance = _catch_variance(table, row)
        decoded = table.optional(row, "decoded_fraction")
        stratum = PlannedStratum(
            name=" ".join(filter(None, map(row.cells.get, _PLACE))) or f"row {row.line}",
            recovery_rate=table.number(row, "recovery_rate"),
            sampled_fraction=table.number(row, "sampled_fraction"),
            decoded_fraction=1 if decoded is None else decoded,
            catch_cv2=variance / table.number(row, "catch", least=1) ** 2 if variance else 0,
        )
        strata.append(stratum)
    return InputValues(strata, table, rows, warnings)
