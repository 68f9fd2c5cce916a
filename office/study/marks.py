"""Builds a mark-recapture table, by statistical week, from the records of two stations."""

from collections import Counter
from collections.abc import Iterable, Iterator

from office.estimators.abundance.recaptures import Recaptures
from office.estimators.composition.sample_composition import SampledFish
from office.estimators.composition.selectivity import HandledFish
from office.study.settings import Study
from station.core.errors import PicketError
from station.journal import facts
from station.journal.fields import serial_label
from station.tally.tallies import Query, Tallies
from station.tally.time.calendar import Week, week_of


def _adults(tallies: Tallies, study: Study) -> Iterator[tuple[Week, facts.Fish]]:
    for season in tallies.chosen(Query(study.year)):
        for time_ms, fish in tallies.derived.timed(facts.Fish, *season.bounds):
            if (fish.species, fish.life_stage) == (study.species, "adult"):
                yield week_of(tallies.calendar.day(time_ms)), fish


def _week_names(weeks: Iterable[Week]) -> dict[Week, str]:
    """Name weeks in time order. In a year-long season a number can repeat, so it gets a year."""
    names: dict[Week, str] = {}
    for year, number in sorted(set(weeks)):
        is_repeat = str(number) in names.values()
        names[year, number] = f"{number} of {year}" if is_repeat else str(number)
    return names


def known_sex(sex: str) -> str | None:
    return None if sex == "unknown" else sex


def _individuals(fish: facts.Fish) -> list[SampledFish]:
    """Expand a record of several fish into one item for each."""
    return [SampledFish(None, known_sex(fish.sex), fish.length_mm)] * fish.count


class _Releases:
    """The marked fish, by release: the week for numbered tags, or else the fin mark."""

    def __init__(self, station: Tallies, study: Study) -> None:
        adults = _adults(station, study)
        released = [(week, fish) for week, fish in adults if fish.fate == "released"]
        names = _week_names(week for week, _ in released)
        self.tags = {
            serial_label("tag", fish.tag_applied): (names[week], fish)
            for week, fish in released
            if fish.tag_applied
        }
        marked = list(self.tags.values()) or [
            (" and ".join(sorted(fish.marks_applied)), fish)
            for _, fish in released
            if fish.marks_applied and not fish.recapture
        ]
        if not marked:
            raise PicketError(
                f"{station.setup.name} released no tagged or marked {study.species} in {study.year}"
            )
        self.fish = [one for _, fish in marked for one in _individuals(fish)]
        self._marks = {name: {*fish.marks_applied} for name, fish in marked if not self.tags}
        self.marked = Counter[str]()
        for name, fish in marked:
            self.marked[name] += fish.count
        self.names = [name for name in names.values() if name in self.marked] or [*self.marked]
        """The releases, in time order."""

    def of(self, fish: facts.Fish) -> str | None:
        """Return the release that a fish is from. It may also have other marks, such as a punch."""
        if self.tags:
            name, _ = self.tags.get(serial_label("tag", fish.tag_seen or ""), (None, None))
            return name
        fitting = [name for name, marks in self._marks.items() if marks <= {*fish.marks_seen}]
        return max(fitting, key=lambda name: len(self._marks[name]), default=None)


def _examined(station: Tallies, study: Study, releases: _Releases) -> list[tuple[Week, facts.Fish]]:
    found = list(_adults(station, study))
    which = study.escapement.examined
    if not which and any(fish.sample_only and releases.of(fish) for _, fish in found):
        raise PicketError(
            f"{station.setup.name} recorded marks on sample-only fish. Under [escapement], set"
            ' examined = "all" if every counted fish was checked for marks, or examined ='
            ' "samples" if only the sample-only fish were.'
        )
    return [(week, fish) for week, fish in found if fish.sample_only or which != "samples"]


def _oddity(fish: facts.Fish, releases: _Releases) -> str | None:
    """Describe a tag or mark on a fish that matches no release."""
    if fish.tag_seen and releases.tags:
        return "a tag that was not among those released"
    if fish.marks_seen and releases.tags:
        return "a mark but no tag (lost tags make the estimate too high)"
    return "a mark that was not among those released" if fish.marks_seen else None


def recaptures(
    first: Tallies, second: Tallies, study: Study
) -> tuple[Recaptures, HandledFish, list[str]]:
    """Return the recapture table, the individual fish for selectivity tests, and any warnings."""
    releases = _Releases(first, study)
    seen_tags = set[str]()
    oddities = Counter[str]()
    examined, found = Counter[Week](), Counter[tuple[str, Week]]()
    unmarked, recaptured = list[SampledFish](), list[SampledFish]()
    for week, fish in _examined(second, study, releases):
        release = releases.of(fish)
        tag = serial_label("tag", fish.tag_seen or "")
        # A tag number reveals a second sighting. A fin mark cannot, so the crew's entry is used.
        is_again = tag in seen_tags if releases.tags and release else fish.recapture
        seen_tags.add(tag)
        if is_again and release and not releases.tags:
            oddity = "a mark and were entered as recaptures. They are left out as repeat sightings"
            oddities[oddity] += fish.count
        if is_again or (fish.direction == "down" and not release and fish.fate != "died"):
            continue
        is_counted = not fish.sample_only or study.escapement.examined == "samples"
        examined[week] += fish.count if is_counted else 0  # the week is listed either way
        if release:
            found[release, week] += fish.count
            recaptured += _individuals(fish)
        else:
            if is_counted:
                unmarked += _individuals(fish)
            if what := _oddity(fish, releases):
                oddities[f"{what}. They are treated as unmarked"] += fish.count
    if not examined.total():
        raise PicketError(f"{second.setup.name} examined no {study.species} in {study.year}")
    names, weeks = releases.names, _week_names(examined)
    data = Recaptures(
        releases=names,
        recoveries=list(weeks.values()),
        marked=[releases.marked[name] for name in names],
        examined=[examined[week] for week in weeks],
        recaptured=[[found[name, week] for week in weeks] for name in names],
    )
    warnings = [f"At {second.setup.name}, {n:,} fish had {what}." for what, n in oddities.items()]
    return data, HandledFish(releases.fish, unmarked, recaptured), warnings
