"""The fish that gave scales or a head, with what the labs said of them."""

import json
from collections import Counter, defaultdict

from station.tally.figures import Json
from station.tally.report import Tallies

FIELDS = (
    *("time", "species", "life_stage", "sex", "length_mm", "adipose", "scale_card"),
    *("scale_position", "extra_scales", "age", "scale_error", "head_strap", "tag_code"),
    *("tag_status", "by", "note"),
)
_USUAL = {"life_stage": "adult", "sex": "unknown", "adipose": "unknown", "extra_scales": False}
_SCALE_ERRORS = (
    "otolith",
    "inverted",
    "regenerated",
    "illegible",
    "missing",
    "resorbed",
    "wrong species",
    "not the preferred scale",
)
"""ADF&G's codes, from 1."""


def lab_results(tallies: Tallies, year: int) -> dict[str, str]:
    journal = tallies.derived.journal
    query = "select label, value from lab_results where station = ? and season = ?"
    return dict(list(journal.conn.execute(query, [journal.station, year])))


def place_of(label: str) -> str:
    """Leave the species out of a card's place. A strap's label has none."""
    return ":".join(label.split(":")[-2:])


def samples(tallies: Tallies, year: int) -> list[Json]:
    """List a season's in order of time. A card place or strap on two fish is of neither."""
    results, found = lab_results(tallies, year), dict[tuple[int, str], Json]()
    for season in (each for each in tallies.seasons if each.year == year):
        rows = [
            row
            for prefix in ("scales:", "head_strap:")
            for row in tallies.derived.bodies(prefix, *season.bounds)
        ]
        uses = Counter(label for label, _, _ in rows)
        places = Counter(place_of(label) for label, _, _ in rows)
        # A fish whose species was corrected keeps its age, if no other fish has that place.
        strays = {place_of(label): value for label, value in results.items() if label not in uses}
        results |= {
            label: strays[place_of(label)]
            for label in uses
            if label not in results and place_of(label) in strays and places[place_of(label)] == 1
        }
        seen: Counter[str] = Counter()
        for label, time_ms, body in rows:
            fields = _USUAL | json.loads(body) | {"time": tallies.calendar.iso(time_ms)}
            seen[label + body] += 1  # two entries can be alike to the letter
            key = (time_ms, f"{body}{seen[label + body]}")
            fish = found.setdefault(key, {name: fields.get(name) for name in FIELDS})
            if uses[label] > 1 or not (value := results.get(label)):
                continue
            if label.startswith("head_strap:"):
                fish["tag_code" if value[0].isdecimal() else "tag_status"] = value
            elif value[0] == "E":
                fish["scale_error"] = _SCALE_ERRORS[int(value[1]) - 1]
            else:
                fish["age"] = value
    return [found[key] for key in sorted(found)]


def age_composition(fish: list[Json]) -> dict[str, dict[str, int]]:
    """Count each species' systematic scale samples by age."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for each in fish:
        if each["scale_card"] and not each["extra_scales"]:
            found[each["species"]][
                each["age"] or ("unreadable" if each["scale_error"] else "waiting")
            ] += 1
    return {species: dict(sorted(ages.items())) for species, ages in sorted(found.items())}


def tag_codes(fish: list[Json]) -> dict[str, int]:
    heads = (
        each["tag_code"] or each["tag_status"] or "waiting" for each in fish if each["head_strap"]
    )
    return dict(sorted(Counter(heads).items()))
