"""The study's escapement, by the way that its data call for."""

import math

from office.estimators.common.result import Estimate
from office.study import passage_by_count, passage_by_marks
from office.study.context import StudyContext
from office.study.counts import SeasonCounts
from office.study.findings import PASSAGE, Input, ReportDay
from station.core.errors import PicketError


def _note_counts(work: StudyContext, counts: SeasonCounts) -> None:
    if counts.series not in counts.totals:
        has = ", ".join(counts.totals) or "no fish"
        raise PicketError(f"{counts.source} has no count of {counts.series}; it has {has}")
    work.warn(*(each for each in counts.document["warnings"] if not each.startswith("Simulated")))
    hours = {row["date"]: row["hours_observed"] for row in counts.document["periods"]}
    work.findings.days = [
        ReportDay(day.date, hours[str(day.date)], None if day.fish is None else int(day.fish))
        for day in counts.days
    ]
    work.findings.days_are = (
        "Passages of all species"
        if counts.is_counter
        else "Counted"
        if counts.setup.site == "weir"
        else "Caught"
    )
    work.findings.goal = [*counts.setup.goals.get(counts.species, [])]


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
            work.warn("There is no estimate of escapement; its steps say why.")
            seen = Estimate.given(counts.counted)
            work.findings.lead("count", "The count alone, with its gaps", seen, counts.counted)
        return found
    why = (
        "A fish wheel's catch is no escapement" if counts else "The study has no station or counts"
    )
    work.warn(f"{why}, and [escapement] gives no other way to one.")
    return None


def estimate(work: StudyContext) -> None:
    findings, plan, counts, counted = work.findings, work.study.escapement, work.counts, None
    if counts:
        _note_counts(work, counts)
        counted = None if counts.is_counter else counts.counted + plan.also_counted
    findings.goal = plan.goal or findings.goal
    if not (passage := _passage(work)):
        return
    if counted and passage.estimate < counted - 0.5:
        work.warn(
            f"The estimate of passage, {passage.estimate:,.0f}, is below the {counted:,.0f} fish"
            " counted."
        )
    if findings.cut_short:
        work.warn(f"The escapement and the run are only minimums: {findings.cut_short}.")
    if above := [each for each in work.study.harvest.other if each.above]:
        findings.lead("passage", "Passage at the site", passage, counted)
        if (taken := sum(each.estimate for each in above)) > passage.estimate:
            raise PicketError(
                f"{taken:,.0f} fish were taken above the site, of only {passage.estimate:,.0f} that"
                " passed it"
            )
        inputs = [Input(each.fishery, each.estimate, each.source, each.se) for each in above]
        se, method = math.hypot(*(each.se for each in above)), "Passage, less the fish taken above"
        passage, counted = passage_by_count.shifted(passage, -taken, se, method), None
        why = "Fish taken above the site did not spawn."
        findings.add("Escapement", why, [findings.input_of("passage"), *inputs], passage)
    findings.lead(
        "escapement", "Escapement" + ", at least" * bool(findings.cut_short), passage, counted
    )
