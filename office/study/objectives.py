"""Assesses whether a study met its precision objectives."""

from collections.abc import Iterator

from office.estimators.common.result import z_of
from office.estimators.composition.sample_composition import AgeSexLength
from office.study.context import StudyContext
from office.study.findings import Objective


def _age_error(ages: AgeSexLength | None) -> float | str:
    """Return the largest error of any age's share, or the reason that there is none.

    This uses the intervals, because a small sample that is all of one age has an SE of zero.
    """
    groups = ages.pooled.ages if ages else ()
    if ages and ages.stratified and ages.stratified.ages:
        groups = ages.stratified.ages
    if not groups:
        return "no fish has been aged"
    shares = [group.proportion for group in groups]
    return max((share.ci[1] - share.ci[0]) / 2 / z_of(share.level) for share in shares)


def _cv(work: StudyContext, key: str) -> float | str:
    """Return a figure's coefficient of variation, or the reason that it cannot be assessed."""
    given = None
    if key in ("escapement", "run"):
        if work.findings.cut_short:
            return "the estimate is only a minimum"
        given = work.study.escapement.given
    elif key == "smolts" and work.study.smolts:
        given = work.study.smolts.given
    if given and "se" not in given.model_fields_set:
        return "it depends on a given figure that has no se"
    found = work.findings.figure(key)
    return found.cv if found and found.estimate else "it was not estimated"


def assess_objectives(work: StudyContext, ages: AgeSexLength | None) -> Iterator[Objective]:
    """Yield each of the study's objectives, with the precision that was achieved."""
    plan = work.study.objectives
    for key, wanted in plan.model_dump(exclude={"level"}, exclude_none=True).items():
        spread = _age_error(ages) if key == "ages" else _cv(work, key)
        if isinstance(spread, str):
            yield Objective(key, wanted, None, plan.level, None, spread)
        else:
            achieved = z_of(plan.level) * spread
            yield Objective(key, wanted, achieved, plan.level, achieved <= wanted)
