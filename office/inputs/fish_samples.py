"""Tables with a row for each fish sampled."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

from office.estimators.composition.sample_composition import SampledFish
from office.inputs.input_values import InputValues
from station.core.errors import PicketError, quoted
from station.tables import codes, dates
from station.tables.numbers import BLANKS, DASHES
from station.tables.table_reader import Row, Table, find_table, key_of

SPELLINGS = dates.SPELLINGS | {
    **{key: codes.SPELLINGS[key] for key in ("age", "freshwater", "ocean")},
    "scale_error": ["error", "error code", "age error", "age error code"],
    "sex": ["gender", "sex code"],
    "length": ["length mm", "mef", "mef mm", "mefl", "metf", "fork length", "fl", "len"],
    "stratum": ["strata"],
    "species": ["species code"],
    "life_stage": ["stage"],
}
_KEYS = (*SPELLINGS.keys() - dates.SPELLINGS.keys(), "count", "extra_scales")
_UNKNOWN = BLANKS | DASHES | {"unknown", "unk", "u", "?", "."}
_UNAGED = re.compile(
    r"e ?[1-8]|r|regen(erated)?|unreadable|illegible|x+|9[.,]?9|[0-9x][.,]?x|x[.,]?[0-9]"
)
"""An error code, or a scale that could be only partly read."""
_EUROPEAN = re.compile(r"([0-9])[.,]([0-9])0*")
_SEXES = dict.fromkeys(("m", "male", "1"), "male") | dict.fromkeys(("f", "female", "2"), "female")
_MOST_IN_A_ROW = 10_000


def _text(row: Row, key: str) -> str:
    text = row.cells.get(key, "").casefold()
    return "" if text in _UNKNOWN else text


def _code(row: Row, key: str) -> str:
    """Read a word, or a whole number to which a spreadsheet may have added .0."""
    return re.sub(r"[.,]0+$", "", _text(row, key))


def _ages(table: Table, rows: Sequence[Row]) -> list[str | None]:
    """Read European ages, such as 1.3. If all are whole numbers, they are left as they are."""
    texts = []
    for row in rows:
        parts = [_code(row, key) for key in ("freshwater", "ocean")]
        text = _text(row, "age") or (".".join(parts) if all(parts) else "")
        failed = _code(row, "scale_error") not in ("", "0") or _UNAGED.fullmatch(text)
        texts.append("" if failed else text)
    dotted = any(map(_EUROPEAN.fullmatch, texts))
    ages: list[str | None] = []
    for row, text in zip(rows, texts, strict=True):
        if found := _EUROPEAN.fullmatch(text):
            ages.append(f"{found[1]}.{found[2]}")
        elif dotted and re.fullmatch("[0-9]{2}", text):
            ages.append(".".join(text))
        elif text and not re.fullmatch("[0-9]{1,2}", text):
            raise table.fault(row, "age", f"{quoted(text)} is not an age like 1.3, or E1 to E8")
        elif text and dotted:
            what = f"{text} may be {text}.0, 0.{text} or a total age; format the column as text"
            raise table.fault(row, "age", what)
        else:
            ages.append(text or None)
    return ages


def _sex(table: Table, row: Row) -> str | None:
    if (text := _code(row, "sex")) not in ("", "3", *_SEXES):
        raise table.fault(row, "sex", f"{quoted(text)} is not M, F or U, or 1, 2 or 3")
    return _SEXES.get(text)


def is_yes(table: Table, row: Row, key: str) -> bool:
    if (text := _code(row, key)) not in ("", *codes.YES_OR_NO):
        raise table.fault(row, key, f"{quoted(text)} is not yes or no")
    return codes.YES_OR_NO.get(text, False)


def is_systematic(table: Table, row: Row) -> bool:
    """Say whether a fish is in the systematic sample.

    Recaptures are not. Nor are fish chosen for their clip: those with extra scales or only a head.
    """
    only_head = _text(row, "head_strap") and not (_text(row, "scale_card") or _text(row, "age"))
    return not (only_head or is_yes(table, row, "extra_scales") or is_yes(table, row, "recapture"))


def fish_table(path: Path, sheet: str | None, required: Collection[str] = ()) -> Table:
    """Find a table with the `required` columns, and with ages, sexes or lengths."""

    def is_header(keys: list[str]) -> bool:
        has_measure = bool({"age", "sex", "length"} & {*keys})
        return (has_measure or {"freshwater", "ocean"} <= {*keys}) and {*required} <= {*keys}

    wanted = " and ".join([*required, "age, sex or length"])
    table = find_table(path, is_header, wanted, SPELLINGS, sheet)
    spellings = dict(SPELLINGS)
    if "time" in table.columns and not dates.has_dates([*table.columns]):
        spellings |= {"date": ["time"], "time": []}
    for key in ("species", "sex"):
        try:
            table.check_once([key])
        except PicketError:  # it has both names and ADF&G's codes, so use the names
            spellings[key] = [other for other in SPELLINGS[key] if other != f"{key} code"]
    if spellings != SPELLINGS:
        table = find_table(path, is_header, wanted, spellings, sheet)
    table.check_once([*_KEYS, *required])
    return table


def chosen_rows(
    table: Table, species: str | None, life_stages: Collection[str]
) -> tuple[list[Row], list[str]]:
    """Keep one species and these life stages, and repeat a row as often as its `count` says."""
    rows = table.all_rows()
    warnings = []
    kinds = sorted({key_of(row.cells.get("species", "")) or "(blank)" for row in rows})
    if species and "species" in table.columns:
        rows = [row for row in rows if key_of(row.cells["species"]) == key_of(species)]
    if not rows or (len(kinds) > 1 and not species):
        raise PicketError(f"{table.name} has {', '.join(kinds[:12])}; choose one with --species")
    stage_of = {row.line: _text(row, "life_stage") or "adult" for row in rows}
    others = [stage for stage in stage_of.values() if stage not in life_stages]
    if "life_stage" in table.columns and others:
        stages = ", ".join(sorted({*others}))
        if len(others) == len(rows):
            raise PicketError(f"{table.name} has only {stages}; choose with --life-stage")
        warnings.append(f"Fish of other life stages ({stages}) are left out: {len(others)}.")
        rows = [row for row in rows if stage_of[row.line] in life_stages]
    repeated = []
    for row in rows:
        times = table.optional(row, "count", whole=True)
        if times and times > _MOST_IN_A_ROW:
            raise table.fault(row, "count", f"a row can have at most {_MOST_IN_A_ROW:,} fish")
        repeated += [row] * (1 if times is None else int(times))
    return repeated, warnings


def fish_of(table: Table, rows: Sequence[Row]) -> list[SampledFish]:
    """Read a fish from each row. A length of 0 means that it was not measured."""
    return [
        SampledFish(
            age=age,
            sex=_sex(table, row),
            length=table.optional(row, "length") or None,
            stratum=_code(row, "stratum"),
        )
        for row, age in zip(rows, _ages(table, rows), strict=True)
    ]


def read_fish(
    path: Path,
    sheet: str | None = None,
    *,
    species: str | None = None,
    life_stages: Collection[str] = ("adult",),
    dated: bool = False,
    date_order: dates.Order | None = None,
    year: int | None = None,
    season_starts: str | None = None,
) -> InputValues[list[SampledFish]]:
    """Read the systematic sample. Dates that cannot be read matter only if it must be `dated`."""
    table = fish_table(path, sheet)
    every, warnings = chosen_rows(table, species, life_stages)
    rows = [row for row in every if is_systematic(table, row)]
    if extra := len(every) - len(rows):
        warnings.append(f"Fish outside the systematic sample are left out: {extra}.")
    fish = fish_of(table, rows)
    days: list[date] = []
    if dates.has_dates([*table.columns]):
        try:
            reader = dates.Dates(table, date_order, season=year, season_starts=season_starts)
            days = list(map(reader.day, rows))
        except PicketError:
            if dated:
                raise
    elif dated:
        raise PicketError(f"{table.name} needs a date column, to match the passage by date")
    if days:
        fish = [one._replace(day=day) for one, day in zip(fish, days, strict=True)]
        if (max(days) - min(days)).days > 300:
            warnings.append(f"The fish are from {min(days)} to {max(days)}, and are all pooled.")
    return InputValues(fish, table, rows, warnings)
