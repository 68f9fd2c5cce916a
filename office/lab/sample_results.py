"""A station's sampled fish, with the ages and tag codes that the labs reported."""

from collections import Counter, defaultdict

from station.exporting import samples as sampled
from station.journal.store import Journal
from station.tally.results import Json
from station.tally.tallies import Tallies


def lab_results(journal: Journal, year: int) -> dict[str, str]:
    """Return a season's results, by the label of the scale card position or head strap."""
    query = "select label, value from lab_results where station = ? and season = ?"
    return dict(list(journal.conn.execute(query, [journal.station, year])))


def samples(tallies: Tallies, year: int) -> list[Json]:
    """List a season's sampled fish, with their lab results."""
    lab = lab_results(tallies.derived.journal, year)
    seasons = (season for season in tallies.seasons if season.year == year)
    return [fish for season in seasons for fish in sampled.samples(tallies, season, lab)]


def age_composition(fish: list[Json]) -> dict[str, dict[str, int]]:
    """Count each species' systematic scale samples by age."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for row in fish:
        if (row["scale_card"] or row["age"] or row["scale_error"]) and not row["extra_scales"]:
            no_age = "unreadable" if row["scale_error"] else "waiting"
            found[row["species"]][row["age"] or no_age] += 1
    return {species: dict(sorted(ages.items())) for species, ages in sorted(found.items())}


def tag_codes(fish: list[Json]) -> dict[str, int]:
    """Count the heads that were sent to the lab, by tag code or other outcome."""
    heads = (row for row in fish if row["head_strap"])
    found = Counter(row["tag_code"] or row["tag_status"] or "waiting" for row in heads)
    return dict(sorted(found.items()))
