"""What each step of a study has to hand."""

from dataclasses import dataclass

from office.estimators.common.result import Estimate
from office.study.counts import SeasonCounts
from office.study.findings import Findings, Input
from office.study.settings import Given, Study
from office.study.sources import Sources


@dataclass
class StudyContext:
    study: Study
    sources: Sources
    findings: Findings
    counts: SeasonCounts | None

    def own(self, **values: object) -> list[Input]:
        """Name figures from the study's own file."""
        return [Input(*each, self.sources.own) for each in values.items()]

    def given(self, step: str, given: Given) -> Estimate:
        estimate = Estimate.given(given.estimate, given.se)
        inputs = [Input("estimate", given.estimate, given.source, given.se)]
        self.findings.add(step, "The study gives it.", inputs, estimate)
        return estimate

    def warn(self, *warnings: str) -> None:
        self.findings.warnings += warnings
