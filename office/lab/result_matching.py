"""Attaches a lab's results to the fish with the same scale card position or head strap.

A result is stored under the card position or the strap, so it stays with a corrected fish.
"""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from office.lab.results_file import LabResult
from office.lab.sample_results import lab_results
from station.core.errors import PicketError
from station.exporting.samples import place_of
from station.tally.tallies import Tallies


class _Fish(NamedTuple):
    season: int
    species: str
    label: str
    day: date


@dataclass
class Outcome:
    """What `attach` did. `changed` has a warning for each stored value that was replaced."""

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
                species = json.loads(body)["species"]
                day = tallies.calendar.day(time_ms)
                found[place_of(label)].append(_Fish(season.year, species, label, day))
    return found


def _only_season(
    tallies: Tallies, results: list[LabResult], fish: dict[str, list[_Fish]]
) -> int | None:
    """Return the season for rows with no year.

    Scale card numbers restart each season, so these rows may match only the latest season's fish.
    """
    undated = (result for result in results if not result.is_dated)
    years = {match.season for result in undated for match in fish.get(result.key, ())}
    if years - {season.year for season in tallies.seasons[-1:]}:
        listed = " and ".join(map(str, sorted(years)))
        raise PicketError(f"the file matches fish of {listed}; give --season, or add a year column")
    return years.pop() if years else None


def _seasons_of(tallies: Tallies, result: LabResult, fish: list[_Fish]) -> set[int]:
    """Return the seasons that a row may mean. A plain year may be a calendar year or a season."""
    if result.days and not result.is_season:
        return {tallies.season_on(day).year for day in result.days}
    if not result.year:
        return set()
    by_calendar = {match.season for match in fish if match.day.year == result.year}
    return {result.year} if result.is_season else {result.year, *by_calendar}


def _match(
    result: LabResult, fish: list[_Fish], years: set[int], season: int | None, species: str | None
) -> _Fish:
    """Return the one fish that a result belongs to, or raise `LookupError` with the reason."""
    if season and years and season not in years:
        raise LookupError(f"its year is {min(years)}, not {season}")
    if species and result.species and species != result.species:
        raise LookupError(f"its species is {result.species}, not {species}")
    years = {season} if season else years
    kind = result.species or species
    in_year = [match for match in fish if match.season in years]
    fitting = [match for match in in_year if kind in (None, match.species)]
    if len(years) > 1:
        fitting = [match for match in fitting if match.day in result.days] or fitting
    if len(fitting) == 1:
        return fitting[0]
    kinds = " and ".join(sorted({match.species for match in in_year}))
    if not fitting:
        raise LookupError(f"that fish is a {kinds}, not a {kind}" if in_year else "no fish matches")
    seasons = sorted({match.season for match in fitting})
    if len(seasons) > 1:
        raise LookupError(f"it matches the {seasons[0]} and {seasons[1]} seasons; give --season")
    if len({match.species for match in fitting}) > 1:
        raise LookupError(f"it matches both {kinds}; give --species, or add a species column")
    raise LookupError(f"{len(fitting)} fish match; correct them at the station")


def attach(
    tallies: Tallies,
    results: list[LabResult],
    source: str,
    *,
    season: int | None = None,
    species: str | None = None,
    dry_run: bool = False,
) -> Outcome:
    """Store each result that matches exactly one fish. Repeating a file changes nothing."""
    outcome = Outcome()
    fish = _fish_by_key(tallies)
    undated_season = season or _only_season(tallies, results, fish)
    matched: dict[tuple[int, str], list[LabResult]] = defaultdict(list)
    for result in results:
        try:
            if result.problem:
                raise LookupError(result.problem)
            candidates = fish.get(result.key, [])
            years = _seasons_of(tallies, result, candidates)
            chosen_season = season if result.is_dated else undated_season
            found = _match(result, candidates, years, chosen_season, species)
            matched[found.season, found.label].append(result)
        except LookupError as error:
            outcome.unmatched.append(result._replace(problem=str(error)))
    journal = tallies.derived.journal
    known = {year: lab_results(journal, year) for year in {year for year, _ in matched}}
    rows = []
    for (year, label), same in matched.items():
        values = dict.fromkeys(row.value for row in same)
        if len(values) > 1:
            problem = f"the file gives it both {' and '.join(values)}"
            outcome.unmatched += [row._replace(problem=problem) for row in same]
            continue
        result = same[0]
        before = known[year].get(label)
        outcome.seasons.add(year)
        if before == result.value:
            outcome.unchanged += 1
        elif before and not (season or result.is_dated):
            problem = f"it is already {before} in {year}; to replace that, give --season"
            outcome.unmatched.append(result._replace(problem=problem))
        else:
            outcome.attached += 1
            if before:
                outcome.changed.append(f"{result.what} was {before}, and is now {result.value}")
            rows.append((journal.station, year, label, result.value, source))
    outcome.unmatched.sort(key=lambda row: row.line)
    if not dry_run:
        journal.conn.executemany(
            "insert into lab_results values (?, ?, ?, ?, ?) on conflict (station, season, label)"
            " do update set value = excluded.value, source = excluded.source",
            rows,
        )
    return outcome
