"""The harvest, and with it the run, exploitation and survival."""

from office.estimators.harvest.run_size import run_size
from office.estimators.harvest.tag_expansion import Take, tag_expansion
from office.inputs.harvest import read_catch_samples
from office.study import tags
from office.study.context import StudyContext
from office.study.findings import Input

_REMOVED = "removed at the site"


def _others(work: StudyContext) -> list[Input]:
    study, counts = work.study, work.counts
    inputs = [
        Input(each.fishery, each.estimate, each.source, each.se) for each in study.harvest.other
    ]
    if counts and (removed := counts.total("removed")):
        if study.escapement.is_by_count and not counts.is_counter:
            inputs.append(Input(_REMOVED, removed, counts.source))
        else:
            work.warn(
                f"The run has the {removed:,} fish removed at the site only if harvest.other does."
            )
    return inputs


def takes(work: StudyContext, adults: tags.Adults) -> list[Take]:
    """Fish taken above the site are not enough to call a harvest."""
    plan, findings = work.study.harvest, work.findings
    if not plan.table and all(each.above for each in plan.other):
        return []
    others = _others(work)
    outside = [Take.outside(each.what, each.value, each.se or 0) for each in others]
    if not plan.table:
        return outside
    theta, cv2 = tags.theta(work, adults)
    path, source = work.sources.file(plan.table, "Catch sampling and tags recovered")
    read = read_catch_samples(path)
    with read.located():
        result = tag_expansion(read.values, theta=theta, theta_cv2=cv2, outside=outside)
    work.warn(*read.warnings)
    inputs = [findings.input_of("theta"), Input("strata", len(read.values), source), *others]
    why = (
        "Every stratum is divided by one θ, so the SE allows for that. The reports' SE, which does"
        " not, is beside it."
    )
    findings.add("Harvest", why, inputs, result)
    findings.lead("harvest", "Harvest", result)
    return list(result.takes)


def run(work: StudyContext, taken: list[Take]) -> None:
    findings = work.findings
    if not (taken and (escapement := findings.figure("escapement"))):
        return
    order = work.study.harvest.order
    if order and _REMOVED in {each.fishery for each in taken} - {*order}:
        order = [*order, _REMOVED]
    result = run_size(
        taken,
        escapement=escapement,
        smolts=findings.figure("smolts"),
        order=order,
    )
    inputs = [
        findings.input_of(key)
        for key in ("harvest", "escapement", "smolts")
        if findings.figure(key)
    ]
    is_expanded = "harvest" in findings.headlines
    inputs += [] if is_expanded else _others(work)
    findings.add("Run", "The run is the harvest and the escapement together.", inputs, result)
    if not is_expanded:
        findings.lead("harvest", "Harvest", result.harvest)
    least, most = (", at least", ", at most") if findings.cut_short else ("", "")
    findings.lead("run", f"Run{least}", result.run)
    findings.lead("exploitation", f"Exploitation rate{most}", result.exploitation)
    findings.lead("marine_survival", f"Marine survival{least}", result.marine_survival)
