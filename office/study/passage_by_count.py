"""Passage from a count: its gaps filled and, for a counter, its species sorted out."""

import math
from dataclasses import replace

from office.estimators.common.result import Estimate, z_of
from office.estimators.passage.gap_filling import fill_gaps
from office.estimators.passage.historical_timing import historical_timing
from office.inputs.passage import read_complete_years
from office.study import counter
from office.study.context import StudyContext
from office.study.counts import SeasonCounts
from office.study.findings import PASSAGE, Input, InputSource
from station.tally.time.calendar import DAY

_EARLIER_SEASONS = 20
_MOST_OUTSIDE = 0.1


def shifted(estimate: Estimate, by: float, se: float, method: str) -> Estimate:
    """Add an independent figure to an estimate, keeping the shape of its interval."""
    value, half = estimate.estimate + by, z_of(estimate.level) * se
    below, above = (math.hypot(end - estimate.estimate, half) for end in estimate.ci)
    ci = (max(0, value - below), value + above)
    return Estimate(estimate=value, se=math.hypot(estimate.se, se), ci=ci, method=method)


def _inputs(counts: SeasonCounts) -> list[Input]:
    if counts.is_counter:
        return [Input("passages up, less those down", counts.counted, counts.source)]
    fields = {
        "fish": "counted up",
        "downstream": "less, gone back down",
        "removed": "less, removed",
    }
    totals = {what: counts.total(field) for field, what in fields.items()}
    return [Input(what, fish, counts.source) for what, fish in totals.items() if fish]


def _by_timing(work: StudyContext, counts: SeasonCounts, name: str, also: int) -> Estimate | None:
    path, source = work.sources.file(name, "Earlier years that were counted whole")
    read = read_complete_years(path)
    with read.located():
        result = historical_timing(counts.counted + also, read.values)
    if all(day.observed == 1 for day in counts.days):
        work.warn(f"The count has no gap, so {source} is taken to be for days before or after it.")
    why = (
        "The study has earlier years that counted the days that this one missed. The prediction is"
        " carried on, since it allows for how one year differs from another. The reports' SE,"
        " which does not, is beside it."
    )
    inputs = [*_inputs(counts), *work.own(also_counted=also) * bool(also)]
    inputs.append(Input("complete years", len(read.values), source))
    work.findings.add(PASSAGE, why, inputs, result)
    return result.prediction or result.passage


def _with_gaps_filled(work: StudyContext, counts: SeasonCounts) -> Estimate | None:
    findings, earlier, inputs = work.findings, counts.earlier(_EARLIER_SEASONS), _inputs(counts)
    gear_out = [(before.date + DAY, after.date - DAY) for before, after in counts.breaks]
    result = fill_gaps(
        counts.days,
        [each.days for each in earlier],
        method=work.study.escapement.gaps,
        outside=gear_out,
    )
    for first, last in gear_out:
        if counts.season.extent.length(*counts.tallies.calendar.day_bounds(last)):
            continue  # those days have not come, and the tally warns of the fish dated after them
        work.warn(
            f"The gear was out from {first} to {last}, and nothing is estimated for that time. If"
            " fish were passing, void that gear out and gear in, and enter pickets pulled."
        )
    why = "No day is missing. Any that lacks a few hours is expanded."
    if result.gaps:
        why = "The count has gaps and the study has no marks, so the count itself must fill them."
    if result.gaps and earlier:
        rows = [list(day) for each in earlier for day in each.days]
        header, name = ["date", "counted", "share observed"], "earlier seasons"
        findings.sources[name] = InputSource(name, "For their timing", counts.source, header, rows)
        inputs.append(Input("seasons", len(earlier), name))
    findings.add(PASSAGE, why, inputs, result)
    filled = {day.date: day.estimated for day in result.days}
    findings.days = [replace(day, estimated=filled.get(day.date, 0)) for day in findings.days]
    if result.days_left_out:
        findings.cut_short = "days at the start or the end of the season could not be filled"
    elif counts.season.gear_in and not counts.season.is_over:
        findings.cut_short = "the gear has not come out"
    elif result.is_cut_short and not (counts.season.runs_on and counts.season.run_start_ms):
        findings.cut_short = "many fish were passing on the first or the last day counted"
    elif (share := counts.share_outside()) > _MOST_OUTSIDE:
        findings.cut_short = f"in nearby seasons {share:.0%} of the run passed outside these dates"
    return result.total


def _of_species(work: StudyContext, counts: SeasonCounts, total: Estimate) -> Estimate | None:
    findings = work.findings
    findings.lead("counter", "Passages through the counter, all species", total, counts.counted)
    passage = {day.date: (day.counted or 0) + day.estimated for day in findings.days}
    scale = total.estimate / (sum(passage.values()) or 1)  # historical timing fills no one day
    strata, warnings = counter.strata_of(
        counts, {day: fish * scale for day, fish in passage.items()}
    )
    work.warn(*warnings)
    checks = counter.checks_of(counts)
    split, own = counter.as_species(total, counts.species, strata, checks)
    inputs = [
        findings.input_of("counter"),
        Input("visual checks, as seen and counted", list(map(list, checks)), counts.source),
        *(Input(f"sampled in {each.name}", dict(each.sampled), counts.source) for each in strata),
    ]
    misses = (
        ", and misses some fish" if checks else ". With no visual checks, it is taken to miss none"
    )
    findings.add("Species", f"A counter cannot tell species apart{misses}.", inputs, split)
    if own:
        why = "The gaps add to its uncertainty."
        findings.add(f"{PASSAGE} of {counts.species}", why, inputs[:1], own)
    return own


def passage(work: StudyContext, counts: SeasonCounts) -> Estimate | None:
    plan = work.study.escapement
    # The earlier years' totals take in fish that were counted outside the table, as Chilkoot's do.
    expanded = plan.also_counted if plan.timing and not counts.is_counter else 0
    total = (
        _by_timing(work, counts, plan.timing, expanded)
        if plan.timing
        else _with_gaps_filled(work, counts)
    )
    if total and counts.is_counter:
        total = _of_species(work, counts, total)
    if total and (also := plan.also_counted - expanded):
        inputs = [Input("passage", total.estimate, work.findings.steps[-1].name, total.se)]
        total = shifted(total, also, 0, "Passage, and the fish counted apart from it")
        why = "The study has fish that the count does not."
        work.findings.add("Also counted", why, inputs + work.own(also_counted=also), total)
    return total
