"""Which columns of a table are counts, and of what."""

import re
from typing import NamedTuple

from station.core.errors import PicketError, shown
from station.importing.headings import hours_across, species_in
from station.importing.source_table import AGAIN, IGNORE, SourceTable
from station.journal.imported_data import ESTIMATES, FIGURES

COUNTER = " counter"
"""In place of a species. No species has a space in its name."""
_FILLERS = {
    *(
        "count",
        "counts",
        "counted",
        "daily",
        "passage",
        "passed",
        "fish",
        "fishcount",
        "number",
        "no",
        "n",
        "num",
    ),
    *(
        "of",
        "salmon",
        "adult",
        "adults",
        "catch",
        "caught",
        "escapement",
        "up",
        "upstream",
        "hourly",
        "total",
        "ad",
        "adipose",
    ),
}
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
_RUNNING = {"cum", "cumulative", "cumul", "cumm", "accum", "running", "todate"}
_DERIVED = {"percent", "pct", "proportion", "prop", "cpue", "net", "rate", "fraction"}
_NOT_ALONE = {"no", "n", "num", "number", "ad", "adipose", "of"}
"""A column called only this is as likely an index."""


_YEAR = re.compile(
    r"(?:x|y|yr|year)?_?((?:19|20)\d\d)"
    r"(?:_?(e|est|estimated?)|_?[a-zᵃᵇᶜᵈ]|_\d|_(?:prelim|preliminary|provisional|final|counts?|daily))?"
)


class Count(NamedTuple):
    key: str
    species: str | None
    """`None` for that of the row."""
    figure: str
    year: int | None = None
    is_running: bool = False
    hour: int | None = None


def count_of(source: SourceTable, key: str) -> Count | None:
    """Read a heading. One that names a species and something unknown has the figure ""."""
    name = key.partition(AGAIN)[0]
    if year := _YEAR.fullmatch(name):
        return Count(key, None, "estimated" if year[2] else "up", year=int(year[1]))
    species, words = species_in(re.sub(r"to_date", "todate", name).split("_"), source.known)
    if words[:1] == ["counter"] and words[1:] in (["up"], ["down"]):
        return Count(key, COUNTER, words[1])
    rest = tuple(sorted({*words} - _FILLERS - _RUNNING))
    if words[:1] == [IGNORE] or {*rest} & _DERIVED or (not species and {*words} <= _NOT_ALONE):
        return None
    if rest not in _FIGURES:
        return Count(key, species, "") if species else None
    return Count(key, species, _FIGURES[rest], is_running=bool({*words} & _RUNNING))


def _are_added(source: SourceTable, one: Count, other: Count) -> bool:
    """Say whether --column gave both the same name."""
    is_alike = one.key.partition(AGAIN)[0] == other.key.partition(AGAIN)[0]
    return is_alike and one.key in source.mapped.values()


def count_columns(source: SourceTable, keys: list[str]) -> list[Count]:
    """Choose the columns to take. If any was named with --column, only those are."""
    options, table = source.options, source.table
    found = [each for key in keys if (each := count_of(source, key))]
    named = [each for each in found if each.key in source.mapped.values()]
    if not named and (hours := hours_across(keys)):
        return [Count(key, None, "up", hour=hour) for key, hour in hours.items()]
    found = named or found
    if any(each.year for each in found):
        found = [each for each in found if each.year and source.is_wanted_year(each.year)]
    elif any(each.species not in (None, COUNTER) for each in found):
        # What names no species is then a total, or if there is just one species, is of that.
        names = {each.species for each in found} - {None, COUNTER}
        only = next(iter(names)) if len(names) == 1 else None
        found = [
            e._replace(species=e.species or only)
            for e in found
            if e.species or (only and e.figure != "up")
        ]
        found = [
            each
            for each in found
            if each.species == COUNTER or source.is_wanted(each.species or "")
        ]
        if not found:
            raise PicketError(
                f"{table.name} counts {', '.join(sorted(map(str, names)))}, and has no column for"
                f" {options.species}; check --species"
            )
    plain = [each for each in found if not each.is_running]
    if options.cumulative is None and not any(each.figure for each in plain) and found != plain:
        heading = table.columns[next(each.key for each in found if each.is_running)]
        raise PicketError(
            f"{table.name}: {shown(heading)} looks cumulative; if it is, give --cumulative"
        )
    running = [each for each in found if each.is_running]
    found = running if running and (options.cumulative or not plain) else plain
    seen: dict[tuple[object, ...], Count] = {}
    for each in found:
        heading, other = table.columns[each.key], seen.setdefault(each[1:4], each)
        cure = "say what to take, as in --column " + shown(f"{heading}={each.species or 'count'}")
        cure += "; columns that are named alike are added"
        if not each.figure:
            raise PicketError(f"{table.name}: it is not clear what {shown(heading)} counts; {cure}")
        if other is not each and not _are_added(source, other, each):
            both = f"{shown(table.columns[other.key])} and {shown(heading)}"
            raise PicketError(f"{table.name}: {both} may both be the count; {cure}")
    return found
