"""The step that estimates escapement, by whichever method the study's data allow."""

import math

from office.estimators.common.result import Estimate
from office.study import passage_by_count, passage_by_marks
from office.study.context import StudyContext
from office.study.counts import SeasonCounts
from office.study.findings import PASSAGE, Input, ReportDay
from station.core.errors import PicketError
from station.tally.doubts.warnings import SIMULATED


def _note_counts(work: StudyContext, counts: SeasonCounts) -> None:
    if counts.series not in counts.totals:
        has = ", ".join(counts.totals) or "no fish"
        raise PicketError(f"{counts.source} has no count of {counts.series}; it has {has}")
    work.warn(*(warning for warning in counts.tally.warnings if warning != SIMULATED))
    hours = {day.date: day.hours_observed for day in counts.tally.periods}
    work.findings.days = [
        ReportDay(day.date, hours[day.date], None if day.fish is None else int(day.fish))
        for day in counts.days
    ]
    if counts.is_counter:
        work.findings.days_are = "Passages of all species"
    else:
        work.findings.days_are = "Counted" if counts.setup.site == "weir" else "Caught"
    work.findings.goal = list(counts.setup.goals.get(counts.species, []))


def _passage(work: StudyContext) -> Estimate | None:
    plan, counts = work.study.escapement, work.counts
    if plan.given:
        return work.given(PASSAGE, plan.given)
    if plan.recaptures or plan.recovery_station:
        return passage_by_marks.by_recaptures(work)
    if plan.occasions and plan.first_period:
        return passage_by_marks.by_breaches(work, plan.first_period, plan.occasions)
    if counts and counts.setup.site == "weir":
        if not (found := passage_by_count.passage(work, counts)):
            work.warn("Escapement could not be estimated. The steps of the report say why.")
            seen = Estimate.given(counts.counted)
            work.findings.lead("count", "Count only, with gaps not filled", seen, counts.counted)
        return found
    why = "a fish wheel's catch is not escapement" if counts else "the study has no counts"
    work.warn(f"Escapement was not estimated: {why}, and [escapement] names no other method.")
    return None


def estimate(work: StudyContext) -> None:
    findings, plan, counts = work.findings, work.study.escapement, work.counts
    counted = None
    if counts:
        _note_counts(work, counts)
        counted = None if counts.is_counter else counts.counted + plan.also_counted
    findings.goal = plan.goal or findings.goal
    if not (passage := _passage(work)):
        return
    if counted and passage.estimate < counted - 0.5:
        work.warn(
            f"The estimated passage, {passage.estimate:,.0f}, is less than the {counted:,.0f} fish"
            " that were counted."
        )
    if findings.cut_short:
        work.warn(f"The escapement and the run are only minimums, because {findings.cut_short}.")
    if above := [take for take in work.study.harvest.other if take.above]:
        findings.lead("passage", "Passage at the site", passage, counted)
        taken = sum(take.estimate for take in above)
        if taken > passage.estimate:
            raise PicketError(
                f"{taken:,.0f} fish were taken above the site, but only {passage.estimate:,.0f}"
                " passed it"
            )
        inputs = [Input(take.fishery, take.estimate, take.source, take.se) for take in above]
        se = math.hypot(*(take.se for take in above))
        method = "Passage minus harvest upstream"
        passage = passage_by_count.shift_estimate(passage, -taken, se, method)
        counted = None
        why = "Fish taken above the site did not spawn, so they are subtracted."
        findings.add("Escapement", why, [findings.input_of("passage"), *inputs], passage)
    name = "Escapement, at least" if findings.cut_short else "Escapement"
    findings.lead("escapement", name, passage, counted)
