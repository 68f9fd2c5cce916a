"""Counts by day or by named period: the passage that weights a sample, and the fish examined."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from office.estimators.common.result import Estimate
from office.estimators.composition.marked_fraction import Examined
from office.estimators.composition.time_strata import stratum_names, sunday_of
from office.inputs.input_values import InputValues
from station.core.errors import PicketError
from station.tables import dates
from station.tables.numbers import BLANKS
from station.tables.table_reader import find_table, key_of, read_table

_PASSAGE = ["count", "daily count", "daily passage", "fish count", "escapement", "abundance"]
_CLIPS = {
    "period": ["stratum", "strata", "week", "stat week", "statistical week"],
    "examined": ["number examined", "inspected", "sampled"],
    "clipped": ["clips", "ad clips", "adipose clips", "ad clipped", "marked"],
}


class PassageCounts(NamedTuple):
    """Passage either by day or by named stratum. The other is empty."""

    days: dict[date, float]
    breaks: list[date]
    """The days on which the file's stratum column changes."""
    named: dict[str, Estimate]


def read_passage(
    path: Path,
    sheet: str | None = None,
    *,
    column: str | None = None,
    date_order: dates.Order | None = None,
    year: int | None = None,
) -> InputValues[PassageCounts]:
    key = key_of(column or "passage")
    table = find_table(
        path,
        lambda keys: key in keys and (dates.has_dates(keys) or "stratum" in keys),
        f"date or stratum, and {column or 'passage (or another, named with --passage-column)'}",
        dates.SPELLINGS | {"stratum": ["strata"]} | ({} if column else {key: _PASSAGE}),
        sheet,
    )
    table.check_once([key, "stratum", "se"])
    found = PassageCounts(days={}, breaks=[], named={})
    if not dates.has_dates([*table.columns]):
        rows = table.all_rows()
        for row in rows:
            if not (name := row.cells["stratum"].casefold()) or name in found.named:
                raise table.fault(row, "stratum", "each row needs a name of its own")
            fish, se = table.number(row, key), table.optional(row, "se")
            found.named[name] = Estimate.given(fish, se or 0)
        return InputValues(found, table, rows)
    rows = list(table)
    reader = dates.Dates(table, date_order, year)
    names = {}
    for row in rows:
        if (day := reader.day(row)) in names:
            raise table.fault(row, reader.key, f"{day} has two rows; keep one count for each day")
        names[day] = row.cells.get("stratum", "").casefold()
        if (count := table.optional(row, key)) is not None:
            found.days[day] = count
    if not found.days:
        raise PicketError(f"{table.name} has no day with a count")
    named = sorted((day, name) for day, name in names.items() if name not in BLANKS)
    found.breaks.extend(day for (_, before), (day, name) in pairwise(named) if name != before)
    warnings = []
    if missed := (max(found.days) - min(found.days)).days + 1 - len(found.days):
        warnings.append(f"The weights and numbers leave out the days with no count ({missed}).")
    if any(table.optional(row, "se") for row in rows):
        warnings.append("Daily passage is taken as exact; to use SEs, give a row for each stratum.")
    return InputValues(found, table, rows, warnings)


def read_examined(
    path: Path,
    sheet: str | None = None,
    *,
    breaks: Sequence[date] = (),
    date_order: dates.Order | None = None,
    year: int | None = None,
) -> InputValues[list[Examined]]:
    """Take periods from `breaks`, or else the file's own, or else statistical weeks."""
    required = ("examined", "clipped")
    table = read_table(path, required, ["period"], dates.SPELLINGS | _CLIPS, sheet)
    rows = [row for row in table if any(table.optional(row, key) for key in required)]
    if not rows:
        raise PicketError(f"{table.name} has no fish examined")
    if "period" in table.columns and not breaks:
        periods = [row.cells["period"] for row in rows]
        if "" in periods:
            raise table.fault(rows[periods.index("")], "period", "needs a name")
    elif dates.has_dates([*table.columns]):
        days = list(map(dates.Dates(table, date_order, year).day, rows))
        names = stratum_names(days, breaks or sorted({*map(sunday_of, days)})[1:])
        periods = [names[day] for day in days]
    else:
        raise PicketError(f"{table.name} needs a column of dates{'' if breaks else ' or periods'}")
    counts = []
    for period, row in zip(periods, rows, strict=True):
        examined, clipped = table.count(row, "examined"), table.count(row, "clipped")
        counts.append(Examined(period=period, examined=examined, clipped=clipped))
    return InputValues(counts, table, rows)
