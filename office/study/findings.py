"""A study's steps, each with what went into it, so that every number can be traced."""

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
    """A source's or an earlier step's name, or the study's file."""
    se: float | None = None


@dataclass(frozen=True)
class InputSource:
    name: str
    what: str
    fingerprint: str
    header: list[str]
    rows: list[list[Any]]


@dataclass(frozen=True)
class Step:
    name: str
    why: str
    inputs: list[Input]
    result: Result | None


@dataclass(frozen=True)
class Headline:
    name: str
    estimate: Estimate
    step: str
    counted: float | None = None
    """The fish that were seen, where some were."""


@dataclass(frozen=True)
class Objective:
    name: str
    wanted: float
    achieved: float | None
    level: float
    is_met: bool | None
    unjudged: str = ""
    """Why it cannot be said."""


@dataclass(frozen=True)
class ReportDay:
    date: date
    hours_observed: float
    counted: int | None
    estimated: float = 0


@dataclass
class Findings:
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
    goal: list[float] = field(default_factory=list)
    days: list[ReportDay] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    sources: dict[str, InputSource] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, why: str, inputs: list[Input], result: Result | None) -> None:
        self.steps.append(Step(name, why, inputs, result))

    def lead(
        self, key: str, name: str, estimate: Estimate | None, counted: float | None = None
    ) -> None:
        """Put a figure of the latest step at the head of the report."""
        if estimate:
            self.headlines[key] = Headline(name, estimate, self.steps[-1].name, counted)

    def figure(self, key: str) -> Estimate | None:
        return self.headlines[key].estimate if key in self.headlines else None

    def input_of(self, key: str) -> Input:
        headline = self.headlines[key]
        return Input(headline.name, headline.estimate.estimate, headline.step, headline.estimate.se)
