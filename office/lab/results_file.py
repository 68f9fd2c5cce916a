"""Reading a lab's file: what each row says, or why it cannot be used."""

import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple

from station.core.errors import shown
from station.journal.fields import label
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
_NO_CODE = {"no tag": "no tag", "notag": "no tag", "nt": "no tag", "none": "no tag"} | {
    words: words for words in ("tag lost", "head lost", "unreadable")
}
_BLANK = ("", "na", "n/a", "-")


class LabResult(NamedTuple):
    line: int
    what: str
    """The card and place, or the strap, in words."""
    key: str = ""
    """A strap's label, or the end of a scale card place's, which begins with its species."""
    value: str = ""
    species: str | None = None
    year: int | None = None
    problem: str | None = None
    days: frozenset[date] = frozenset()
    """What its date may mean. With none, `year` is all that it says."""
    is_season: bool = False
    """Its `year` is headed as a season's, and so is not the calendar's."""


def _has_ages(names: Collection[str]) -> bool:
    return {"scale_card", "scale_position"} <= {*names} and (
        "age" in names or {"freshwater", "ocean"} <= {*names}
    )


def _has_codes(names: Collection[str]) -> bool:
    return {"head_strap", "tag_code"} <= {*names}


def _whole(text: str, name: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", text)):
        raise ValueError(f"the {name} {shown(text)} is not a whole number")
    return int(found[1])


def _age(cells: dict[str, str]) -> str:
    age, fresh, ocean, error = (
        "" if (text := cells.get(key, "")).casefold() in _BLANK else text
        for key in ("age", "freshwater", "ocean", "error")
    )
    if not (found := codes.age_of(age, (fresh, ocean), error)):
        raise ValueError("it has no age")
    return found


def _code(text: str) -> str:
    if text.casefold() in _NO_CODE:
        return _NO_CODE[text.casefold()]
    if text.casefold() in _BLANK:
        raise ValueError('it has no tag code; write "no tag" if there was none')
    return codes.tag_code_of(text)


def _result(row: Row, is_age: bool, has_seasons: bool) -> LabResult:
    cells = row.cells
    what = f"head strap {cells.get('head_strap')}"
    if is_age:
        what = f"card {cells['scale_card']}, position {cells['scale_position']}"
    what = shown(what)[1:-1]
    try:
        year = _whole(cells["year"], "year") if cells.get("year") else None
        is_season, days = bool(year and has_seasons), possible_days(cells.get("sampled", ""))
        if not year and (found := re.search(r"\b(19|20)[0-9]{2}\b", cells.get("sampled", ""))):
            year = int(found[0])
        species = codes.species_of(cells.get("species", ""))
        of_fish = LabResult(row.line, what, "", "", species, year, None, frozenset(days), is_season)
        if is_age:
            key = ":".join(
                str(_whole(cells[f"scale_{each}"], each)) for each in ("card", "position")
            )
            return of_fish._replace(key=key, value=_age(cells))
        if not (strap := re.sub(r"^([0-9]+)[.,]0$", r"\1", cells["head_strap"])):
            raise ValueError("it has no head strap")
        return of_fish._replace(key=label("head_strap", strap), value=_code(cells["tag_code"]))
    except ValueError as error:
        return LabResult(row.line, what, problem=str(error))


def read_results(path: Path, sheet: str | None = None) -> tuple[Table, list[LabResult]]:
    """Read ages, tag codes, or both where a row has both."""
    table = find_table(
        path, lambda keys: _has_ages(keys) or _has_codes(keys), _WANTED, HEADINGS, sheet
    )
    table.check_once(HEADINGS)
    ages, codes = _has_ages(table.columns), _has_codes(table.columns)
    results, has_seasons = [], is_season_heading(table.columns.get("year", ""))
    for row in table:
        has_code = codes and (not ages or row.cells["head_strap"] or row.cells["tag_code"])
        has_age = ages and (not has_code or row.cells["scale_card"] or row.cells["scale_position"])
        results += [
            _result(row, is_age, has_seasons)
            for is_age, has in ((True, has_age), (False, has_code))
            if has
        ]
    return table, results
