"""What the labs have said of a station's samples."""

from collections import Counter, defaultdict

from station.exporting import samples as sampled
from station.journal.store import Journal
from station.tally.document import Tallies
from station.tally.figures import Json


def lab_results(journal: Journal, year: int) -> dict[str, str]:
    query = "select label, value from lab_results where station = ? and season = ?"
    return dict(list(journal.conn.execute(query, [journal.station, year])))


def samples(tallies: Tallies, year: int) -> list[Json]:
    lab = lab_results(tallies.derived.journal, year)
    seasons = (each for each in tallies.seasons if each.year == year)
    return [fish for season in seasons for fish in sampled.samples(tallies, season, lab)]


def age_composition(fish: list[Json]) -> dict[str, dict[str, int]]:
    """Count each species' systematic scale samples by age."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for each in fish:
        if (each["scale_card"] or each["age"] or each["scale_error"]) and not each["extra_scales"]:
            found[each["species"]][
                each["age"] or ("unreadable" if each["scale_error"] else "waiting")
            ] += 1
    return {species: dict(sorted(ages.items())) for species, ages in sorted(found.items())}


def tag_codes(fish: list[Json]) -> dict[str, int]:
    heads = (
        each["tag_code"] or each["tag_status"] or "waiting" for each in fish if each["head_strap"]
    )
    return dict(sorted(Counter(heads).items()))
