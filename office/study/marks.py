"""Marks put on at one station and looked for at another, by statistical week."""

from collections import Counter
from collections.abc import Iterator

from office.estimators.recaptures import Recaptures
from station.errors import PicketError
from station.journal import facts
from station.journal.fields import label
from station.tally.calendar import stat_week
from station.tally.report import Tallies


def _adults(tallies: Tallies, year: int, species: str) -> Iterator[tuple[int, facts.Fish]]:
    for season in (each for each in tallies.seasons if each.year == year):
        for _, time_ms, body in tallies.derived.bodies(facts.Fish.kind, *season.bounds):
            fish = facts.Fish.model_validate_json(body)
            if (fish.species, fish.life_stage) == (species, "adult"):
                yield stat_week(tallies.calendar.day(time_ms)), fish


def recaptures(
    first: Tallies, second: Tallies, year: int, species: str
) -> tuple[Recaptures, list[str]]:
    """Numbered tags give weeks of release. With none, each fin mark is a period of its own."""
    released = [
        (week, fish) for week, fish in _adults(first, year, species) if fish.fate == "released"
    ]
    weeks = {
        label("tag", fish.tag_applied): str(week) for week, fish in released if fish.tag_applied
    }
    marked = Counter(weeks.values())
    if not weeks:
        for _, fish in released:
            if fish.marks_applied and not fish.recapture:
                marked[" and ".join(sorted(fish.marks_applied))] += fish.count
    if not marked:
        raise PicketError(
            f"{first.setup.name} released no {species} with a tag or a mark in {year}"
        )
    examined, found, seen, odd = (
        Counter[int](),
        Counter[tuple[str, int]](),
        set[str](),
        Counter[str](),
    )
    for week, fish in _adults(second, year, species):
        tag, mark = (
            fish.tag_seen and label("tag", fish.tag_seen),
            " and ".join(sorted(fish.marks_seen)),
        )
        stratum = weeks.get(tag or "") if weeks else mark if mark in marked else None
        # A tag shows a second sighting. A mark cannot, so there the crew's word is taken.
        is_again = tag in seen if weeks and stratum else fish.recapture
        seen.add(tag or "")
        if is_again or (fish.direction == "down" and not stratum and fish.fate != "died"):
            continue
        if stratum:
            found[stratum, week] += fish.count
        elif tag and weeks:
            odd[f"a tag that {first.setup.name} did not put on, and taken as unmarked"] += 1
        elif mark and weeks:
            odd[
                "a mark but no tag, and taken as unmarked; lost tags make the estimate too high"
            ] += fish.count
        examined[week] += 0 if fish.sample_only else fish.count
    if not +examined:
        raise PicketError(f"{second.setup.name} examined no {species} in {year}")
    releases = sorted(marked, key=int) if weeks else list(marked)
    recoveries = sorted(examined)
    data = Recaptures(
        releases=releases,
        recoveries=list(map(str, recoveries)),
        marked=[marked[each] for each in releases],
        examined=[examined[each] for each in recoveries],
        recaptured=[[found[each, week] for week in recoveries] for each in releases],
    )
    return data, [
        f"At {second.setup.name}, {number:,} fish had {what}." for what, number in odd.items()
    ]
