"""What was not read, but suggests that the reading is wrong or short."""

import re
from itertools import islice

from station.core.errors import shown, suggestion
from station.importing.count_columns import count_of
from station.importing.fish_columns import WORDS
from station.importing.headings import species_in
from station.importing.source_table import IGNORE, SourceTable
from station.tables.numbers import DASHES
from station.tables.table_reader import key_of

_ROWS_LOOKED_AT = 5000
_NOT_FISH = re.compile(
    r"(?:^|_)(?:day|doy|julian|week|wk|month|year|index|row|code|samples?|sampled|strat\w+|total"
    r"|cum\w*|net|percent|pct|prop\w*|cpue|rate|avg|average|mean|median|hours?|minutes|rpm|crew"
    r"|temp\w*|flow|cfs|discharge|wind|cloud|sky|turbidity|\w*id)(?:_|$)|^(?:no|n|num|number)$"
)
_WHOLE = re.compile(r"\d[\d, ]*(?:\.0)?[e*]?")
_TELLING = {
    word: role
    for role, usual in (("life_stage", "adult"), ("direction", "up"), ("fate", "released"))
    for word, meaning in WORDS[role].items()
    if meaning != usual and len(word) > 3
}
_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_PLACE = re.compile(r"(?i)\w+(?: salmon)? (?:creek|cr|river|lake|bay|cove|slough)\b")


def _may_be_fish(source: SourceTable, key: str) -> bool:
    options, count = source.options, count_of(source, key)
    if count and count.year:
        return options.year in (None, count.year)
    if count and count.species:
        return options.species in (None, count.species) and not count.is_running
    return not _NOT_FISH.search(key)


def about_columns(source: SourceTable) -> None:
    """Tell of the columns that were left out unasked, though they look as if they matter."""
    table, contents = source.table, source.contents
    named = {key_of(heading) for heading, _ in source.options.where} | source.mapped.keys()
    values: dict[str, set[str]] = {
        key: set()
        for key, heading in table.columns.items()
        if heading not in contents.read and key_of(heading) not in named
    }
    for row in islice(table, _ROWS_LOOKED_AT if values else 0):
        for key, its in values.items():
            its.add(source.text(row, key))
    dropped = []
    for key, its in values.items():
        heading, texts = table.columns[key], its - {"", "0", *DASHES}
        if texts and all(map(_WHOLE.fullmatch, texts)) and _may_be_fish(source, key_of(heading)):
            is_named = species_in(key_of(heading).split("_"), source.known)[0]
            dropped.append(shown(heading) + ("" if is_named else suggestion(key, source.known)))
        elif word := min({*map(key_of, texts)} & _TELLING.keys(), default=None):
            contents.notes.append(
                f"{shown(heading)} was ignored, though it says {shown(word)}. If that is of the"
                f" fish counted, give --column {shown(f'{heading}={_TELLING[word]}')}."
            )
    if dropped:
        contents.notes.append(
            f"These may be counts, and were not imported: {', '.join(dropped)}. To take one, name"
            " it and every other count with --column HEADING=SPECIES (or =YEAR); a new species"
            f" goes in fish.extra_species. If it is no count, give --column HEADING={IGNORE}."
        )


def about_titles(source: SourceTable) -> None:
    """Tell of a title or a sheet's name that has another year or species than was read."""
    table, contents, species = source.table, source.contents, source.options.species
    title = " ".join([*table.titles, table.grid.sheet or ""]).strip()
    years = {year for day in contents.days for year in (day.year, contents.calendar.season_of(day))}
    stated = [int(year) for year in re.findall(_YEAR, title)]
    if stated and years and not any(min(stated) <= year <= max(stated) for year in years):
        contents.notes.append(
            f"The title or sheet says {stated[0]}, but the dates were read as of {min(years)}. A"
            " spreadsheet gives a date typed with no year the year in which it was typed; if so,"
            " undo this and mend the dates."
        )
    if species and not source.species_key and "species" not in contents.selected:
        words = key_of(_PLACE.sub("", title)).split("_")
        others = {name for word in words if (name := species_in([word], source.known)[0])}
        if others and species not in others:
            contents.notes.append(
                f"The title or sheet says {', '.join(sorted(others))}, but the fish were read as"
                f" {species}. Check --species."
            )
