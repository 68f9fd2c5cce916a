"""Reading a lab's file: what each row says, or why it cannot be used."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from station.errors import shown
from station.journal.fields import check_tag_code, label
from station.tables.reading import Row, Table, find_table


def _numbered(*words: str) -> list[str]:
    return [f"{word}{ending}" for word in words for ending in ("", " number", " no", " num", " id")]


HEADINGS = {
    "card": _numbered("card", "scale card", "gum card"),
    "position": [*_numbered("position", "scale position", "place", "fish", "scale"), "pos"],
    "age": ["age", "european age", "age european", "scale age", "age class"],
    "freshwater": ["fw age", "freshwater age", "fresh water age", "age fw", "fw", "freshwater"],
    "ocean": ["sw age", "saltwater age", "salt water age", "ocean age", "age sw", "sw", "ocean"],
    "error": ["error", "error code", "age error", "age error code", "scale error"],
    "strap": _numbered("head strap", "strap", "head", "cinch strap", "head tag"),
    "code": ["tag code", "tagcode", "cwt code", "cwt", "code"],
    "species": ["species", "species code"],
    "year": ["year", "season", "sample year", "run year"],
    "sampled": ["sample date", "date sampled", "catch date", "recovery date"],
}
_WANTED = "card, position and age, or head strap and tag code"
_SPECIES = {
    "chinook": "king 410 411 412",
    "sockeye": "red 420 421 422",
    "coho": "silver 430",
    "pink": "humpy 440",
    "chum": "dog 450",
    "steelhead": "540",
}
_NO_CODE = {"no tag": "no tag", "notag": "no tag", "nt": "no tag", "none": "no tag"} | {
    words: words for words in ("tag lost", "head lost", "unreadable")
}
_BLANK = ("", "na", "n/a", "-")


class Result(NamedTuple):
    line: int
    what: str
    """The card and place, or the strap, in words."""
    key: str = ""
    """A strap's label, or the end of a scale card place's, which begins with its species."""
    value: str = ""
    species: str | None = None
    year: int | None = None
    problem: str | None = None


def _has_ages(names: Collection[str]) -> bool:
    return {"card", "position"} <= {*names} and (
        "age" in names or {"freshwater", "ocean"} <= {*names}
    )


def _has_codes(names: Collection[str]) -> bool:
    return {"strap", "code"} <= {*names}


def _whole(text: str, name: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", text)):
        raise ValueError(f"the {name} {shown(text)} is not a whole number")
    return int(found[1])


def species_of(text: str) -> str | None:
    name = re.sub(r"[ _]+", "_", text.casefold().removesuffix(" salmon"))
    if name.isdecimal() and len(name) < 3:
        raise ValueError(f"the species {name} means different fish to different systems; name it")
    return next((key for key, others in _SPECIES.items() if name in others.split()), name or None)


def _age(cells: dict[str, str]) -> str:
    """Give a European age such as 1.3, or an error code such as E4."""
    age = "" if cells.get("age", "").casefold() in _BLANK else cells["age"]
    parts = [cells.get(name, "") for name in ("freshwater", "ocean")]
    if not age and all(part.casefold() not in _BLANK for part in parts):
        age = ".".join(str(_whole(part, "age")) if part[0].isdecimal() else part for part in parts)
    if found := re.fullmatch(r"([0-9x])(?:[.,]([0-9])0*|([0-9]))", age.casefold()):
        return f"{found[1]}.{found[2] or found[3]}"
    error = age if age[:1] in ("E", "e") else "" if age else cells.get("error", "")
    if found := re.fullmatch(r"[Ee]? ?([1-8])(?:[.,]0+)?", error):
        return f"E{found[1]}"
    if len(age) == 1 and age.isdecimal():
        raise ValueError(
            f"the age {age} may be {age}.0, 0.{age} or a total age; format the column as text"
        )
    if not age and error.casefold() in (*_BLANK, "0"):
        raise ValueError("it has no age")
    raise ValueError(f"{shown(age or error)} is not an age like 1.3, or an error code E1 to E8")


def _code(text: str) -> str:
    if text.casefold() in _NO_CODE:
        return _NO_CODE[text.casefold()]
    if text.casefold() in _BLANK:
        raise ValueError('it has no tag code; write "no tag" if there was none')
    text = re.sub(r"(?<=^[0-9]{5})[.,]0$|(?<=^[0-9]{6})[.,]0$", "", text)
    text = text.zfill(6) if re.fullmatch(r"[0-9]{5}", text) else text  # a spreadsheet took its zero
    if not re.fullmatch(r"[0-9]{2}([ -]?)[0-9A-Za-z]{2}(\1[0-9A-Za-z]{2}){1,4}", text):
        raise ValueError(
            f"{shown(text)} is not a tag code like 04-18-93; was it turned into a date?"
        )
    return check_tag_code(text)


def _result(row: Row, is_age: bool) -> Result:
    cells = row.cells
    what = (
        f"card {cells['card']}, position {cells['position']}"
        if is_age
        else f"head strap {cells['strap']}"
    )
    what = shown(what)[1:-1]
    try:
        year = _whole(cells["year"], "year") if cells.get("year") else None
        if not year and (found := re.search(r"\b(19|20)[0-9]{2}\b", cells.get("sampled", ""))):
            year = int(found[0])
        species = species_of(cells.get("species", ""))
        if is_age:
            key = f"{_whole(cells['card'], 'card')}:{_whole(cells['position'], 'position')}"
            return Result(row.line, what, key, _age(cells), species, year)
        if not (strap := re.sub(r"^([0-9]+)[.,]0$", r"\1", cells["strap"])):
            raise ValueError("it has no head strap")
        return Result(
            row.line, what, label("head_strap", strap), _code(cells["code"]), species, year
        )
    except ValueError as error:
        return Result(row.line, what, problem=str(error))


def read_results(path: Path, sheet: str | None = None) -> tuple[Table, list[Result]]:
    """Read ages, tag codes, or both where a row has both."""
    table = find_table(
        path, lambda keys: _has_ages(keys) or _has_codes(keys), _WANTED, HEADINGS, sheet
    )
    table.check_once(HEADINGS)
    ages, codes = _has_ages(table.columns), _has_codes(table.columns)
    results = []
    for row in table:
        has_code = codes and (not ages or row.cells["strap"] or row.cells["code"])
        has_age = ages and (not has_code or row.cells["card"] or row.cells["position"])
        results += [
            _result(row, is_age) for is_age, has in ((True, has_age), (False, has_code)) if has
        ]
    return table, results
