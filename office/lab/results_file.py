"""Reads a lab's file. Each row becomes a result, or the reason that it cannot be used."""

import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple

from station.core.errors import quoted
from station.journal.fields import serial_label
from station.tables import codes
from station.tables.dates import is_season_heading, possible_days
from station.tables.table_reader import Row, Table, find_table

HEADINGS = {
    **codes.SPELLINGS,
    "scale_position": [*codes.SPELLINGS["scale_position"], "fish"],
    "tag_code": [*codes.SPELLINGS["tag_code"], "cwt", "code"],
    "species": ["species code"],
    "year": ["season", "sample year", "run year"],
    "sampled": ["sample date", "date sampled", "catch date", "recovery date"],
}
_WANTED = "card, position and age, or head strap and tag code"
_NO_TAG = ("no tag", "notag", "nt", "none")
_NOT_READ = ("tag lost", "head lost", "unreadable")
_BLANK = ("", "na", "n/a", "-")


class LabResult(NamedTuple):
    line: int
    what: str
    """The scale card and position, or the head strap, as shown in messages."""
    key: str = ""
    """A head strap's label, or a scale card position's label without its species."""
    value: str = ""
    species: str | None = None
    year: int | None = None
    problem: str | None = None
    days: frozenset[date] = frozenset()
    """The days that its sample date could mean. If there are none, only `year` is known."""
    is_season: bool = False
    """Whether the column's heading says that `year` is a season and not a calendar year."""

    @property
    def is_dated(self) -> bool:
        return bool(self.year or self.days)


def _has_ages(names: Collection[str]) -> bool:
    has_age = "age" in names or {"freshwater", "ocean"}.issubset(names)
    return has_age and {"scale_card", "scale_position"}.issubset(names)


def _has_codes(names: Collection[str]) -> bool:
    return {"head_strap", "tag_code"}.issubset(names)


def _whole(text: str, name: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", text)):
        raise ValueError(f"the {name} {quoted(text)} is not a whole number")
    return int(found[1])


def _age(cells: dict[str, str]) -> str:
    texts = (cells.get(key, "") for key in ("age", "freshwater", "ocean", "error"))
    age, fresh, ocean, error = ("" if text.casefold() in _BLANK else text for text in texts)
    if not (found := codes.age_of(age, (fresh, ocean), error)):
        raise ValueError("it has no age")
    return found


def _code(text: str) -> str:
    if text.casefold() in _NO_TAG:
        return "no tag"
    if text.casefold() in _NOT_READ:
        return text.casefold()
    if text.casefold() in _BLANK:
        raise ValueError('it has no tag code; write "no tag" if there was none')
    return codes.tag_code_of(text)


def _result(row: Row, is_age: bool, has_seasons: bool) -> LabResult:
    cells = row.cells
    what = f"head strap {cells.get('head_strap')}"
    if is_age:
        what = f"card {cells['scale_card']}, position {cells['scale_position']}"
    what = quoted(what)[1:-1]
    try:
        year = _whole(cells["year"], "year") if cells.get("year") else None
        is_season = bool(year and has_seasons)
        days = frozenset(possible_days(cells.get("sampled", "")))
        if not year and (found := re.search(r"\b(19|20)[0-9]{2}\b", cells.get("sampled", ""))):
            year = int(found[0])
        species = codes.species_of(cells.get("species", ""))
        if is_age:
            card = _whole(cells["scale_card"], "card")
            position = _whole(cells["scale_position"], "position")
            key, value = f"{card}:{position}", _age(cells)
        elif strap := re.sub(r"^([0-9]+)[.,]0$", r"\1", cells["head_strap"]):
            key, value = serial_label("head_strap", strap), _code(cells["tag_code"])
        else:
            raise ValueError("it has no head strap")
        return LabResult(row.line, what, key, value, species, year, days=days, is_season=is_season)
    except ValueError as error:
        return LabResult(row.line, what, problem=str(error))


def read_results(path: Path, sheet: str | None = None) -> tuple[Table, list[LabResult]]:
    """Read a file of ages, tag codes or both. A row with both gives two results."""
    table = find_table(
        path, lambda keys: _has_ages(keys) or _has_codes(keys), _WANTED, HEADINGS, sheet
    )
    table.check_once(HEADINGS)
    for_ages, for_codes = _has_ages(table.columns), _has_codes(table.columns)
    has_seasons = is_season_heading(table.columns.get("year", ""))
    results = []
    for row in table:
        cells = row.cells
        has_code = for_codes and (not for_ages or cells["head_strap"] or cells["tag_code"])
        has_age = for_ages and (not has_code or cells["scale_card"] or cells["scale_position"])
        if has_age:
            results.append(_result(row, is_age=True, has_seasons=has_seasons))
        if has_code:
            results.append(_result(row, is_age=False, has_seasons=has_seasons))
    return table, results
