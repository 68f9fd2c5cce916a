"""Which columns of a table are counts, and of what."""

import re
from typing import NamedTuple

from station.core.errors import PicketError, quoted
from station.importing.headings import hours_across, species_in
from station.importing.source_table import IGNORE, REPEAT, SourceTable, column_option
from station.journal.imported_data import ESTIMATES, FIGURES

COUNTER = " counter"
"""Used as the species of a counter's passages. No real species has a space in its name."""
_NOT_ALONE = {"no", "n", "num", "number", "ad", "adipose", "of"}
"""A heading with only these words may be a row number, so it is not taken as a count."""
_FILLERS = {
    *("count", "counts", "counted", "fishcount", "catch", "caught", "passage", "passed"),
    *("escapement", "up", "upstream", "fish", "salmon", "adult", "adults"),
    *("daily", "hourly", "total"),
    *_NOT_ALONE,
}
"""Words in a heading that do not change what is counted."""
_FIGURES: dict[tuple[str, ...], str] = {
    **{tuple(sorted(name.split("_"))): name for name in (*FIGURES, *ESTIMATES) if name != "up"},
    **{(word,): "clipped" for word in ("clips", "clip", "adclips")},
    **{(word,): "unclipped" for word in ("unclipped", "intact")},
    **{(word,): "juveniles" for word in ("juvenile", "smolt", "smolts", "fry")},
    **{(word,): "estimated" for word in ("estimate", "est", "interpolated")},
    **{(word,): "removed" for word in ("killed", "mortalities", "morts")},
    ("jack",): "jacks",
    ("carcass",): "carcasses",
    ("downstream",): "down",
    ("tags",): "tagged",
    ("tags", "valid"): "tagged",
    (): "up",
}
"""The figure that a heading names, by its other words in sorted order."""
_RUNNING = {"cum", "cumulative", "cumul", "cumm", "accum", "running", "todate"}
_DERIVED = {"percent", "pct", "proportion", "prop", "cpue", "net", "rate", "fraction"}
_YEAR = re.compile(
    r"(?:x|y|yr|year)?_?((?:19|20)\d\d)"
    r"(?:_?(e|est|estimated?)|_?[a-zᵃᵇᶜᵈ]|_\d|_(?:prelim|preliminary|provisional|final|counts?|daily))?"
)


class CountColumn(NamedTuple):
    """A column of counts, as its heading describes it."""

    key: str
    species: str | None
    """`None` means the species of each row."""
    figure: str
    year: int | None = None
    is_running: bool = False
    hour: int | None = None


def count_column(source: SourceTable, key: str) -> CountColumn | None:
    """Read a heading as a count. If it has a species and unknown words, the figure is ""."""
    name = key.partition(REPEAT)[0]
    if year := _YEAR.fullmatch(name):
        return CountColumn(key, None, "estimated" if year[2] else "up", year=int(year[1]))
    species, words = species_in(name.replace("to_date", "todate").split("_"), source.known)
    if words[:1] == ["counter"] and words[1:] in (["up"], ["down"]):
        return CountColumn(key, COUNTER, words[1])
    rest = tuple(sorted({*words} - _FILLERS - _RUNNING))
    if words[:1] == [IGNORE] or {*rest} & _DERIVED or (not species and {*words} <= _NOT_ALONE):
        return None
    if rest not in _FIGURES:
        return CountColumn(key, species, "") if species else None
    return CountColumn(key, species, _FIGURES[rest], is_running=bool({*words} & _RUNNING))


def _of_wanted_species(
    source: SourceTable, columns: list[CountColumn], names: set[str]
) -> list[CountColumn]:
    """Choose among columns, of which some name a species. `names` are those species."""
    chosen = []
    for column in columns:
        # A count with no species is a total. Its other figures belong to the species, if only one.
        if not column.species and len(names) == 1 and column.figure != "up":
            column = column._replace(species=min(names))
        if column.species and (column.species == COUNTER or source.is_wanted(column.species)):
            chosen.append(column)
    if not chosen:
        raise PicketError(
            f"{source.table.name} counts {', '.join(sorted(names))}, and has no column for"
            f" {source.options.species}; check --species"
        )
    return chosen


def count_columns(source: SourceTable, keys: list[str]) -> list[CountColumn]:
    """Choose the columns of counts to import. If --column named any, only those are chosen."""
    options, table = source.options, source.table
    found = [column for key in keys if (column := count_column(source, key))]
    named = [column for column in found if column.key in source.mapped.values()]
    if not named and (hours := hours_across(keys)):
        return [CountColumn(key, None, "up", hour=hour) for key, hour in hours.items()]
    found = named or found
    if any(column.year for column in found):
        found = [column for column in found if column.year and source.is_wanted_year(column.year)]
    elif names := {column.species for column in found if column.species} - {COUNTER}:
        found = _of_wanted_species(source, found, names)
    plain = [column for column in found if not column.is_running]
    running = [column for column in found if column.is_running]
    if options.cumulative is None and running and not any(column.figure for column in plain):
        heading = quoted(table.columns[running[0].key])
        raise PicketError(f"{table.name}: {heading} looks cumulative; if it is, give --cumulative")
    found = running if running and (options.cumulative or not plain) else plain
    seen: dict[tuple[str | None, str, int | None], CountColumn] = {}
    for column in found:
        heading = quoted(table.columns[column.key])
        example = column_option(table.columns[column.key], column.species or "count")
        cure = f"say what to import, as in {example}; columns given the same name are added"
        if not column.figure:
            raise PicketError(f"{table.name}: it is not clear what {heading} counts; {cure}")
        other = seen.setdefault((column.species, column.figure, column.year), column)
        is_same_name = other.key.partition(REPEAT)[0] == column.key.partition(REPEAT)[0]
        if other is not column and not (is_same_name and other.key in source.mapped.values()):
            both = f"{quoted(table.columns[other.key])} and {heading}"
            raise PicketError(f"{table.name}: {both} may both be the count; {cure}")
    return found
