"""Headings that name a species or an hour, or that take two rows."""

import re
from collections.abc import Collection

from station.tables import codes
from station.tables.table_reader import key_of

_ABBREVIATIONS = {"sock": "sockeye", "chin": "chinook", "sthd": "steelhead", "stlhd": "steelhead"}
_NAMES = codes.SPECIES_NAMES | _ABBREVIATIONS
_UNDER_A_SPECIES = re.compile(
    r"(?:(?:daily|cum\w*?|counts?|number|no|total|passage|to_date|up|down|upstream|downstream"
    r"|adults?|jacks?|males?|females?|m|f|(?:un)?clipped|examined|estimated?|am|pm)(?:_|$))+"
)
_HOUR = re.compile(
    r"(?:h|hr|hour)?_?(\d\d?)(?:_?00){0,2}_?(?:([ap])m|h)?(?:_\d\d?(?:_?[05][09])?)?"
)
_FEWEST_HOURS = 6


def species_in(words: list[str], known: Collection[str]) -> tuple[str | None, list[str]]:
    """Return the species that the words name, if any, and the remaining words."""
    for size in (3, 2, 1):
        for start in range(len(words) - size + 1):
            name = "_".join(words[start : start + size])
            if name not in known:
                name = _NAMES.get(name, name)
            if name in known:
                return name, words[:start] + words[start + size :]
    return None, words


def hours_across(keys: list[str]) -> dict[str, int]:
    """If the headings include consecutive hours, return the hour at which each column starts."""
    hours = {}
    for key in keys:
        if found := _HOUR.fullmatch(key):
            hours[key] = int(found[1])
            if am_or_pm := found[2]:
                hours[key] = hours[key] % 12 + (12 if am_or_pm == "p" else 0)
    if len(hours) < _FEWEST_HOURS:
        return {}
    first, last = min(hours.values()), max(hours.values())
    if last > 24 or len(hours) > 24 or sorted(hours.values()) != list(range(first, last + 1)):
        return {}
    # Bare numbers from 1 to a dozen or so may be traps or lanes instead.
    if first == 1 and len(hours) < 23 and all(len(key) < 3 for key in hours):
        return {}
    # Hours that go up to 24 are labelled by their ends.
    return {key: hour - 1 for key, hour in hours.items()} if last == 24 else hours


def join_headings(
    known: Collection[str], above: list[str], cells: list[str], below: list[str], keys: list[str]
) -> tuple[list[str], bool]:
    """Join a heading that spans several columns to each heading under it. This is a `Join`."""
    date_column = keys.index("date" if "date" in keys else "day")
    below = below + [""] * (len(cells) - len(below))
    words = [cell for cell in below if cell]
    headings = []
    spanning = ""
    if not below[date_column] and len(words) > 1 and not re.search(r"\d", "".join(words)):
        for upper, lower in zip(cells, below, strict=False):
            spanning = upper or spanning
            headings.append(f"{spanning} {lower}".strip() if lower else upper)
        return headings, True
    for column, cell in enumerate(cells):
        if column < len(above) and above[column]:
            species, rest = species_in(key_of(above[column]).split("_"), known)
            is_species = species and {*rest} <= {"salmon", "adult", "adults", "jacks"}
            spanning = above[column] if is_species and column > date_column else ""
        if not _UNDER_A_SPECIES.fullmatch(key_of(cell)):
            spanning = ""
        headings.append(f"{spanning} {cell}" if spanning else cell)
    return headings, False
