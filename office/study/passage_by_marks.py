"""Estimates passage by mark-recapture: stratified by time or size, or across a weir's breaches."""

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
from office.study.findings import PASSAGE, Input
from office.study.settings import FirstPeriod

_MARKS = "marks"


def _between_stations(work: StudyContext) -> tuple[Recaptures, HandledFish]:
    study = work.study
    first, second = study.station or "", study.escapement.recovery_station or ""
    marking, _ = work.sources.station(first, study.year)
    recovery, _ = work.sources.station(second, study.year)
    data, handled, warnings = marks.recaptures(marking, recovery, study)
    work.warn(*warnings)
    releases = zip(data.releases, data.marked, data.recaptured, strict=True)
    rows: list[list[object]] = [[name, marked, *found] for name, marked, found in releases]
    rows.append(["examined", None, *data.examined])
    what = f"Fish marked at {first} and examined for marks at {second}"
    header = ["release", "released", *data.recoveries]
    work.findings.add_source(_MARKS, what, "from the stations' records", header, rows)
    return data, handled


def _by_size(work: StudyContext, fish: HandledFish, source: str, pooled: bool) -> Estimate | None:
    """Test for selectivity, and return a stratified estimate if it should be used instead."""
    result = selective_abundance(fish)
    is_used = result.recommended == "stratified" and pooled
    why = "At least one event shows no selectivity by size or sex, so the estimate is unchanged."
    if is_used:
        why = "Both events were selective by size or sex, so the estimate is stratified by them."
    elif result.tests.case == "IV":
        why = "Both events were selective by size or sex, and the estimate does not allow for this."
        work.warn(why)
    inputs = [Input(name, len(group), source) for name, group in fish._asdict().items()]
    work.findings.add("Selectivity", why, inputs, result)
    return result.stratified if is_used else None


def by_recaptures(work: StudyContext) -> Estimate:
    """Estimate passage from a table of recaptures, or from two stations' records."""
    plan = work.study.escapement
    handled = None
    if plan.recaptures:
        path, source = work.sources.file(plan.recaptures, "Marks released and recaptured")
        data = read_recaptures(path)
    else:
        data, handled = _between_stations(work)
        source = _MARKS
    result = stratified(
        data, pool_releases=plan.pool_releases, pool_recoveries=plan.pool_recoveries
    )
    marked, examined = sum(data.marked), sum(data.examined)
    totals = {"marked": marked, "examined": examined, "recaptured": sum(map(sum, data.recaptured))}
    inputs = [Input(what, fish, source) for what, fish in totals.items()]
    work.findings.add(PASSAGE, result.reason, inputs, result)
    if plan.handled:
        path, source = work.sources.file(plan.handled, "The fish handled in both events")
        read = read_handled(path, species=work.study.species)
        work.warn(*read.warnings)
        handled = read.values
    if handled and selectivity(handled).case:
        has_all = len(handled.marked) == marked and len(handled.examined) == examined
        if sized := _by_size(work, handled, source, has_all and result.recommended == "chapman"):
            return sized
    elif plan.handled:
        work.warn(
            f"Selectivity was not tested: {source} needs lengths or sexes for the marked,"
            " examined and recaptured fish."
        )
    return result.recommended_estimate


def by_breaches(work: StudyContext, given: FirstPeriod, name: str) -> Estimate:
    """Estimate passage at a breached weir: Chapman for the first period, and then Jolly-Seber."""
    findings = work.findings
    first = chapman(**given.model_dump())
    why = "Fish were marked at the weir before its first breach, and examined for marks upstream."
    findings.add("First period", why, work.own(**given.model_dump()), first)
    path, source = work.sources.file(name, "Fish caught on each occasion")
    data = read_occasions(path)
    caught = Input("caught on each occasion", list(data.caught), source)
    why = "Fish arrived and died between the surveys, so an open-population model is used."
    findings.add("Later periods", why, [caught], jolly_seber(data))
    result = across_breaches(first, data)
    why = "Fish passed uncounted during the breaches, so passage is estimated by mark-recapture."
    inputs = [Input("first period", first.estimate, "First period", first.se), caught]
    findings.add(PASSAGE, why, inputs, result)
    return result
