"""The daily error checks that a crew leader makes before signing a day off.

They follow Data Reduction in ADF&G Regional Operational Plan SF.1J.2015.17: dates, lengths, tag
numbers, tagging totals, sampling rates, marks, and whether the day's data are complete.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import serial_label
from station.settings.model import Settings
from station.settings.sampling_plan import JUVENILE_MM
from station.tally.doubts.warnings import plural
from station.tally.smolts import LARGE_RUN, RECHECK_AT, batches
from station.tally.tallies import Tallies
from station.tally.time.record_times import Placed

_TAG_JUMP = 100
_LABELS = {"tag_applied": "Tag", "head_strap": "Head strap", "scales": "Scale card place"}
_BATCH_PROBLEMS = {
    "held": "has no retention test yet",
    "check_again": f"kept {RECHECK_AT:.0%} of its tags or fewer; check the whole batch again",
    "impossible": "has more deaths than fish tagged, or a test and no tagging",
}


class DayFinding(NamedTuple):
    """Something that looks wrong. `check` names the check that found it."""

    check: str
    message: str
    id: str | None = None
    """The entry at fault, if it is one entry."""


def _transposed(length_mm: float, low: int, high: int) -> str:
    """Suggest a length in range that differs by two swapped digits, if there is one."""
    digits = f"{length_mm:.0f}"
    for n in range(len(digits) - 1):
        swapped = digits[:n] + digits[n + 1] + digits[n] + digits[n + 2 :]
        if low <= int(swapped) <= high:
            return f" Was it {swapped}?"
    return ""


def _sampled_later(day_fish: list[facts.Fish]) -> set[int]:
    """Return the indexes of clipped fish that were counted, and later sampled in another entry."""
    unsampled: dict[str, list[int]] = defaultdict(list)
    found = set()
    for index, fish in enumerate(day_fish):
        if fish.adipose != "clipped" or fish.recapture or fish.count != 1:
            continue
        if not (fish.sample_only or fish.length_mm or fish.scale_card or fish.head_strap):
            unsampled[fish.species].append(index)
        elif fish.sample_only and unsampled[fish.species]:
            found.add(unsampled[fish.species].pop())
    return found


class DayChecks:
    """Runs every check on one day."""

    def __init__(self, tallies: Tallies, settings: Settings, day: date) -> None:
        self._derived = tallies.derived
        self._calendar = tallies.calendar
        self._settings = settings
        self._plans = settings.plans()
        self._day = day
        self._bounds = tallies.calendar.day_bounds(day)
        self._season = tallies.season_on(day)
        self._stretch = tallies.stretch_on(day)
        self.period = self._stretch.whole()

    def findings(self) -> Iterator[DayFinding]:
        found = self._derived.between(facts.Fish, *self._bounds)
        entries = [(placed, placed.fact) for placed in found if isinstance(placed.fact, facts.Fish)]
        day_fish = [fish for _, fish in entries]
        sampled = _sampled_later(day_fish)
        for index, (placed, fish) in enumerate(entries):
            problems = list(self._measurements(fish))
            if index not in sampled:
                problems += self._plan(placed, fish)
            problems += self._numbers(placed, fish)
            yield from (DayFinding(*problem, placed.record.uid) for problem in problems)
        yield from self._tag_order(entries)
        yield from self._sampling_rates(day_fish)
        yield from self._tagging()
        yield from self._completeness()

    def _measurements(self, fish: facts.Fish) -> Iterator[tuple[str, str]]:
        plan = self._plans.get(fish.species)
        usual = plan.length_mm if plan else None
        if fish.life_stage == "juvenile":
            usual = JUVENILE_MM
        if fish.length_mm and usual:
            low, high = usual
            if not low <= fish.length_mm <= high:
                odd = f"{fish.length_mm:g} mm is outside {low} to {high} for this fish."
                yield "length", odd + _transposed(fish.length_mm, low, high)
        if fish.scale_card and not fish.length_mm:
            yield "length", "Scales were taken, but there is no length."

    def _plan(self, placed: Placed, fish: facts.Fish) -> Iterator[tuple[str, str]]:
        plan = self._plans.get(fish.species)
        if not plan or fish.recapture or fish.direction == "down" or fish.life_stage == "juvenile":
            return
        wanded = placed.record.family in self._stretch.wanded
        is_clipped = fish.adipose == "clipped"
        if is_clipped and fish.cwt == "not_scanned" and not wanded and self._settings.names("wand"):
            yield "wand", "Clipped, with no wand result. If it did not beep, enter no tag."
        if is_clipped and plan.scales_if_clipped and not fish.scale_card:
            yield "sampling", "The plan asks for scales from every clipped fish."
        if plan.wants_head(fish, wanded or fish.cwt == "detected") and not fish.head_strap:
            yield "head", "The plan asks for this fish's head, but there is no strap number."
        if fish.head_strap and fish.fate == "released":
            yield "head", "It has a head strap, but is entered as released."
        mark = plan.mark_on(self._day, self._settings.season_starts)
        if mark and fish.marks_applied and mark not in fish.marks_applied:
            yield "mark", f"This period's mark is {mark.replace('_', ' ')}."

    def _numbers(self, placed: Placed, fish: facts.Fish) -> Iterator[tuple[str, str]]:
        for fish_label in fish.labels():
            field, _, number = fish_label.partition(":")
            name = _LABELS.get(field)
            if name and len(self._derived.labelled(fish_label, *self._season.bounds)) > 1:
                yield "repeat", f"{name} {number.replace(':', ' ')} is on another fish too."
        if fish.tag_seen:
            applied = self._derived.labelled(serial_label("tag_applied", fish.tag_seen))
            earlier = [other.fact for other in applied if other.time_ms < placed.time_ms]
            if not earlier:
                yield "tag", f"Tag {fish.tag_seen} was not applied here before this."
            elif getattr(earlier[-1], "species", None) != fish.species:
                yield "tag", f"Tag {fish.tag_seen} was applied to another species."
            elif not fish.recapture:
                yield "tag", f"Tag {fish.tag_seen} was applied here, but this is not a recapture."

    def _tag_order(self, entries: list[tuple[Placed, facts.Fish]]) -> Iterator[DayFinding]:
        applied = {placed.record.uid: fish.tag_applied or "" for placed, fish in entries}
        tags = {uid: int(tag) for uid, tag in applied.items() if tag.isdecimal()}
        numbers = sorted(tags.values())
        close = {tag for a, b in pairwise(numbers) if b - a <= _TAG_JUMP for tag in (a, b)}
        for uid, number in tags.items():
            if number not in close and len(numbers) > 2:
                yield DayFinding("tag", f"Tag {number} is far from the day's other numbers.", uid)

    def _sampling_rates(self, day_fish: list[facts.Fish]) -> Iterator[DayFinding]:
        counts = self.period.summary.fish
        taken = Counter(f.species for f in day_fish if f.scale_card and not f.extra_scales)
        extra = Counter(fish.species for fish in day_fish if fish.extra_scales)
        for species, plan in self._plans.items():
            due = plan.scales_due(counts["adult", "up", species] + counts["jack", "up", species])
            if taken[species] < due:
                message = f"Scales from {taken[species]} {species}; the plan asks for {due}."
                if extra[species]:
                    message += f" Extra scales, from {extra[species]} more, do not count."
                yield DayFinding("sampling", message)

    def _tagging(self) -> Iterator[DayFinding]:
        runs = self._derived.timed(facts.Tagging, *self._bounds)
        for index, (_, run) in enumerate(runs):
            if run.tagged > LARGE_RUN:
                yield DayFinding("tagging", f"{run.tagged:,} fish in one run; check its numbers.")
            start, end = run.injector_start, run.injector_end
            for _, other in runs[:index]:
                overlap = start < other.injector_end and other.injector_start < end
                if overlap and run.species == other.species:
                    message = f"Injector numbers from {start:,} overlap another run's."
                    yield DayFinding("tagging", message)
        for batch in batches(self._derived, self._calendar, self._calendar.season_of(self._day)):
            if batch.date != str(self._day):
                continue
            code = f"Code {batch.tag_code}"
            if batch.repeated_tests:
                message = f"{code} was tested again after it passed. The later test is used."
                yield DayFinding("tagging", message)
            if batch.status in _BATCH_PROBLEMS:
                yield DayFinding("tagging", f"{code} {_BATCH_PROBLEMS[batch.status]}.")

    def _completeness(self) -> Iterator[DayFinding]:
        summary = self.period.summary
        _, day_end_ms = self._bounds
        for read in summary.reads:
            yield DayFinding("wand", "This wand read belongs to no fish.", read.id)
        for time_ms, operation in self._stretch.conditions.operations:
            if operation.end_ms is None and time_ms < day_end_ms:
                since = self._calendar.day(time_ms)
                yield DayFinding("operation", f"{operation.title} since {since} has no end.")
        if self.period.entries and not self.period.in_season:
            entries = plural(self.period.entries, "fish record")
            yield DayFinding("date", f"{entries} with the gear out.")
        for quantity, name in (("stage_cm", "stage"), ("water_temp_c", "water temperature")):
            if self.period.in_season and quantity not in summary.site_readings:
                yield DayFinding("reading", f"There is no {name} for this day.")
