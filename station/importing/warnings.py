"""Warnings about unused columns and titles which suggest that a file was misread."""

import re
from itertools import islice

from station.core.errors import quoted, suggestion
from station.importing.count_columns import count_column
from station.importing.fish_columns import USUAL, WORDS
from station.importing.headings import species_in
from station.importing.source_table import IGNORE, SourceTable, column_option
from station.tables.numbers import DASHES
from station.tables.table_reader import key_of

_ROWS_LOOKED_AT = 5000
_NOT_FISH = re.compile(
    r"(?:^|_)(?:day|doy|julian|week|wk|month|year|index|row|code|samples?|sampled|strat\w+|total"
    r"|cum\w*|net|percent|pct|prop\w*|cpue|rate|avg|average|mean|median|hours?|minutes|rpm|crew"
    r"|temp\w*|flow|cfs|discharge|wind|cloud|sky|turbidity|\w*id)(?:_|$)|^(?:no|n|num|number)$"
)
_WHOLE = re.compile(r"\d[\d, ]*(?:\.0)?[e*]?")
_ROLE_OF_WORD = {
    word: role
    for role, usual in USUAL.items()
    for word, meaning in WORDS[role].items()
    if meaning != usual and len(word) > 3
}
"""Words such as "smolt" that would change the tally, and the column that each belongs in."""
_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_PLACE = re.compile(r"(?i)\w+(?: salmon)? (?:creek|cr|river|lake|bay|cove|slough)\b")


def first_few(items: list[str], most: int) -> str:
    """List the first items, and say how many more there are."""
    listed = ", ".join(items[:most])
    return f"{listed} and {len(items) - most:,} more" if len(items) > most else listed


def _may_be_fish(source: SourceTable, key: str) -> bool:
    count = count_column(source, key)
    if count and count.year:
        return source.options.year in (None, count.year)
    if count and count.species:
        return source.options.species in (None, count.species) and not count.is_running
    return not _NOT_FISH.search(key)


def about_columns(source: SourceTable) -> None:
    """Warn of ignored columns that seem to count or describe fish, unless an option names them."""
    table, contents = source.table, source.contents
    named = {key_of(heading) for heading, _ in source.options.where} | source.mapped.keys()
    unused = [key for key, heading in table.columns.items() if heading not in contents.read]
    values = {key: set[str]() for key in unused if key_of(table.columns[key]) not in named}
    for row in islice(table, _ROWS_LOOKED_AT if values else 0):
        for key, texts in values.items():
            texts.add(source.text(row, key))
    dropped = []
    for key, texts in values.items():
        heading = table.columns[key]
        texts -= {"", "0", *DASHES}
        if texts and all(map(_WHOLE.fullmatch, texts)) and _may_be_fish(source, key_of(heading)):
            species, _ = species_in(key_of(heading).split("_"), source.known)
            dropped.append(quoted(heading) + ("" if species else suggestion(key, source.known)))
        elif word := min({*map(key_of, texts)} & _ROLE_OF_WORD.keys(), default=None):
            contents.notes.append(
                f"{quoted(heading)} was ignored, though it says {quoted(word)}. If that describes"
                f" the fish counted, give {column_option(heading, _ROLE_OF_WORD[word])}."
            )
    if dropped:
        contents.notes.append(
            f"These columns may be counts, but were not imported: {', '.join(dropped)}. To import"
            " one, name it and every other count with --column HEADING=SPECIES (or =YEAR), and add"
            " any new species to fish.extra_species. If it is not a count, give --column"
            f" HEADING={IGNORE}."
        )


def about_titles(source: SourceTable) -> None:
    """Warn if a title or the sheet's name has a different year or species from the data."""
    table, contents, species = source.table, source.contents, source.options.species
    title = " ".join([*table.titles, table.grid.sheet or ""]).strip()
    years = {year for day in contents.days for year in (day.year, contents.calendar.season_of(day))}
    stated = [int(year) for year in re.findall(_YEAR, title)]
    if stated and years and not any(min(stated) <= year <= max(stated) for year in years):
        contents.notes.append(
            f"The title or sheet says {stated[0]}, but the dates were read as {min(years)}. When"
            " a date is typed without a year, a spreadsheet adds the current year. If that"
            " happened, undo this import and correct the dates."
        )
    if species and not source.species_key and "species" not in contents.selected:
        words = key_of(_PLACE.sub("", title)).split("_")
        others = {name for word in words if (name := species_in([word], source.known)[0])}
        if others and species not in others:
            contents.notes.append(
                f"The title or sheet says {', '.join(sorted(others))}, but the fish were read as"
                f" {species}. Check --species."
            )
