"""Running a study, step by step."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from office.estimators.composition import AgeSexLength, Fish, age_sex_length
from office.estimators.result import ImpossibleError, z_of
from office.estimators.time_strata import by_date
from office.inputs.fish import read_fish
from office.lab.samples import lab_results
from office.storage.database import Office
from office.study.escapement import Counts, Escapement
from office.study.findings import Findings, Input, Objective
from office.study.production import Production
from office.study.settings import Study, load_study
from office.study.sources import Sources
from station.biology import species_of
from station.errors import PicketError
from station.exporting.samples import samples


def _sampled(
    study: Study, sources: Sources, findings: Findings, counts: Counts | None
) -> tuple[list[Fish], str]:
    if study.samples:
        path, source = sources.file(study.samples, "Sampled fish")
        read = read_fish(path, species=study.species, dated=bool(counts), year=study.year)
        findings.warnings += read.warnings
        return read.values, source
    if not (counts and study.station and sources.has_database):
        return [], ""
    tallies, season, source = counts
    found = samples(tallies, season, lab_results(tallies.derived.journal, season.year))
    return [
        Fish(
            each["age"],
            None if each["sex"] == "unknown" else each["sex"],
            each["length_mm"],
            each["date"],
        )
        for each in found
        if (each["species"], each["life_stage"]) == (study.species, "adult")
        and not (each["extra_scales"] or each["recapture"])
        and (
            each["scale_card"]
            or each["age"]
            or each["scale_error"]
            or (each["length_mm"] and not each["head_strap"])
        )
    ], source


def _composition(
    study: Study, sources: Sources, findings: Findings, counts: Counts | None
) -> AgeSexLength | None:
    fish, source = _sampled(study, sources, findings, counts)
    if not fish:
        return None
    passage = {day.date: max(0, (day.counted or 0) + day.estimated) for day in findings.days}
    # A counter's days are of all species, and a wheel's catch is only an index of passage.
    is_weighed = (
        any(passage.values())
        and "counter" not in findings.headlines
        and all(each.day for each in fish)
    )
    strata = by_date(fish, passage) if is_weighed else []
    result = age_sex_length(fish, population=findings.figure("escapement"), strata=strata)
    why = (
        "Each part of the season is weighted by its count."
        if is_weighed
        else "The samples are pooled, for want of daily counts of this species."
    )
    inputs = [
        Input("fish in the systematic sample", len(fish), source),
        *map(findings.input_of, {"escapement"} & {*findings.headlines}),
    ]
    findings.add("Age, sex and length", why, inputs, result)
    return result


def _objectives(study: Study, findings: Findings, ages: AgeSexLength | None) -> Iterator[Objective]:
    level = study.objectives.level
    for key, wanted in study.objectives.model_dump(exclude={"level"}, exclude_none=True).items():
        if key == "ages":
            groups = (ages.stratified or ages.pooled).ages if ages else ()
            spread = max((each.proportion.se for each in groups), default=None)
        else:
            spread = (
                estimate.cv if (estimate := findings.figure(key)) and estimate.estimate else None
            )
        achieved = None if spread is None else z_of(level) * spread
        yield Objective(key, wanted, achieved, level, achieved is not None and achieved <= wanted)


def run_study(path: Path, office: Office | None) -> Findings:
    study = load_study(path)
    try:
        study = study.model_copy(update={"species": species_of(study.species) or ""})
    except ValueError as error:
        raise PicketError(f"{path}: species: {error}") from None
    findings = Findings(study.title, study.species, study.year, study.note)
    try:
        with (
            office.reading() if office else nullcontext() as conn,
            Sources(path, study, conn, findings) as sources,
        ):
            counts = sources.counts()
            Escapement(study, sources, findings, counts).run()
            Production(study, sources, findings, counts).run()
            ages = _composition(study, sources, findings, counts)
    except ImpossibleError as error:
        after = f", after the step {findings.steps[-1].name}" if findings.steps else ""
        raise PicketError(f"{path}{after}: {error}") from None
    findings.objectives = list(_objectives(study, findings, ages))
    return findings
