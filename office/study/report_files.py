"""A study's findings as a page that stands alone, a workbook and JSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from office.dashboard.charts import Chart
from office.dashboard.renderer import TEMPLATES, rendered
from office.dashboard.season_summaries import SeasonSummary
from office.estimators.common import presentation
from office.estimators.common.result import Estimate
from office.estimators.composition.marked_fraction import MarkedFraction
from office.estimators.composition.sample_composition import AgeSexLength
from office.estimators.harvest.run_size import Run
from office.study.findings import Findings, Step
from station import VERSION
from station.core.folder import write_whole
from station.tables.table_writer import Sheet, as_workbook

FILES = ("report.html", "report.xlsx", "report.json")


class Bars(NamedTuple):
    title: str
    rows: list[tuple[str, Estimate]]

    @property
    def most(self) -> float:
        return max(each.ci[1] for _, each in self.rows) or 1


def _of_steps(findings: Findings) -> list[list[str]]:
    """Give each warning once, at the step that first has it."""
    seen: set[str] = set()
    found = []
    for step in findings.steps:
        found.append([each for each in presentation.warnings_of(step.result) if each not in seen])
        seen.update(found[-1])
    return found


def _of_study(findings: Findings) -> list[str]:
    simulated = ["Simulated: the station's records come from simulators."] * findings.simulated
    missed = [
        f"The objective for {each.name} "
        + (f"cannot be judged: {each.unjudged}." if each.unjudged else "was not met.")
        for each in findings.objectives
        if not each.is_met
    ]
    return list(dict.fromkeys([*simulated, *findings.warnings, *missed]))


def warnings_of(findings: Findings) -> list[str]:
    steps = zip(findings.steps, _of_steps(findings), strict=True)
    return _of_study(findings) + [f"{step.name}: {each}" for step, its in steps for each in its]


def _daily_chart(findings: Findings) -> Chart | None:
    if not (days := findings.days):
        return None
    year = SeasonSummary(year=findings.year, days=[])
    places = range(
        year.place(days[0].date), max(year.place(days[-1].date) + 1, year.place(days[0].date) + 14)
    )
    note = (
        "Dark bars were counted. "
        + "Pale bars are estimated. " * any(day.estimated for day in days)
        + "Grey days were not observed."
    )
    chart = Chart(f"{findings.days_are}, each day", note, places, 240)
    chart.fit([0, *((day.counted or 0) + day.estimated for day in days)], 1)
    for day in days:
        at, counted = year.place(day.date), day.counted or 0
        if day.counted is None:
            chart.box("gap", (at, at + 1), (chart.low, chart.high), f"{day.date}: not observed")
        for kind, values in (
            ("bar", (0, counted)),
            ("estimated", (counted, counted + day.estimated)),
        ):
            if values[0] != values[1]:
                chart.box(
                    kind,
                    (at + 0.12, at + 0.88),
                    values,
                    f"{day.date}: {values[1] - values[0]:,.0f}",
                )
    return chart


def _bars(step: Step) -> Bars | None:
    match step.result:
        case Run(fisheries=fisheries):
            bars = Bars("Harvest by fishery", [(each.fishery, each.harvest) for each in fisheries])
        case MarkedFraction(periods=periods):
            bars = Bars(
                "Share clipped", [(each.period, each.fraction) for each in periods if each.fraction]
            )
        case AgeSexLength() as found:
            bars = Bars(
                "Share of each age",
                [(each.name, each.proportion) for each in (found.stratified or found.pooled).ages],
            )
        case _:
            return None
    return bars if bars.rows else None


def _headline_rows(findings: Findings) -> list[list[Any]]:
    return [
        [
            each.name,
            each.counted,
            None if each.counted is None else each.estimate.estimate - each.counted,
            each.estimate.estimate,
            each.estimate.se,
            *each.estimate.ci,
            each.step,
        ]
        for each in findings.headlines.values()
    ]


def _sheets(findings: Findings) -> Iterator[Sheet]:
    title = findings.title + " (SIMULATED)" * findings.simulated
    header = ["", "counted", "estimated besides", "total", "SE", "95% from", "to", "step"]
    yield Sheet("Summary", title, header, _headline_rows(findings))
    if findings.objectives:
        rows = [
            [each.name, each.wanted, each.achieved, each.level, each.is_met]
            for each in findings.objectives
        ]
        yield Sheet("Objectives", title, ["", "within", "achieved", "at level", "met"], rows)
    yield Sheet("Warnings", title, ["To know"], [[each] for each in warnings_of(findings)])
    if findings.days:
        days = [
            [day.date, day.hours_observed, day.counted, day.estimated or None]
            for day in findings.days
        ]
        yield Sheet("Days", title, ["date", "hours observed", "counted", "estimated"], days)
    for number, step in enumerate(findings.steps, 1):
        cells: list[list[Any]] = [
            [
                each.what,
                presentation.figure(presentation.plain(each.value))
                if isinstance(each.value, list | dict)
                else each.value,
                each.se,
                each.source,
            ]
            for each in step.inputs
        ]
        cells += [[], [step.why], [step.result.method if step.result else ""]]
        for block in presentation.blocks(step.result) if step.result else ():
            cells += [
                [],
                *[[block.title]] * bool(block.title),
                *[block.header] * bool(block.header),
            ]
            cells += [
                [presentation.figure(cell) if isinstance(cell, list) else cell for cell in row]
                for row in block.rows
            ]
        yield Sheet(
            f"{number} {step.name}",
            f"{title}: {step.name}",
            ["input", "value", "SE", "source"],
            cells,
        )
    for number, source in enumerate(findings.sources.values(), 1):
        yield Sheet(
            f"Input {number} {source.name}",
            f"{source.name} ({source.fingerprint})",
            source.header,
            source.rows,
        )


def as_json(findings: Findings) -> dict[str, Any]:
    headlines = {
        key: {"name": each.name, "counted": each.counted, "step": each.step}
        | {name: getattr(each.estimate, name) for name in ("estimate", "se", "ci", "method")}
        for key, each in findings.headlines.items()
    }
    return dict(presentation.plain(findings)) | {
        "headlines": presentation.plain(headlines),
        "warnings": warnings_of(findings),
        "picket": VERSION,
    }


def write_report(findings: Findings, folder: Path) -> None:
    """Make all three before writing any."""
    page = rendered(
        "report.html",
        findings=findings,
        style=(TEMPLATES / "office.css").read_text(),
        headlines=_headline_rows(findings),
        warnings=warnings_of(findings),
        chart=_daily_chart(findings),
        steps=[
            (
                step,
                presentation.blocks(step.result) if step.result else [],
                notes,
                _bars(step),
            )
            for step, notes in zip(findings.steps, _of_steps(findings), strict=True)
        ],
        figure=lambda value, heading="": presentation.figure(presentation.plain(value), heading),
        anchors={
            name: f"s{n}"
            for n, name in enumerate([*(step.name for step in findings.steps), *findings.sources])
        },
        version=VERSION,
    )
    document = json.dumps(as_json(findings), indent=1)
    contents = (page.encode(), as_workbook(_sheets(findings)), document.encode())
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in zip(FILES, contents, strict=True):
        write_whole(folder / name, content)
