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
from station.journal.fields import label
from station.settings.model import Settings
from station.settings.sampling_plan import JUVENILE_MM
from station.tally.document import Tallies
from station.tally.doubts.warnings import counted
from station.tally.smolts import LARGE_RUN, batches
from station.tally.time.record_times import Placed

_TAG_JUMP = 100
_LABELS = {"tag_applied": "Tag", "head_strap": "Head strap", "scales": "Scale card place"}


class DayFinding(NamedTuple):
    check: str
    message: str
    id: str | None = None
    """The entry at fault, if it is one entry."""


def _transposed(length_mm: float, low: int, high: int) -> str:
    digits = f"{length_mm:.0f}"
    swaps = (
        digits[:n] + digits[n + 1] + digits[n] + digits[n + 2 :] for n in range(len(digits) - 1)
    )
    return next((f" Was it {swap}?" for swap in swaps if low <= int(swap) <= high), "")


def _sampled_later(fish: list[facts.Fish]) -> set[int]:
    """Find the taps for clipped fish that were then sampled as already counted."""
    taps, found = defaultdict[str, list[int]](list), set[int]()
    for index, each in enumerate(fish):
        if each.adipose != "clipped" or each.recapture or each.count != 1:
            continue
        if not (each.sample_only or each.length_mm or each.scale_card or each.head_strap):
            taps[each.species].append(index)
        elif each.sample_only and taps[each.species]:
            found.add(taps[each.species].pop())
    return found


class DayChecks:
    def __init__(self, tallies: Tallies, settings: Settings, day: date) -> None:
        self._tallies = tallies
        self._settings = settings
        self._plans = settings.plans()
        self._day = day
        self._bounds = tallies.calendar.day_bounds(day)
        self._season = tallies.season_on(day)
        self._stretch = tallies.stretch_on(day)
        self.period = self._stretch.whole()

    def findings(self) -> Iterator[DayFinding]:
        found = self._tallies.derived.between(facts.Fish, *self._bounds)
        fish = [(each, each.fact) for each in found if isinstance(each.fact, facts.Fish)]
        sampled = _sampled_later([fact for _, fact in fish])
        for index, (placed, fact) in enumerate(fish):
            problems = [
                *self._measurements(fact),
                *([] if index in sampled else list(self._plan(placed, fact))),
                *self._numbers(placed, fact),
            ]
            yield from (DayFinding(*problem, placed.record.uid) for problem in problems)
        yield from self._tag_order(fish)
        yield from self._sampling_rates([fact for _, fact in fish])
        yield from self._tagging()
        yield from self._completeness()

    def _measurements(self, fish: facts.Fish) -> Iterator[tuple[str, str]]:
        plan = self._plans.get(fish.species)
        usual = JUVENILE_MM if fish.life_stage == "juvenile" else plan and plan.length_mm
        if fish.length_mm and usual and not usual[0] <= fish.length_mm <= usual[1]:
            odd = f"{fish.length_mm:g} mm is outside {usual[0]} to {usual[1]} for this fish."
            yield "length", odd + _transposed(fish.length_mm, *usual)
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
        derived = self._tallies.derived
        for each in fish.labels():
            field, _, number = each.partition(":")
            if field in _LABELS and len(derived.labelled(each, *self._season.bounds)) > 1:
                yield (
                    "repeat",
                    f"{_LABELS[field]} {number.replace(':', ' ')} is on another fish too.",
                )
        if fish.tag_seen:
            applied = derived.labelled(label("tag_applied", fish.tag_seen))
            earlier = [each.fact for each in applied if each.time_ms < placed.time_ms]
            if not earlier:
                yield "tag", f"Tag {fish.tag_seen} was not applied here before this."
            elif getattr(earlier[-1], "species", None) != fish.species:
                yield "tag", f"Tag {fish.tag_seen} was applied to another species."
            elif not fish.recapture:
                yield "tag", f"Tag {fish.tag_seen} was applied here, but this is not a recapture."

    def _tag_order(self, fish: list[tuple[Placed, facts.Fish]]) -> Iterator[DayFinding]:
        tags = {
            placed.record.uid: int(each.tag_applied)
            for placed, each in fish
            if each.tag_applied and each.tag_applied.isdecimal()
        }
        numbers = sorted(tags.values())
        gaps = [_TAG_JUMP + 1, *(b - a for a, b in pairwise(numbers)), _TAG_JUMP + 1]
        lonely = {number for n, number in enumerate(numbers) if min(gaps[n : n + 2]) > _TAG_JUMP}
        for uid, number in tags.items():
            if number in lonely and len(numbers) > 2:
                yield DayFinding("tag", f"Tag {number} is far from the day's other numbers.", uid)

    def _sampling_rates(self, fish: list[facts.Fish]) -> Iterator[DayFinding]:
        summary = self.period.summary
        handled = Counter(summary.under("fish", "adult", "up")) + Counter(
            summary.under("fish", "jack", "up")
        )
        taken = Counter(each.species for each in fish if each.scale_card and not each.extra_scales)
        for species, plan in self._plans.items():
            if taken[species] < (due := plan.scales_due(handled[species])):
                message = f"Scales from {taken[species]} {species}; the plan asks for {due}."
                if extra := sum(each.extra_scales for each in fish if each.species == species):
                    message += f" Extra scales, from {extra} more, do not count towards it."
                yield DayFinding("sampling", message)

    def _tagging(self) -> Iterator[DayFinding]:
        derived, calendar = self._tallies.derived, self._tallies.calendar
        runs = derived.timed(facts.Tagging, *self._bounds)
        for index, (_, run) in enumerate(runs):
            if run.tagged > LARGE_RUN:
                yield DayFinding("tagging", f"{run.tagged:,} fish in one run; check its numbers.")
            for _, other in runs[:index]:
                overlap = (
                    run.injector_start < other.injector_end
                    and other.injector_start < run.injector_end
                )
                if overlap and run.species == other.species:
                    message = f"Injector numbers from {run.injector_start:,} overlap another run's."
                    yield DayFinding("tagging", message)
        messages = {
            "held": "has no retention test yet",
            "check_again": "kept 97% of its tags or fewer; check the whole batch again",
            "impossible": "has more deaths than fish tagged, or a test and no tagging",
        }
        for batch in batches(derived, calendar, calendar.season_of(self._day)):
            if batch.date == str(self._day) and batch.repeated_tests:
                message = f"Code {batch.tag_code} was tested again after a pass; the later stands."
                yield DayFinding("tagging", message)
            if batch.date == str(self._day) and batch.status in messages:
                yield DayFinding("tagging", f"Code {batch.tag_code} {messages[batch.status]}.")

    def _completeness(self) -> Iterator[DayFinding]:
        summary, calendar = self.period.summary, self._tallies.calendar
        for read in summary.reads:
            yield DayFinding("wand", "This wand read belongs to no fish.", read.id)
        for time_ms, operation in self._stretch.conditions.operations:
            if operation.end_ms is None and time_ms < self._bounds[1]:
                since = calendar.day(time_ms)
                yield DayFinding("operation", f"{operation.title} since {since} has no end.")
        if self.period.entries and not self.period.in_season:
            yield DayFinding(
                "date", f"{counted(self.period.entries, 'fish record')} with the gear out."
            )
        for quantity, name in (("stage_cm", "stage"), ("water_temp_c", "water temperature")):
            if self.period.in_season and f"site|{quantity}" not in summary.stats:
                yield DayFinding("reading", f"There is no {name} for this day.")
