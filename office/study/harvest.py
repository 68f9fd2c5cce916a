"""The steps that estimate harvest, and then total run, exploitation rate and marine survival."""

from office.estimators.harvest.run_size import run_size
from office.estimators.harvest.tag_expansion import Take, tag_expansion
from office.inputs.harvest import read_catch_samples
from office.study import tags
from office.study.context import StudyContext
from office.study.findings import Input

_REMOVED = "removed at the site"


def _others(work: StudyContext) -> list[Input]:
    """List the harvests that are not estimated from tags, including removals at the site."""
    study, counts = work.study, work.counts
    inputs = [Input(t.fishery, t.estimate, t.source, t.se) for t in study.harvest.other]
    if counts and (removed := counts.total("removed")):
        if study.escapement.is_by_count and not counts.is_counter:
            inputs.append(Input(_REMOVED, removed, counts.source))
        else:
            work.warn(
                f"{removed:,} fish were removed at the site. To include them in the run, add them"
                " to `harvest.other` if they are not there already."
            )
    return inputs


def takes(work: StudyContext, adults: tags.Adults) -> list[Take]:
    """Estimate the harvest. There is none if the study lists only fish taken above the site."""
    plan, findings = work.study.harvest, work.findings
    if not plan.table and all(take.above for take in plan.other):
        return []
    others = _others(work)
    outside = [Take.outside(other.what, other.value, other.se or 0) for other in others]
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
        "Every stratum is expanded by the same θ, and the SE allows for that. The SE by the method"
        " of the published reports, which does not, is also shown."
    )
    findings.add("Harvest", why, inputs, result)
    findings.lead("harvest", "Harvest", result)
    return list(result.takes)


def run(work: StudyContext, taken: list[Take]) -> None:
    """Estimate the total run, and the rates that follow from it."""
    findings = work.findings
    escapement = findings.figure("escapement")
    if not (taken and escapement):
        return
    order = work.study.harvest.order
    if order and _REMOVED not in order and any(take.fishery == _REMOVED for take in taken):
        order = [*order, _REMOVED]
    result = run_size(taken, escapement=escapement, smolts=findings.figure("smolts"), order=order)
    keys = ("harvest", "escapement", "smolts")
    inputs = [findings.input_of(key) for key in keys if findings.figure(key)]
    is_expanded = "harvest" in findings.headlines
    if not is_expanded:
        inputs += _others(work)
    findings.add("Run", "The total run is harvest plus escapement.", inputs, result)
    if not is_expanded:
        findings.lead("harvest", "Harvest", result.harvest)
    least, most = (", at least", ", at most") if findings.cut_short else ("", "")
    findings.lead("run", f"Run{least}", result.run)
    findings.lead("exploitation", f"Exploitation rate{most}", result.exploitation)
    findings.lead("marine_survival", f"Marine survival{least}", result.marine_survival)
