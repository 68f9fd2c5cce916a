"""The fish that were measured, sexed, tagged or sampled, with what the labs said of them."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping

from station.journal import facts
from station.tables.codes import ADFG_SPECIES, SCALE_ERRORS
from station.tally.document import Tallies
from station.tally.figures import Json
from station.tally.import_overlay import parts_of
from station.tally.time.seasons import Season

FIELDS = (
    *("date", "time", "species", "species_code", "life_stage", "sex", "sex_code", "length_mm"),
    *("length_type", "adipose", "cwt", "scale_card", "scale_position", "extra_scales", "age"),
    *("scale_error", "head_strap", "tag_code", "tag_status", "tag_applied", "tag_seen"),
    *("recapture", "by", "note"),
)
_SIGNS = ('"sex"', '"length_mm"', '"scale_card"', '"head_strap"', '"tag_applied"', '"tag_seen"')
_SEX_CODES = {"male": 1, "female": 2, "unknown": 3}
_USUAL: Json = {
    "life_stage": "adult",
    "sex": "unknown",
    "adipose": "unknown",
    "extra_scales": False,
    "recapture": False,
}
Lab = Mapping[str, str]
"""A season's results, by the label of a card's place or a head strap."""


def place_of(label: str) -> str:
    """Leave the species out of a card's place. A strap's label has none."""
    return ":".join(label.split(":")[-2:])


def _entered(tallies: Tallies, season: Season, lab: Lab) -> Iterator[tuple[int, Json]]:
    """A card's place or a strap that is on two fish gives its result to neither."""
    bodies = tallies.derived.bodies(facts.Fish.kind, *season.bounds)
    found = [(at, body) for _, at, body in bodies if any(sign in body for sign in _SIGNS)]
    labels = [facts.Fish.model_validate_json(body).labels() if lab else [] for _, body in found]
    uses = Counter(label for its in labels for label in its)
    places = Counter(map(place_of, uses.elements()))
    # A fish whose species was corrected keeps its age, if no other fish has that place.
    strays = {place_of(label): value for label, value in lab.items() if label not in uses}
    for (time_ms, body), its in zip(found, labels, strict=True):
        fish = json.loads(body) | {"time": tallies.calendar.iso(time_ms)[11:19]}
        for label in (each for each in its if uses[each] == 1):
            stray = strays.get(place_of(label)) if places[place_of(label)] == 1 else None
            if value := lab.get(label, stray):
                is_code = label.startswith("head_strap:")
                fish[
                    "age" if not is_code else "tag_code" if value[0].isdecimal() else "tag_status"
                ] = value
        yield time_ms, fish


def _imported(tallies: Tallies, season: Season) -> Iterator[tuple[int, Json]]:
    calendar, conditions = tallies.calendar, tallies.conditions(season)
    batches = [
        each.batch
        for each in conditions.imports
        if any(name.endswith(" samples") for name in each.series)
    ]
    days = {
        calendar.day(at)
        for batch in batches
        for at, _ in parts_of(tallies.derived, batch, season.bounds)
    }
    for day in sorted(days):
        start_ms = calendar.day_start(day)
        for its in conditions.overlay(calendar.day_bounds(day)).samples.values():
            for fish in its:
                time_ms = start_ms + (fish.at_ms or 0)
                time = None if fish.at_ms is None else calendar.iso(time_ms)[11:19]
                yield time_ms, fish.model_dump() | {"time": time}


def samples(tallies: Tallies, season: Season, lab: Lab) -> list[Json]:
    """List a season's by time. What the crew entered on a day stands before a file's."""
    day = tallies.calendar.day
    found = list(_entered(tallies, season, lab))
    entered = {
        (day(at), fish["species"])
        for at, fish in found
        if "length_mm" in fish or "scale_card" in fish
    }
    found += [
        each
        for each in _imported(tallies, season)
        if (day(each[0]), each[1]["species"]) not in entered
    ]
    rows = []
    for time_ms, given in sorted(found, key=lambda each: each[0]):
        fish = _USUAL | given
        fish |= {
            "date": day(time_ms),
            "species_code": ADFG_SPECIES.get(fish["species"]),
            "sex_code": _SEX_CODES[fish["sex"]],
        }
        if fish.get("length_mm"):
            fish["length_type"] = 1 if fish.get("is_fork_length") else 2
            fish["length_mm"] = int(size) if (size := fish["length_mm"]) % 1 == 0 else size
        if (fish.get("age") or "")[:1] == "E" and fish["age"][1:] in {
            str(n + 1) for n in range(len(SCALE_ERRORS))
        }:
            fish["scale_error"] = int(fish.pop("age")[1:])
        rows.append({name: fish.get(name) for name in FIELDS})
    return rows
