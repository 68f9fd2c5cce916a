"""Estimates passage from a count, by filling its gaps and apportioning a counter's by species."""

import math
from dataclasses import replace

from office.estimators.common.result import Estimate, z_of
from office.estimators.passage.gap_filling import fill_gaps
from office.estimators.passage.historical_timing import historical_timing
from office.inputs.passage import read_complete_years
from office.study import counter
from office.study.context import StudyContext
from office.study.counts import SeasonCounts
from office.study.findings import PASSAGE, Input
from station.tally.time.calendar import DAY

_EARLIER_SEASONS = 20
_MOST_OUTSIDE = 0.1


def shift_estimate(estimate: Estimate, by: float, se: float, method: str) -> Estimate:
    """Add an independent figure to an estimate, keeping the shape of its interval."""
    value = estimate.estimate + by
    half = z_of(estimate.level) * se
    below, above = (math.hypot(end - estimate.estimate, half) for end in estimate.ci)
    ci = (max(0, value - below), value + above)
    return Estimate(estimate=value, se=math.hypot(estimate.se, se), ci=ci, method=method)


def _inputs(counts: SeasonCounts) -> list[Input]:
    if counts.is_counter:
        return [Input("passages upstream minus downstream", counts.counted, counts.source)]
    fields = {
        "fish": "counted upstream",
        "downstream": "minus fish that went back down",
        "removed": "minus fish removed",
    }
    totals = {what: counts.total(field) for field, what in fields.items()}
    return [Input(what, fish, counts.source) for what, fish in totals.items() if fish]


def _by_timing(work: StudyContext, counts: SeasonCounts, name: str, also: int) -> Estimate | None:
    path, source = work.sources.file(name, "Earlier years with complete counts")
    read = read_complete_years(path)
    with read.located():
        result = historical_timing(counts.counted + also, read.values)
    if all(day.observed == 1 for day in counts.days):
        work.warn(
            f"The count has no gaps, so {source} is assumed to cover days before or after it."
        )
    why = (
        "The count is expanded by the run timing of earlier years that covered the missed days."
        " Later steps use the prediction, because its SE allows for variation between years."
        " The SE by the method of the published reports, which does not, is also shown."
    )
    inputs = _inputs(counts)
    if also:
        inputs += work.own(also_counted=also)
    inputs.append(Input("complete years", len(read.values), source))
    work.findings.add(PASSAGE, why, inputs, result)
    return result.prediction or result.passage


def _with_gaps_filled(work: StudyContext, counts: SeasonCounts) -> Estimate | None:
    findings = work.findings
    earlier = [season.days for season in counts.earlier(_EARLIER_SEASONS)]
    gear_out = [(before.date + DAY, after.date - DAY) for before, after in counts.breaks]
    result = fill_gaps(counts.days, earlier, method=work.study.escapement.gaps, outside=gear_out)
    for first, last in gear_out:
        if counts.season.extent.length(*counts.tallies.calendar.day_bounds(last)):
            continue  # those days are in the future; the tally warns of fish dated after them
        work.warn(
            f"The gear was out from {first} to {last}, so no fish are estimated for that time. If"
            " fish were passing, void those gear out and gear in entries and enter pickets pulled."
        )
    inputs = _inputs(counts)
    why = "No day is missing. Days that are short by a few hours are expanded."
    if result.gaps:
        why = "The count has gaps and there are no marked fish, so the gaps are filled from counts."
    if result.gaps and earlier:
        rows = [list(day) for days in earlier for day in days]
        header = ["date", "counted", "share observed"]
        findings.add_source("earlier seasons", "Used for run timing", counts.source, header, rows)
        inputs.append(Input("seasons", len(earlier), "earlier seasons"))
    findings.add(PASSAGE, why, inputs, result)
    filled = {day.date: day.estimated for day in result.days}
    findings.days = [replace(day, estimated=filled.get(day.date, 0)) for day in findings.days]
    if result.days_left_out:
        findings.cut_short = "days at the start or the end of the season could not be filled"
    elif counts.season.gear_in and not counts.season.is_over:
        findings.cut_short = "the gear has not been taken out yet"
    elif result.is_cut_short and not (counts.season.runs_on and counts.season.run_start_ms):
        findings.cut_short = "many fish were passing on the first or the last day counted"
    elif (share := counts.share_outside()) > _MOST_OUTSIDE:
        findings.cut_short = f"in nearby seasons {share:.0%} of the run passed outside these dates"
    return result.total


def _of_species(work: StudyContext, counts: SeasonCounts, total: Estimate) -> Estimate | None:
    findings = work.findings
    findings.lead("counter", "Passages through the counter, all species", total, counts.counted)
    passage = {day.date: (day.counted or 0) + day.estimated for day in findings.days}
    # Historical timing expands the total without filling any one day, so scale the days to match.
    scale = total.estimate / (sum(passage.values()) or 1)
    scaled = {day: fish * scale for day, fish in passage.items()}
    strata, warnings = counter.strata_of(counts, scaled)
    work.warn(*warnings)
    checks = counter.checks_of(counts)
    split, own = counter.as_species(total, counts.species, strata, checks)
    inputs = [
        findings.input_of("counter"),
        Input("visual checks, as [seen, counted]", list(map(list, checks)), counts.source),
        *(Input(f"sampled in {part.name}", dict(part.sampled), counts.source) for part in strata),
    ]
    why = "A counter cannot tell species apart, so its count is apportioned by the sampled fish."
    if checks:
        why += " The visual checks correct for the fish that it missed."
    else:
        why += " There are no visual checks, so it is assumed to have missed no fish."
    findings.add("Species", why, inputs, split)
    if own:
        why = "The uncertainty from filling the gaps is added to this species' estimate."
        findings.add(f"{PASSAGE} of {counts.species}", why, inputs[:1], own)
    return own


def passage(work: StudyContext, counts: SeasonCounts) -> Estimate | None:
    plan = work.study.escapement
    # Earlier years' totals include fish counted separately, as Chilkoot's do, so expand these too.
    expanded = plan.also_counted if plan.timing and not counts.is_counter else 0
    if plan.timing:
        total = _by_timing(work, counts, plan.timing, expanded)
    else:
        total = _with_gaps_filled(work, counts)
    if total and counts.is_counter:
        total = _of_species(work, counts, total)
    if total and (also := plan.also_counted - expanded):
        inputs = [Input("passage", total.estimate, work.findings.steps[-1].name, total.se)]
        total = shift_estimate(total, also, 0, "Passage plus the fish counted separately")
        why = "The study's file adds fish that are not in the daily counts."
        work.findings.add("Also counted", why, inputs + work.own(also_counted=also), total)
    return total
