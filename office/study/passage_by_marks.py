"""Passage from marks: stratified by time or by size, or across a weir's breaches."""

from office.estimators.abundance.breaches import across_breaches
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.jolly_seber import jolly_seber
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.selective_abundance import selective_abundance
from office.estimators.abundance.stratified import stratified
from office.estimators.common.result import Estimate
from office.estimators.composition.selectivity import HandledFish, selectivity
from office.inputs.handled_fish import read_handled
from office.inputs.occasions import read_occasions
from office.inputs.recaptures import read_recaptures
from office.study import marks
from office.study.context import StudyContext
from office.study.findings import PASSAGE, Input, InputSource
from office.study.settings import FirstPeriod

_MARKS = "marks"


def _between_stations(
    work: StudyContext, first: str, second: str
) -> tuple[Recaptures, HandledFish]:
    study = work.study
    stations = [work.sources.station(each, study.year)[0] for each in (first, second)]
    data, handled, warnings = marks.recaptures(stations[0], stations[1], study)
    work.warn(*warnings)
    releases = zip(data.releases, data.marked, data.recaptured, strict=True)
    rows: list[list[object]] = [[name, marked, *found] for name, marked, found in releases]
    rows.append(["examined", None, *data.examined])
    what, header = (
        f"Put on at {first}, and looked for at {second}",
        ["release", "released", *data.recoveries],
    )
    work.findings.sources[_MARKS] = InputSource(_MARKS, what, "from their records", header, rows)
    return data, handled


def _by_size(
    work: StudyContext, fish: HandledFish, source: str, is_pooled: bool
) -> Estimate | None:
    """Give an estimate only if selectivity calls for one in place of the pooled."""
    result = selective_abundance(fish)
    is_taken = result.recommended == "stratified" and is_pooled
    why = (
        "The tests show no selection by size or sex in at least one event, so the estimate stands."
    )
    if is_taken:
        why = "Both events select by size or sex, so the estimate stratified by them is carried on."
    elif result.tests.case == "IV":
        why = "Both events select by size or sex, which the estimate carried on does not allow for."
        work.warn(why)
    inputs = [Input(name, len(each), source) for name, each in fish._asdict().items()]
    work.findings.add("Selectivity", why, inputs, result)
    return result.stratified if is_taken else None


def by_recaptures(work: StudyContext) -> Estimate:
    plan, handled = work.study.escapement, None
    if plan.recaptures:
        path, source = work.sources.file(plan.recaptures, "Marks released and recaptured")
        data = read_recaptures(path)
    else:
        data, handled = _between_stations(
            work, work.study.station or "", plan.recovery_station or ""
        )
        source = _MARKS
    result = stratified(
        data, pool_releases=plan.pool_releases, pool_recoveries=plan.pool_recoveries
    )
    totals = {
        "marked": data.marked,
        "examined": data.examined,
        "recaptured": map(sum, data.recaptured),
    }
    inputs = [Input(what, sum(fish), source) for what, fish in totals.items()]
    work.findings.add(PASSAGE, result.reason, inputs, result)
    if plan.handled:
        path, source = work.sources.file(plan.handled, "Each fish of both events")
        read = read_handled(path, species=work.study.species)
        work.warn(*read.warnings)
        handled = read.values
    if handled and selectivity(handled).case:
        is_whole = [len(handled.marked), len(handled.examined)] == [
            each.value for each in inputs[:2]
        ]
        if sized := _by_size(work, handled, source, is_whole and result.recommended == "chapman"):
            return sized
    elif plan.handled:
        work.warn(f"Selectivity is untested: {source} needs lengths or sexes of all three groups.")
    return result.recommended_estimate


def by_breaches(work: StudyContext, given: FirstPeriod, name: str) -> Estimate:
    findings, first = work.findings, chapman(**given.model_dump())
    why = "Fish marked at the weir before it was first breached were looked for upstream."
    findings.add("First period", why, work.own(**given.model_dump()), first)
    path, source = work.sources.file(name, "Fish caught on each occasion")
    data = read_occasions(path)
    caught = Input("caught on each occasion", list(data.caught), source)
    why = "Fish came and died between the surveys, so the population was open."
    findings.add("Later periods", why, [caught], jolly_seber(data))
    result = across_breaches(first, data)
    why = "The weir was breached, so its count is too low by a number that only marks can show."
    inputs = [Input("first period", first.estimate, "First period", first.se), caught]
    findings.add(PASSAGE, why, inputs, result)
    return result
