"""The smolts that went to sea, from those clipped going out and the adults that came back."""

from collections import Counter

from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.common.result import Estimate
from office.study import settings
from office.study.context import StudyContext
from office.study.findings import Input, InputSource
from office.study.tags import Adults
from station.core.errors import PicketError
from station.tally.smolts import batches

_STEP = "Smolts"


def _released(work: StudyContext, plan: settings.Smolts) -> Input:
    """A smolt that shed its tag still has its clip, which is what adults are examined for."""
    study = work.study
    if plan.released is not None:
        return work.own(released=plan.released)[0]
    if not (name := plan.station or study.station):
        raise PicketError("smolts: give released, or the station that tagged them")
    tallies, source = work.sources.station(name, year := plan.year or study.year - 1)
    alive, rows = Counter[str](), []
    for batch in batches(tallies.derived, tallies.calendar, year):
        if study.species not in (species := {run.species for run in batch.runs}):
            continue
        if batch.status == "impossible" or len(species) > 1:
            what = "two species" if len(species) > 1 else "more deaths than fish"
            raise PicketError(
                f"{name} has {what} with code {batch.tag_code} on {batch.date}; correct it there"
            )
        alive[batch.tag_code] += batch.tagged - batch.deaths
        rows.append([batch.date, batch.tag_code, batch.tagged, batch.deaths, batch.retention])
        if batch.status == "held":
            work.warn(
                f"The smolts tagged on {batch.date} have no morning test, so none is taken to"
                " have died."
            )
    codes = plan.tag_codes or sorted(alive)
    if (lacking := [code for code in codes if not alive[code]]) or not codes:
        raise PicketError(
            f"{name} released no {study.species} in {year}"
            + "".join(f" with code {each}" for each in lacking[:1])
        )
    if (others := sorted(alive.keys() - codes)) and not plan.tags_read:
        raise PicketError(
            f"smolts: clipped adults may also have code {others[0]}; name it too, or give"
            " local_tags and tags_read"
        )
    header, label = ["date", "tag code", "tagged", "deaths", "retention"], f"tagging at {name}"
    work.findings.sources[label] = InputSource(label, "Each day's batch", source, header, rows)
    return Input(
        f"clipped and alive, of codes {', '.join(codes)}",
        sum(alive[each] for each in set(codes)),
        label,
    )


def _ages(age_1: int | None, aged: int | None) -> Ages:
    return Ages(age_1=(age_1 or 0) / (aged or 1), aged=aged or 0)


def _group(given: settings.SizeGroupSettings) -> SizeGroup:
    return SizeGroup(
        marked=given.released,
        recaptured=given.recaptured,
        tags=given.tags_at_sea,
        ages=_ages(given.age_1, given.aged),
    )


def estimate(work: StudyContext, plan: settings.Smolts, adults: Adults) -> None:
    findings, examined = work.findings, adults.examined.value
    if plan.given:
        return findings.lead("smolts", _STEP, work.given(_STEP, plan.given))
    if not examined:
        raise PicketError(
            "smolts: no adult was examined for a clip; give examined and clipped under [tags]"
        )
    result: Estimate
    if plan.small and plan.large:
        why = (
            "Small and large smolts were tagged apart, and differ in how they are caught and how"
            " they survive."
        )
        result = size_groups(
            small=_group(plan.small),
            large=_group(plan.large),
            examined=examined,
            lost_tags=plan.lost_tags,
            adult_ages=_ages(plan.adults_age_1, plan.adults_aged),
        )
        inputs = [adults.examined, *work.own(**plan.model_dump(exclude_unset=True))]
        counted = plan.small.released + plan.large.released
    else:
        why = "Smolts were clipped going out, and adults examined for clips coming back."
        inputs, local = [_released(work, plan), adults.examined, adults.clipped], 1.0
        if plan.tags_read:
            inputs += work.own(local_tags=plan.local_tags, tags_read=plan.tags_read)
            local = (plan.local_tags or 0) / plan.tags_read
        counted = inputs[0].value
        result = chapman(
            marked=counted, examined=examined, recaptured=adults.clipped.value, local_share=local
        )
    findings.add(_STEP, why, inputs, result)
    return findings.lead("smolts", _STEP, result, counted)
