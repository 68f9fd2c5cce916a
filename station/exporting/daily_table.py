"""The daily table, as the reports print it. It imports again, and an empty cell is no zero."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from station.journal import facts
from station.journal.imported_data import ESTIMATES, FIGURES, is_estimate
from station.tally.document import Query, Tallies
from station.tally.figures import Json
from station.tally.import_overlay import parts_of

_Cells = Iterator[tuple[str, object]]


def _figures(period: Json, species: str) -> dict[str, int]:
    """Undo the tally document's grouping, into the names that an import reads."""
    found = {}
    for name, key in FIGURES.items():
        match key.split("|"):
            case ["fish", stage, way]:
                found[name] = (
                    (period["life_stages"] or {}).get(stage, {}).get(way, {}).get(species, 0)
                )
            case ["marks", which]:
                found[name] = period["marks"].get(species, {}).get(which, 0)
            case _:
                found[name] = (period[key] or {}).get(species, 0)
    estimated = period["estimated"] or {}
    return found | {name: estimated.get(f"{species} {of}", 0) for name, of in ESTIMATES.items()}


def _fish(
    period: Json, columns: dict[str, list[str]], so_far: Counter[str], is_total: bool
) -> _Cells:
    for species, names in columns.items():
        figures = _figures(period, species)
        is_observed = period["fish"] is not None and (
            is_total or species not in period["not_counted"]
        )
        so_far[species] += figures["up"]
        yield species, figures["up"] if is_observed else None
        yield f"{species} cumulative", so_far[species] if is_observed and not is_total else None
        for name in names:
            is_there = figures[name] or (is_observed and not is_estimate(name))
            yield f"{species} {name}", figures[name] if is_there else None
        if {"down", "removed"} & {*names}:
            yield f"{species} net", period["escapement"].get(species, 0) if is_observed else None


def _devices(period: Json, total: Json) -> _Cells:
    for key in total["counter"] or ():
        yield f"counter {key.removesuffix('_observed')}", (period["counter"] or {}).get(key)
    for wheel in total["wheels"]:
        for key in ("hours_fished", "revolutions", "rpm"):
            yield f"{wheel} {key}", period["wheels"].get(wheel, {}).get(key)
    for key in ("water_temp_c", "stage_cm", "air_temp_c"):
        for statistic in ("mean", "min", "max") if total[key] else ():
            yield key + f" {statistic}" * (statistic != "mean"), (period[key] or {}).get(statistic)
    if total["rain_mm"] is not None:
        yield "rain_mm", period["rain_mm"]


def _comments(tallies: Tallies, day: date, imports: list[facts.Import]) -> str:
    derived, bounds = tallies.derived, tallies.calendar.day_bounds(day)
    said = [
        f"Gear {each.state}" + f": {each.note}" * bool(each.note)
        for _, each in derived.timed(facts.Gear, *bounds)
    ]
    said += [
        each.title + f": {each.note}" * bool(each.note)
        for time_ms, each in tallies.conditions(tallies.season_on(day)).operations
        if time_ms < bounds[1] and (each.end_ms or bounds[1]) > bounds[0]
    ]
    said += [each.note for _, each in derived.timed(facts.Note, *bounds)]
    said += [
        part.comment
        for each in imports
        for _, part in parts_of(derived, each.batch, bounds)
        if part.comment
    ]
    return "; ".join(dict.fromkeys(said))


def daily_table(tallies: Tallies, query: Query) -> tuple[Json, list[Json], Json]:
    """Return the tally document, a row for each of its periods, and their total."""
    document = tallies.document(query)
    total = document["total"]
    groups = [ways for stage in (total["life_stages"] or {}).values() for ways in stage.values()]
    groups += [total[key] or {} for key in ("marks", "carcasses", "recaptures", "estimated")]
    columns = {}
    names = {name.partition(" ")[0] for group in groups for name in group}
    for species in sorted(names | {*total["not_counted"]}):
        figures = _figures(total, species)
        has_clips = bool(figures["examined"])
        wanted = [
            name
            for name in figures
            if figures[name]
            or (has_clips and name == "clipped")
            or (figures["scanned"] and name == "tagged")
        ]
        columns[species] = [name for name in wanted if name != "up"]
    rows, so_far = list[Json](), Counter[str]()
    for period in document["periods"]:
        day = date.fromisoformat(period["date"])
        season = tallies.season_on(day)
        if rows and tallies.season_on(rows[-1]["date"]).year != season.year:
            so_far.clear()
        row: Json = {"date": day} | ({"time": period["time"][11:]} if "time" in period else {})
        row |= {key: period[key] for key in ("stat_week", "status", "hours_observed")}
        row |= dict([*_fish(period, columns, so_far, False), *_devices(period, total)])
        if total["clock_doubtful"]:
            row["clock_doubtful"] = period["clock_doubtful"]
        if "two_cards" in total["doubts"]:
            row["two_cards"] = "two_cards" in period["doubts"]
        if query.by == "day":
            row["comment"] = _comments(tallies, day, tallies.conditions(season).imports) or None
        rows.append(row)
    return document, rows, {"date": "Total"} | dict(_fish(total, columns, Counter(), True))
