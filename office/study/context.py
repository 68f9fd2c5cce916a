"""The settings, data and findings that every step of a study shares."""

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
        """Return these values as inputs whose source is the study's file."""
        return [Input(what, value, self.sources.own) for what, value in values.items()]

    def given(self, step: str, given: Given) -> Estimate:
        """Add a step for an estimate that the study's file supplies."""
        estimate = Estimate.given(given.estimate, given.se)
        inputs = [Input("estimate", given.estimate, given.source, given.se)]
        self.findings.add(step, "The study's file supplies this figure.", inputs, estimate)
        return estimate

    def warn(self, *warnings: str) -> None:
        self.findings.warnings += warnings
