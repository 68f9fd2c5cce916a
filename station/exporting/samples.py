"""The fish that were measured, sexed, tagged or sampled, with their lab results."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from operator import itemgetter

from station.journal import facts
from station.journal.imported_data import ImportedFish
from station.tables.codes import ADFG_SPECIES, SCALE_ERRORS
from station.tally.import_overlay import parts_of
from station.tally.results import Json
from station.tally.tallies import Tallies
from station.tally.time.seasons import Season

FIELDS = (
    *("date", "time", "species", "species_code", "life_stage", "sex", "sex_code", "length_mm"),
    *("length_type", "adipose", "cwt", "scale_card", "scale_position", "extra_scales", "age"),
    *("scale_error", "head_strap", "tag_code", "tag_status", "tag_applied", "tag_seen"),
    *("recapture", "by", "note"),
)
_SAMPLED = ('"sex"', '"length_mm"', '"scale_card"', '"head_strap"', '"tag_applied"', '"tag_seen"')
"""A record of a sampled fish has one of these keys in its JSON."""
_ERROR_CODES = {f"E{number}": number for number in range(1, len(SCALE_ERRORS) + 1)}
_SEX_CODES = {"male": 1, "female": 2, "unknown": 3}
_DEFAULTS = {name: field.default for name, field in ImportedFish.model_fields.items()}
"""The values that a stored fish leaves out, such as "adult" for its life stage."""
Lab = Mapping[str, str]
"""A season's results, by the label of a position on a scale card or of a head strap."""


def place_of(label: str) -> str:
    """Remove the species from a scale card position's label. A head strap's label has none."""
    return ":".join(label.split(":")[-2:])


def _entered(tallies: Tallies, season: Season, lab: Lab) -> Iterator[tuple[int, Json]]:
    """Yield the crew's sampled fish. Two fish with the same label get no result for it."""
    bodies = tallies.derived.bodies(facts.Fish.kind, *season.bounds)
    found = [(at, body) for _, at, body in bodies if any(key in body for key in _SAMPLED)]
    labels = [facts.Fish.model_validate_json(body).labels() if lab else [] for _, body in found]
    uses = Counter(label for fish_labels in labels for label in fish_labels)
    places = Counter(map(place_of, uses.elements()))
    # A fish whose species was corrected keeps its age, if no other fish has that position.
    unmatched = {place_of(label): value for label, value in lab.items() if label not in uses}
    for (time_ms, body), fish_labels in zip(found, labels, strict=True):
        fish = json.loads(body) | {"time": tallies.calendar.iso(time_ms)[11:19]}
        for label in fish_labels:
            fallback = unmatched.get(place_of(label)) if places[place_of(label)] == 1 else None
            if uses[label] == 1 and (value := lab.get(label, fallback)):
                if label.startswith("head_strap:"):
                    fish["tag_code" if value[0].isdecimal() else "tag_status"] = value
                else:
                    fish["age"] = value
        yield time_ms, fish


def _imported(tallies: Tallies, season: Season) -> Iterator[tuple[int, Json]]:
    calendar, conditions = tallies.calendar, tallies.conditions(season)
    days: set[date] = set()
    for file in conditions.imports:
        if any(name.endswith(" samples") for name in file.series):
            parts = parts_of(tallies.derived, file.batch, season.bounds)
            days.update(calendar.day(time_ms) for time_ms, _ in parts)
    for day in sorted(days):
        start_ms = calendar.day_start(day)
        for series in conditions.overlay(calendar.day_bounds(day)).samples.values():
            for fish in series:
                time_ms = start_ms + (fish.at_ms or 0)
                time = None if fish.at_ms is None else calendar.iso(time_ms)[11:19]
                yield time_ms, fish.model_dump() | {"time": time}


def samples(tallies: Tallies, season: Season, lab: Lab) -> list[Json]:
    """List a season's samples by time.

    If the crew sampled a species on some day, a file's samples of it for that day are left out.
    """
    day = tallies.calendar.day
    found = list(_entered(tallies, season, lab))
    measured = [(at, fish) for at, fish in found if "length_mm" in fish or "scale_card" in fish]
    entered = {(day(time_ms), fish["species"]) for time_ms, fish in measured}
    for time_ms, fish in _imported(tallies, season):
        if (day(time_ms), fish["species"]) not in entered:
            found.append((time_ms, fish))
    rows = []
    for time_ms, given in sorted(found, key=itemgetter(0)):
        fish = _DEFAULTS | given
        fish["date"] = day(time_ms)
        fish["species_code"] = ADFG_SPECIES.get(fish["species"])
        fish["sex_code"] = _SEX_CODES[fish["sex"]]
        if length := fish.get("length_mm"):
            fish["length_type"] = 1 if fish.get("is_fork_length") else 2
            fish["length_mm"] = int(length) if length % 1 == 0 else length
        if fish.get("age") in _ERROR_CODES:
            fish["scale_error"] = _ERROR_CODES[fish.pop("age")]
        rows.append({name: fish.get(name) for name in FIELDS})
    return rows
