"""The daily table, laid out as in reports. It can be imported again. Empty means not observed."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from station.journal import facts
from station.journal.imported_data import ESTIMATES, FISH_FIGURES, MARK_FIGURES, is_estimate
from station.tally.import_overlay import parts_of
from station.tally.results import Figures, Json, Tally
from station.tally.tallies import Query, Tallies

_Cells = Iterator[tuple[str, object]]
"""Headings and their values."""


def _counts(period: Figures) -> dict[str, dict[str, int]]:
    """Return the counts by species of each figure, under the names that an import reads."""
    stages = period.life_stages or {}
    counts: dict[str, dict[str, int]] = {
        name: getattr(stages[stage], movement) if stage in stages else {}
        for name, (stage, movement) in FISH_FIGURES.items()
    }
    counts |= {"carcasses": period.carcasses or {}, "recaptures": period.recaptures or {}}
    for name in MARK_FIGURES:
        counts[name] = {species: getattr(marks, name) for species, marks in period.marks.items()}
    return counts


def _figures(period: Figures, species: str) -> dict[str, int]:
    figures = {name: counts.get(species, 0) for name, counts in _counts(period).items()}
    figures["estimated"] = period.estimated.get(species, 0)
    for name, figure in ESTIMATES.items():
        figures[name] = period.estimated.get(f"{species} {figure}", 0)
    return figures


def _columns(total: Figures) -> dict[str, list[str]]:
    """List each species' columns besides its count: the figures that it has any of."""
    series = set(total.estimated).union(*_counts(total).values())
    columns = {}
    for species in sorted({name.partition(" ")[0] for name in series} | {*total.not_counted}):
        figures = _figures(total, species)
        # No clips among fish that were examined is a result, as is no tags among those scanned.
        checked = {"clipped": figures["examined"], "tagged": figures["scanned"]}
        del figures["up"]
        columns[species] = [name for name in figures if figures[name] or checked.get(name)]
    return columns


def _fish(
    period: Figures, columns: dict[str, list[str]], so_far: Counter[str], *, is_total: bool = False
) -> _Cells:
    for species, names in columns.items():
        figures = _figures(period, species)
        is_observed = period.fish is not None and (is_total or period.count_of(species) is not None)
        so_far[species] += figures["up"]
        yield species, figures["up"] if is_observed else None
        yield f"{species} cumulative", so_far[species] if is_observed and not is_total else None
        for name in names:
            is_known = figures[name] or (is_observed and not is_estimate(name))
            yield f"{species} {name}", figures[name] if is_known else None
        if "down" in names or "removed" in names:
            net = (period.escapement or {}).get(species, 0)
            yield f"{species} net", net if is_observed else None


def _devices(period: Figures, total: Figures) -> _Cells:
    """Yield the figures of each device in the total. They are `None` if the period has none."""
    if total.counter:
        for name in ("up", "down", "net", "hours_observed"):
            yield f"counter {name.removesuffix('_observed')}", getattr(period.counter, name, None)
    for wheel in total.wheels:
        for name in ("hours_fished", "revolutions", "rpm"):
            yield f"{wheel} {name}", getattr(period.wheels.get(wheel), name, None)
    for quantity in ("water_temp_c", "stage_cm", "air_temp_c"):
        if getattr(total, quantity):
            readings = getattr(period, quantity)
            yield quantity, readings.mean if readings else None
            yield f"{quantity} min", readings.min if readings else None
            yield f"{quantity} max", readings.max if readings else None
    if total.rain_mm is not None:
        yield "rain_mm", period.rain_mm


def _comments(tallies: Tallies, day: date) -> str:
    def noted(title: str, note: str | None) -> str:
        return f"{title}: {note}" if note else title

    derived, conditions = tallies.derived, tallies.conditions(tallies.season_on(day))
    start_ms, end_ms = bounds = tallies.calendar.day_bounds(day)
    comments = [noted(f"Gear {g.state}", g.note) for _, g in derived.timed(facts.Gear, *bounds)]
    for time_ms, operation in conditions.operations:
        if time_ms < end_ms and (operation.end_ms or end_ms) > start_ms:
            comments.append(noted(operation.title, operation.note))
    comments += [note.note for _, note in derived.timed(facts.Note, *bounds)]
    for file in conditions.imports:
        comments += [p.comment for _, p in parts_of(derived, file.batch, bounds) if p.comment]
    return "; ".join(dict.fromkeys(comments))


def daily_rows(tallies: Tallies, tally: Tally) -> tuple[list[Json], Json]:
    """Return a row for each of a tally's periods, and a row for their total."""
    total = tally.total
    columns = _columns(total)
    rows: list[Json] = []
    so_far = Counter[str]()
    for period in tally.periods:
        if rows and tallies.season_on(rows[-1]["date"]).year != tallies.season_on(period.date).year:
            so_far.clear()
        row: Json = {"date": period.date}
        if period.time:
            row["time"] = period.time.isoformat().partition("T")[2]
        row |= {name: getattr(period, name) for name in ("stat_week", "status", "hours_observed")}
        row.update(_fish(period, columns, so_far))
        row.update(_devices(period, total))
        if total.clock_doubtful:
            row["clock_doubtful"] = period.clock_doubtful
        if "two_cards" in total.doubts:
            row["two_cards"] = "two_cards" in period.doubts
        if tally.by == "day":
            row["comment"] = _comments(tallies, period.date) or None
        rows.append(row)
    return rows, {"date": "Total"} | dict(_fish(total, columns, Counter(), is_total=True))


def daily_table(tallies: Tallies, query: Query) -> tuple[Json, list[Json], Json]:
    """Return the tally as JSON, followed by its `daily_rows`."""
    tally = tallies.tally(query)
    return tally.as_json(), *daily_rows(tallies, tally)
