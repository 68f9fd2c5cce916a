"""The escapement's age, sex and length."""

from office.estimators.composition.sample_composition import (
    AgeSexLength,
    SampledFish,
    age_sex_length,
)
from office.estimators.composition.time_strata import by_date
from office.inputs.fish_samples import read_fish
from office.lab.sample_results import lab_results
from office.study.context import StudyContext
from office.study.findings import Input, InputSource
from station.exporting.samples import samples
from station.tally.figures import Json


def _is_systematic(row: Json) -> bool:
    """A fish that gave only its head was chosen for its clip, as was one with extra scales."""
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
    results = lab_results(counts.tallies.derived.journal, study.year)
    fish = [
        SampledFish(
            row["age"],
            None if row["sex"] == "unknown" else row["sex"],
            row["length_mm"],
            row["date"],
        )
        for row in samples(counts.tallies, counts.season, results)
        if (row["species"], row["life_stage"]) == (study.species, "adult") and _is_systematic(row)
    ]
    if fish:
        header, rows = list(SampledFish._fields[:4]), [list(each[:4]) for each in fish]
        work.findings.sources["samples"] = InputSource(
            "samples", "The systematic sample", counts.source, header, rows
        )
    return fish, "samples"


def estimate(work: StudyContext) -> AgeSexLength | None:
    findings, (fish, source) = work.findings, _sampled(work)
    if not any(each.age or each.sex or each.length for each in fish):
        work.warn(
            *[f"None of the {len(fish):,} sampled fish has an age, sex or length yet."] * bool(fish)
        )
        return None
    passage = {day.date: max(0, (day.counted or 0) + day.estimated) for day in findings.days}
    strata, why = [], "The samples are pooled, for want of daily counts of this species."
    if work.counts and not work.counts.is_counter and any(passage.values()):
        if outside := [each.day for each in fish if each.day not in passage]:
            why = (
                f"The samples are pooled, since {source} has fish of no day that was counted"
                f" ({outside[0] or 'no date'})."
            )
            work.warn(why)
        else:
            strata, why = (
                by_date(fish, passage),
                "Each part of the season is weighted by its count.",
            )
    population = findings.figure("escapement")
    result = age_sex_length(fish, population=population, strata=strata)
    inputs = [Input("fish in the systematic sample", len(fish), source)]
    if population:
        inputs.append(findings.input_of("escapement"))
    elif strata:
        why += " With no escapement, the numbers are of the fish counted."
    findings.add("Age, sex and length", why, inputs, result)
    return result
