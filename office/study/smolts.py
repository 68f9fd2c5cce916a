"""The step that estimates smolt abundance, from the smolts clipped and the adults examined."""

from collections import Counter

from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.common.result import Estimate
from office.study import settings
from office.study.context import StudyContext
from office.study.findings import Input
from office.study.tags import Adults
from station.core.errors import PicketError
from station.tally.smolts import batches

_STEP = "Smolts"


def _released(work: StudyContext, plan: settings.Smolts) -> Input:
    """Return the number of clipped smolts released alive.

    Tag loss is not subtracted, because adults are examined for the clip, which stays.
    """
    study = work.study
    if plan.released is not None:
        return work.own(released=plan.released)[0]
    if not (name := plan.station or study.station):
        raise PicketError("smolts: set released, or set station to the one that tagged them")
    year = plan.year or study.year - 1
    tallies, source = work.sources.station(name, year)
    alive = Counter[str]()
    rows = []
    for batch in batches(tallies.derived, tallies.calendar, year):
        species = {run.species for run in batch.runs}
        if study.species not in species:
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
                f"The smolts tagged on {batch.date} have no morning retention test, so all are"
                " assumed to have survived."
            )
    codes = plan.tag_codes or sorted(alive)
    unused = [code for code in codes if not alive[code]]
    if unused or not codes:
        which = f" with code {unused[0]}" if unused else ""
        raise PicketError(f"{name} released no {study.species} in {year}{which}")
    others = sorted(alive.keys() - codes)
    if others and not plan.tags_read:
        raise PicketError(
            f"smolts: clipped adults may also have code {others[0]}; add it to tag_codes, or give"
            " local_tags and tags_read"
        )
    label = f"tagging at {name}"
    header = ["date", "tag code", "tagged", "deaths", "retention"]
    work.findings.add_source(label, "Smolts tagged each day", source, header, rows)
    released = sum(alive[code] for code in set(codes))
    return Input(f"clipped and released alive, with codes {', '.join(codes)}", released, label)


def _ages(age_1: int | None, aged: int | None) -> Ages:
    return Ages(age_1=(age_1 or 0) / (aged or 1), aged=aged or 0)


def _group(given: settings.SizeGroupSettings) -> SizeGroup:
    ages = _ages(given.age_1, given.aged)
    return SizeGroup(
        marked=given.released, recaptured=given.recaptured, tags=given.tags_at_sea, ages=ages
    )


def estimate(work: StudyContext, plan: settings.Smolts, adults: Adults) -> None:
    findings = work.findings
    examined = adults.examined.value
    if plan.given:
        return findings.lead("smolts", _STEP, work.given(_STEP, plan.given))
    if not examined:
        raise PicketError(
            "smolts: no adult was examined for a clip; give examined and clipped under [tags]"
        )
    result: Estimate
    if plan.small and plan.large:
        why = "Small and large smolts were tagged separately, and differ in capture and survival."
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
        why = "Smolts were clipped as they left, and returning adults were examined for clips."
        inputs = [_released(work, plan), adults.examined, adults.clipped]
        local = 1.0
        if plan.tags_read:
            inputs += work.own(local_tags=plan.local_tags, tags_read=plan.tags_read)
            local = (plan.local_tags or 0) / plan.tags_read
        counted = inputs[0].value
        result = chapman(
            marked=counted, examined=examined, recaptured=adults.clipped.value, local_share=local
        )
    findings.add(_STEP, why, inputs, result)
    return findings.lead("smolts", _STEP, result, counted)
