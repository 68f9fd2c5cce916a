"""Marks put on at one station and looked for at another, by statistical week."""

from collections import Counter
from collections.abc import Iterable, Iterator

from office.estimators.abundance.recaptures import Recaptures
from office.estimators.composition.sample_composition import SampledFish
from office.estimators.composition.selectivity import HandledFish
from office.study.settings import Study
from station.core.errors import PicketError
from station.journal import facts
from station.journal.fields import label
from station.tally.document import Tallies
from station.tally.time.calendar import Week, week_of


def _adults(tallies: Tallies, study: Study) -> Iterator[tuple[Week, facts.Fish]]:
    for season in (each for each in tallies.seasons if each.year == study.year):
        for time_ms, fish in tallies.derived.timed(facts.Fish, *season.bounds):
            if (fish.species, fish.life_stage) == (study.species, "adult"):
                yield week_of(tallies.calendar.day(time_ms)), fish


def _week_names(weeks: Iterable[Week]) -> dict[Week, str]:
    """Name weeks in order of time. A season of a whole year has one number at both its ends."""
    names: dict[Week, str] = {}
    for year, number in sorted(set(weeks)):
        names[year, number] = (
            f"{number} of {year}" if str(number) in names.values() else str(number)
        )
    return names


def _each(fish: facts.Fish) -> list[SampledFish]:
    return [
        SampledFish(None, None if fish.sex == "unknown" else fish.sex, fish.length_mm)
    ] * fish.count


class _Releases:
    """Numbered tags give weeks of release. With none, each fin mark is a period of its own."""

    def __init__(self, station: Tallies, study: Study) -> None:
        released = [each for each in _adults(station, study) if each[1].fate == "released"]
        names = _week_names(week for week, _ in released)
        self.tags = {
            label("tag", fish.tag_applied): (names[week], fish)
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
                f"{station.setup.name} released no {study.species} with a tag or a mark in"
                f" {study.year}"
            )
        self.fish = [each for _, fish in marked for each in _each(fish)]
        self._marks = {name: {*fish.marks_applied} for name, fish in marked if not self.tags}
        self.marked = Counter[str]()
        for name, fish in marked:
            self.marked[name] += fish.count
        self.names = [each for each in names.values() if each in self.marked] or [*self.marked]
        """In order of time."""

    def of(self, fish: facts.Fish) -> str | None:
        """Name a fish's release. It may have other marks besides, such as a later punch."""
        if self.tags:
            return self.tags.get(label("tag", fish.tag_seen or ""), (None,))[0]
        fitting = [name for name, marks in self._marks.items() if marks <= {*fish.marks_seen}]
        return max(fitting, key=lambda name: len(self._marks[name]), default=None)


def _examined(station: Tallies, study: Study, releases: _Releases) -> list[tuple[Week, facts.Fish]]:
    found, which = list(_adults(station, study)), study.escapement.examined
    if not which and any(fish.sample_only and releases.of(fish) for _, fish in found):
        raise PicketError(
            f"{station.setup.name} saw marks on sample-only fish. Under [escapement], say examined"
            ' = "all" if every fish counted was looked at, or examined = "samples" if only'
            " they were."
        )
    return [each for each in found if each[1].sample_only or which != "samples"]


def _oddity(fish: facts.Fish, releases: _Releases) -> str | None:
    if fish.tag_seen and releases.tags:
        return "a tag that was not among those released"
    if fish.marks_seen:
        return (
            "a mark but no tag (lost tags make the estimate too high)"
            if releases.tags
            else "a mark that was not among those released"
        )
    return None


def recaptures(
    first: Tallies, second: Tallies, study: Study
) -> tuple[Recaptures, HandledFish, list[str]]:
    releases, seen, odd = _Releases(first, study), set[str](), Counter[str]()
    examined, found = Counter[Week](), Counter[tuple[str, Week]]()
    unmarked, recaptured = list[SampledFish](), list[SampledFish]()
    for week, fish in _examined(second, study, releases):
        release, tag = releases.of(fish), label("tag", fish.tag_seen or "")
        # A tag shows a second sighting. A mark cannot, so there the crew's word is taken.
        is_again = tag in seen if releases.tags and release else fish.recapture
        seen.add(tag)
        if is_again and release and not releases.tags:
            odd["a mark and were entered as recaptures, so are left out as already seen there"] += (
                fish.count
            )
        if is_again or (fish.direction == "down" and not release and fish.fate != "died"):
            continue
        is_counted = not fish.sample_only or study.escapement.examined == "samples"
        examined[week] += fish.count * is_counted
        if release:
            found[release, week] += fish.count
            recaptured += _each(fish)
        else:
            unmarked += _each(fish) * is_counted
            if what := _oddity(fish, releases):
                odd[f"{what}, and are taken as unmarked"] += fish.count
    if not +examined:
        raise PicketError(f"{second.setup.name} examined no {study.species} in {study.year}")
    names, weeks = releases.names, _week_names(examined)
    data = Recaptures(
        releases=names,
        recoveries=list(weeks.values()),
        marked=[releases.marked[each] for each in names],
        examined=[examined[each] for each in weeks],
        recaptured=[[found[each, week] for week in weeks] for each in names],
    )
    warnings = [
        f"At {second.setup.name}, {number:,} fish had {what}." for what, number in odd.items()
    ]
    return data, HandledFish(releases.fish, unmarked, recaptured), warnings
