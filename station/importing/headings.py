"""Headings that name a species or an hour, or that take two rows."""

import re
from collections.abc import Collection

from station.tables import codes
from station.tables.table_reader import key_of

_NAMES = codes.SPECIES_NAMES | {
    "sock": "sockeye",
    "chin": "chinook",
    "sthd": "steelhead",
    "stlhd": "steelhead",
}
_UNDER_A_SPECIES = re.compile(
    r"(?:(?:daily|cum\w*?|counts?|number|no|total|passage|to_date|up|down|upstream|downstream"
    r"|adults?|jacks?|males?|females?|m|f|(?:un)?clipped|examined|estimated?|am|pm)(?:_|$))+"
)
_HOUR = re.compile(
    r"(?:h|hr|hour)?_?(\d\d?)(?:_?00){0,2}_?(?:([ap])m|h)?(?:_\d\d?(?:_?[05][09])?)?"
)
_FEWEST_HOURS = 6


def species_in(words: list[str], known: Collection[str]) -> tuple[str | None, list[str]]:
    """Find the species that some words name, and give the other words."""
    for size in (3, 2, 1):
        for start in range(len(words) - size + 1):
            name = "_".join(words[start : start + size])
            if (name := name if name in known else _NAMES.get(name, name)) in known:
                return name, words[:start] + words[start + size :]
    return None, words


def hours_across(keys: list[str]) -> dict[str, int]:
    """Give the hour at which each column starts, if there is one for each of a run of hours."""
    hours = {
        key: int(found[1]) % 12 + 12 * (found[2] == "p") if found[2] else int(found[1])
        for key in keys
        if (found := _HOUR.fullmatch(key))
    }
    found_hours = sorted(hours.values())
    if len(hours) < _FEWEST_HOURS or found_hours[-1] > 24 or {0, 24} <= {*found_hours}:
        return {}
    if found_hours != list(range(found_hours[0], found_hours[-1] + 1)):
        return {}
    # Bare numbers from 1 to a dozen or so are as likely traps or lanes.
    if found_hours[0] == 1 and len(hours) < 23 and all(len(key) < 3 for key in hours):
        return {}
    return {key: hour - (found_hours[-1] == 24) for key, hour in hours.items()}


def joined(
    known: Collection[str], above: list[str], cells: list[str], below: list[str], keys: list[str]
) -> tuple[list[str], bool]:
    """Put a heading that spans several columns together with the one under it in each."""
    at = keys.index("date" if "date" in keys else "day")
    lower = below + [""] * (len(cells) - len(below))
    words = [cell for cell in lower if cell]
    found, over = [], ""
    if not lower[at] and len(words) > 1 and not any(re.search(r"\d", cell) for cell in words):
        for upper, cell in zip(cells, lower, strict=False):
            over = upper or over
            found.append(f"{over} {cell}".strip() if cell else upper)
        return found, True
    for place, cell in enumerate(cells):
        if upper := above[place] if place < len(above) else "":
            species, rest = species_in(key_of(upper).split("_"), known)
            is_species = (
                species and place > at and {*rest} <= {"salmon", "adult", "adults", "jacks"}
            )
            over = upper if is_species else ""
        if not _UNDER_A_SPECIES.fullmatch(key_of(cell)):
            over = ""
        found.append(f"{over} {cell}" if over else cell)
    return found, False
