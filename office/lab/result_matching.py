"""Attaching a lab's results to the fish that have those cards and straps.

A result is kept under the card's place or the strap, so it follows a correction of the fish.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from office.lab.results_file import LabResult
from office.lab.sample_results import lab_results
from station.core.errors import PicketError
from station.exporting.samples import place_of
from station.tally.document import Tallies


class _Fish(NamedTuple):
    season: int
    species: str
    label: str
    day: date


@dataclass
class Outcome:
    attached: int = 0
    unchanged: int = 0
    changed: list[str] = field(default_factory=list)
    unmatched: list[LabResult] = field(default_factory=list)
    seasons: set[int] = field(default_factory=set)


def _fish_by_key(tallies: Tallies) -> dict[str, list[_Fish]]:
    found = defaultdict(list)
    for season in tallies.seasons:
        for prefix in ("scales:", "head_strap:"):
            for label, time_ms, body in tallies.derived.bodies(prefix, *season.bounds):
                species, day = json.loads(body)["species"], tallies.calendar.day(time_ms)
                found[place_of(label)].append(_Fish(season.year, species, label, day))
    return found


def _is_dated(result: LabResult) -> bool:
    return bool(result.year or result.days)


def _only_season(
    tallies: Tallies, results: list[LabResult], fish: dict[str, list[_Fish]]
) -> int | None:
    """Cards begin at 1 each season, so a file with no year must fit the latest and no other."""
    undated = (result for result in results if not _is_dated(result))
    years = {each.season for result in undated for each in fish.get(result.key, ())}
    if years - {each.year for each in tallies.seasons[-1:]}:
        listed = " and ".join(map(str, sorted(years)))
        raise PicketError(f"the file fits fish of {listed}; give --season, or add a year column")
    return years.pop() if years else None


def _seasons_of(tallies: Tallies, result: LabResult, fish: list[_Fish]) -> set[int]:
    """Name the seasons that a row may mean. A plain year may be the calendar's or the season's."""
    if result.days and not result.is_season:
        return {tallies.season_on(day).year for day in result.days}
    if not result.year:
        return set()
    by_calendar = {each.season for each in fish if each.day.year == result.year}
    return {result.year} if result.is_season else {result.year, *by_calendar}


def _match(
    result: LabResult, fish: list[_Fish], years: set[int], season: int | None, species: str | None
) -> _Fish:
    if season and years and season not in years:
        raise LookupError(f"its year is {min(years)}, not {season}")
    if species and result.species and species != result.species:
        raise LookupError(f"its species is {result.species}, not {species}")
    years, kind = {season} if season else years, result.species or species
    in_year = [each for each in fish if each.season in years]
    fitting = [each for each in in_year if kind in (None, each.species)]
    if len(years) > 1:
        fitting = [each for each in fitting if each.day in result.days] or fitting
    if len(fitting) == 1:
        return fitting[0]
    kinds = " and ".join(sorted({each.species for each in in_year}))
    if not fitting:
        raise LookupError(f"that is on a {kinds}, not a {kind}" if in_year else "no fish has it")
    if len(seasons := sorted({each.season for each in fitting})) > 1:
        raise LookupError(f"it is in the {seasons[0]} and {seasons[1]} seasons; give --season")
    if len({each.species for each in fitting}) > 1:
        raise LookupError(f"it is on both {kinds}; give --species, or add a species column")
    raise LookupError(f"{len(fitting)} fish have it; correct them at the station")


def attach(
    tallies: Tallies,
    results: list[LabResult],
    source: str,
    *,
    season: int | None = None,
    species: str | None = None,
    dry_run: bool = False,
) -> Outcome:
    """Store each result that fits just one fish. The same file again changes nothing."""
    fish, outcome = _fish_by_key(tallies), Outcome()
    only = season or _only_season(tallies, results, fish)
    matched: dict[tuple[int, str], list[LabResult]] = defaultdict(list)
    for result in results:
        try:
            if result.problem:
                raise LookupError(result.problem)
            having, its_season = fish.get(result.key, []), season if _is_dated(result) else only
            years = _seasons_of(tallies, result, having)
            found = _match(result, having, years, its_season, species)
            matched[found.season, found.label].append(result)
        except LookupError as error:
            outcome.unmatched.append(result._replace(problem=str(error)))
    known = {
        year: lab_results(tallies.derived.journal, year) for year in {year for year, _ in matched}
    }
    journal, rows = tallies.derived.journal, []
    for (year, label), same in matched.items():
        if len(values := Counter(each.value for each in same)) > 1:
            problem = f"the file gives it both {' and '.join(values)}"
            outcome.unmatched += [each._replace(problem=problem) for each in same]
            continue
        result, before = same[0], known[year].get(label)
        outcome.seasons.add(year)
        if before == result.value:
            outcome.unchanged += 1
            continue
        if before and not (season or _is_dated(result)):
            problem = f"in {year} it is {before} already; to replace that, give --season"
            outcome.unmatched.append(result._replace(problem=problem))
            continue
        outcome.attached += 1
        if before:
            outcome.changed.append(f"{result.what} was {before}, and is now {result.value}")
        rows.append((journal.station, year, label, result.value, source))
    outcome.unmatched.sort(key=lambda each: each.line)
    if not dry_run:
        journal.conn.executemany(
            "insert into lab_results values (?, ?, ?, ?, ?) on conflict (station, season, label)"
            " do update set value = excluded.value, source = excluded.source",
            rows,
        )
    return outcome
