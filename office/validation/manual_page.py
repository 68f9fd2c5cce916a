"""Writes docs/published.md, which compares our figures with the published ones."""

import re
from collections.abc import Iterator
from itertools import chain

from office.examples import PublishedFigure
from office.validation import (
    abundance,
    abundance_simulations,
    composition,
    composition_simulations,
    harvest,
    harvest_simulations,
    passage,
    passage_simulations,
)

PARTS = {
    "Abundance": abundance,
    "Missed passage": passage,
    "Harvest and return": harvest,
    "Composition and planning": composition,
}
_TRIALS = (abundance_simulations, passage_simulations, harvest_simulations, composition_simulations)
_HEAD = """# Our figures beside the reports'

Made by `picket-office published --out docs/published.md`, which recalculates every figure from
the reports' printed inputs. The reports are cited in [the methods](methods.md#sources). Where there
is no explanation, our figure rounds to the printed one.
"""


def as_printed(figure: PublishedFigure) -> str:
    """Format our figure to as many decimal places as the report has."""
    if figure.ours is None:
        return "none"
    found = re.search(r"\.(\d+)", figure.published)
    return f"{figure.ours:,.{len(found[1]) if found else 0}f}"


def comparison() -> Iterator[str]:
    yield _HEAD
    for title, part in PARTS.items():
        yield f"## {title}\n"
        yield "| Source | Figure | Published | Ours | Why they differ |\n|---|---|--:|--:|---|"
        for each in part.figures():
            ours = as_printed(each)
            why = each.why if ours != each.published else ""
            yield f"| {each.source} | {each.what} | {each.published} | {ours} | {why} |"
        yield ""


def simulations(runs: int) -> Iterator[str]:
    yield f"""## Simulations

Each line is {runs:,} seeded runs with a known truth. Bias is the mean error as a share of the
truth, and coverage is how often the 95% interval included it, unless the line gives another level.

| Estimator and case | Bias | Coverage |
|---|--:|--:|"""
    for name, bias, coverage in chain.from_iterable(each.trials(runs) for each in _TRIALS):
        yield f"| {name} | {bias:+.1%} | {coverage:.0%} |"
