"""The step that estimates the escapement's age, sex and length composition."""

from office.estimators.composition.sample_composition import (
    AgeSexLength,
    SampledFish,
    age_sex_length,
)
from office.estimators.composition.time_strata import strata_by_date
from office.inputs.fish_samples import read_fish
from office.lab.sample_results import samples
from office.study.context import StudyContext
from office.study.findings import Input
from office.study.marks import known_sex
from station.tally.results import Json


def _is_systematic(row: Json) -> bool:
    """Leave out fish that were chosen for a clip: those with only a head or extra scales taken."""
    has_scales = row["scale_card"] or row["age"] or row["scale_error"]
    is_measured = row["length_mm"] and not row["head_strap"]
    return bool(has_scales or is_measured) and not (row["extra_scales"] or row["recapture"])


def _sampled(work: StudyContext) -> tuple[list[SampledFish], str]:
    study, counts = work.study, work.counts
    if study.samples:
        path, source = work.sources.file(study.samples, "Sampled fish")
        starts = counts.tallies.calendar.season_starts if counts else study.season_starts
        read = read_fish(
            path, species=study.species, dated=bool(counts), year=study.year, season_starts=starts
        )
        work.warn(*read.warnings)
        return read.values, source
    if not (counts and work.sources.has_station):
        return [], ""
    fish = [
        SampledFish(row["age"], known_sex(row["sex"]), row["length_mm"], row["date"])
        for row in samples(counts.tallies, study.year)
        if (row["species"], row["life_stage"]) == (study.species, "adult") and _is_systematic(row)
    ]
    if fish:
        header = list(SampledFish._fields[:4])
        rows = [[sample.age, sample.sex, sample.length, sample.day] for sample in fish]
        work.findings.add_source("samples", "The systematic sample", counts.source, header, rows)
    return fish, "samples"


def estimate(work: StudyContext) -> AgeSexLength | None:
    findings = work.findings
    fish, source = _sampled(work)
    if not any(sample.age or sample.sex or sample.length for sample in fish):
        if fish:
            work.warn(f"None of the {len(fish):,} sampled fish has an age, sex or length yet.")
        return None
    passage = {day.date: max(0, (day.counted or 0) + day.estimated) for day in findings.days}
    strata = []
    why = "The samples are pooled, because there are no daily counts of this species."
    if work.counts and not work.counts.is_counter and any(passage.values()):
        if outside := [sample.day for sample in fish if sample.day not in passage]:
            why = (
                f"The samples are pooled, because some fish in {source} are not from a day that"
                f" was counted ({outside[0] or 'no date'})."
            )
            work.warn(why)
        else:
            strata = strata_by_date(fish, passage)
            why = "The samples are stratified by time, and each period is weighted by its count."
    population = findings.figure("escapement")
    result = age_sex_length(fish, population=population, strata=strata)
    inputs = [Input("fish in the systematic sample", len(fish), source)]
    if population:
        inputs.append(findings.input_of("escapement"))
    elif strata:
        why += " There is no escapement estimate, so the numbers apply only to the fish counted."
    findings.add("Age, sex and length", why, inputs, result)
    return result
