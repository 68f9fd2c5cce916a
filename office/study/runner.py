"""Runs a study's steps in order."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from office.estimators.common.result import ImpossibleError
from office.storage.database import OfficeDatabase
from office.study import ages, escapement, harvest, objectives, smolts, tags
from office.study.context import StudyContext
from office.study.findings import Findings
from office.study.settings import load_study
from office.study.sources import Sources
from station.core.errors import PicketError


def run_study(path: Path, office: OfficeDatabase | None) -> Findings:
    """Run the study in a TOML file. `office` is needed only if the study uses a station."""

    @contextmanager
    def part(name: str) -> Iterator[None]:
        """Add the study's path and this part's name to an estimator's error."""
        try:
            yield
        except ImpossibleError as error:
            raise PicketError(f"{path}: {name}: {error}") from None

    study = load_study(path)
    findings = Findings(study.title, study.species, study.year, study.note)
    with (
        office.reading() if office else nullcontext() as conn,
        Sources(path, study, conn, findings) as sources,
    ):
        work = StudyContext(study, sources, findings, sources.counts())
        with part("escapement"):
            escapement.estimate(work)
        with part("tags"):
            adults = tags.adults(work)
        with part("harvest"):
            takes = harvest.takes(work, adults)
        if study.smolts:
            with part("smolts"):
                smolts.estimate(work, study.smolts, adults)
        with part("harvest"):
            harvest.run(work, takes)
        with part("samples"):
            findings.objectives = list(objectives.assess_objectives(work, ages.estimate(work)))
    if not (findings.steps or findings.days):
        raise PicketError(f"{path} has nothing to estimate from; add a station, counts or tables")
    return findings
