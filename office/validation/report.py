"""Pairs the figures printed in a report with ours."""

from typing import NamedTuple

from office.estimators.common.result import Estimate
from office.examples import PublishedFigure


class CitedReport(NamedTuple):
    source: str

    def figure(
        self, what: str, printed: str, ours: Estimate | float | None, why: str = ""
    ) -> PublishedFigure:
        value = ours.estimate if isinstance(ours, Estimate) else ours
        return PublishedFigure(self.source, what, printed, value, why)

    def with_se(
        self,
        what: str,
        printed: str,
        se: str,
        ours: Estimate | None,
        why: str = "",
        why_se: str = "",
    ) -> list[PublishedFigure]:
        """Compare an estimate and its SE. `why` explains both, unless there is a `why_se`."""
        error = self.figure(f"{what}, SE", se, ours.se if ours else None, why_se or why)
        return [self.figure(what, printed, ours, why), error]
