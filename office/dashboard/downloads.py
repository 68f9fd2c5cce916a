"""A station's tallies and samples as rows. What was not observed is left empty."""

from collections.abc import Iterator

from office.lab.samples import FIELDS
from station.tally.figures import Json

_BY_SPECIES = {
    "fish": "",
    "downstream": "_down",
    "removed": "_removed",
    "escapement": "_escapement",
    "jacks": "_jacks",
}
_MARKS = ("examined", "clipped", "scanned", "tagged")


def _cells(period: Json, total: Json) -> Iterator[tuple[str, object]]:
    for key in ("date", "hour", "stat_week", "status", "hours_observed"):
        if key in period:
            yield key, period[key]
    for key, ending in _BY_SPECIES.items():
        for species in total[key] or ():
            yield species + ending, None if period[key] is None else period[key].get(species, 0)
    for species in total["marks"]:
        for key in _MARKS:
            marks = period["marks"].get(species, {})
            yield f"{species}_{key}", None if period["fish"] is None else marks.get(key, 0)
    for key in total["counter"] or ():
        yield f"counter_{key}", (period["counter"] or {}).get(key)
    for wheel in total["wheels"]:
        for key in ("hours_fished", "rpm"):
            yield f"{wheel}_{key}", period["wheels"].get(wheel, {}).get(key)
    for key in ("water_temp_c", "stage_cm"):
        yield key, (period[key] or {}).get("mean")
    yield "clock_doubtful", period["clock_doubtful"]


def periods(document: Json) -> Iterator[list[object]]:
    for number, period in enumerate(document["periods"]):
        cells = list(_cells(period, document["total"]))
        if not number:
            yield [name for name, _ in cells]
        yield [value for _, value in cells]


def fish(samples: list[Json]) -> Iterator[list[object]]:
    yield list(FIELDS)
    yield from ([each[key] for key in FIELDS] for each in samples)
