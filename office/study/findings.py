"""The results of a study. Each step lists its inputs, so that every number can be traced."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from office.estimators.common.result import Estimate, Result

PASSAGE = "Passage"


@dataclass(frozen=True)
class Input:
    what: str
    value: Any
    source: str
    """The name of a source, of an earlier step, or of the study's file."""
    se: float | None = None


@dataclass(frozen=True)
class InputSource:
    """A table or a station's data, reproduced at the end of the report."""

    name: str
    what: str
    fingerprint: str
    header: list[str]
    rows: list[list[Any]]


@dataclass(frozen=True)
class Step:
    """One calculation, with the reason that its method was chosen."""

    name: str
    why: str
    inputs: list[Input]
    result: Result | None


@dataclass(frozen=True)
class Headline:
    """A figure in the report's summary, and the name of the step that calculated it."""

    name: str
    estimate: Estimate
    step: str
    counted: float | None = None
    """How many of these fish were actually counted, if that applies."""


@dataclass(frozen=True)
class Objective:
    """A precision objective, and whether the study met it."""

    name: str
    wanted: float
    achieved: float | None
    level: float
    is_met: bool | None
    unjudged: str = ""
    """Why the objective could not be assessed, if it could not."""


@dataclass(frozen=True)
class ReportDay:
    date: date
    hours_observed: float
    counted: int | None
    estimated: float = 0


@dataclass
class Findings:
    """Everything that a study found, from which its report is written."""

    title: str
    species: str
    year: int
    note: str
    simulated: bool = False
    headlines: dict[str, Headline] = field(default_factory=dict)
    objectives: list[Objective] = field(default_factory=list)
    cut_short: str = ""
    """Why the escapement is only a minimum, if it is."""
    days_are: str = ""
    """What the figures in `days` are, such as "Counted" or "Caught"."""
    goal: list[float] = field(default_factory=list)
    days: list[ReportDay] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    sources: dict[str, InputSource] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, why: str, inputs: list[Input], result: Result | None) -> None:
        self.steps.append(Step(name, why, inputs, result))

    def add_source(
        self, name: str, what: str, fingerprint: str, header: list[str], rows: list[list[Any]]
    ) -> None:
        self.sources[name] = InputSource(name, what, fingerprint, header, rows)

    def lead(
        self, key: str, name: str, estimate: Estimate | None, counted: float | None = None
    ) -> None:
        """Add a figure from the latest step to the report's summary."""
        if estimate:
            self.headlines[key] = Headline(name, estimate, self.steps[-1].name, counted)

    def figure(self, key: str) -> Estimate | None:
        """Return a figure from the summary, or `None` if the study has not estimated it."""
        return self.headlines[key].estimate if key in self.headlines else None

    def input_of(self, key: str) -> Input:
        """Return a figure from the summary as an input for a later step."""
        headline = self.headlines[key]
        return Input(headline.name, headline.estimate.estimate, headline.step, headline.estimate.se)
