"""Whether a study was as precise as it set out to be."""

from collections.abc import Iterator

from office.estimators.common.result import z_of
from office.estimators.composition.sample_composition import AgeSexLength
from office.study.context import StudyContext
from office.study.findings import Objective


def _age_error(ages: AgeSexLength | None) -> float | str:
    """Go by the intervals, since a small sample that is all of one age has an SE of zero."""
    if not (ages and (groups := (ages.stratified and ages.stratified.ages) or ages.pooled.ages)):
        return "no fish is aged"
    shares = [each.proportion for each in groups]
    return max((each.ci[1] - each.ci[0]) / 2 / z_of(each.level) for each in shares)


def _cv(work: StudyContext, key: str) -> float | str:
    study, rests_on = work.study, ("escapement", "run")
    if key in rests_on and work.findings.cut_short:
        return "it is only a minimum"
    given = (
        study.escapement.given
        if key in rests_on
        else study.smolts.given
        if key == "smolts" and study.smolts
        else None
    )
    if given and "se" not in given.model_fields_set:
        return "a given figure has no se"
    found = work.findings.figure(key)
    return found.cv if found and found.estimate else "it was not estimated"


def judged(work: StudyContext, ages: AgeSexLength | None) -> Iterator[Objective]:
    plan = work.study.objectives
    for key, wanted in plan.model_dump(exclude={"level"}, exclude_none=True).items():
        spread = _age_error(ages) if key == "ages" else _cv(work, key)
        if isinstance(spread, str):
            yield Objective(key, wanted, None, plan.level, None, spread)
        else:
            achieved = z_of(plan.level) * spread
            yield Objective(key, wanted, achieved, plan.level, achieved <= wanted)
