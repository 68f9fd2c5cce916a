"""Compares the reports' figures for missed passage with ours."""

from collections.abc import Iterator

from office.estimators.common.result import Estimate
from office.estimators.passage.historical_timing import historical_timing
from office.estimators.passage.survey_expansion import survey_expansion
from office.estimators.passage.survey_index import survey_index
from office.examples import PublishedFigure, example_table
from office.inputs.daily_counts import read_daily_counts
from office.inputs.passage import read_complete_years, read_stream_counts, read_surveys
from office.validation.report import CitedReport

_BEFORE_FIRST_ROW = 3


def _chilkoot() -> Iterator[PublishedFigure]:
    (days,) = read_daily_counts(example_table("chilkoot-1990-weir.csv")).values()
    counted = _BEFORE_FIRST_ROW + sum(day.fish or 0 for day in days)
    years = read_complete_years(example_table("chilkoot-timing.csv")).values
    found = historical_timing(counted, years, removed_above=Estimate.given(16, 8))
    why = "The report drew 100 bootstrap samples, which leaves its SE uncertain by about 2."
    for what, printed, se, ours in (
        ("passage", "1,094", "30", found.passage),
        ("escapement", "1,078", "31", found.escapement),
    ):
        name = f"Chilkoot 1990 {what} by historical timing"
        yield from CitedReport("FDS 91-43 Results").with_se(name, printed, se, ours, why_se=why)


def _chilkat() -> Iterator[PublishedFigure]:
    found = survey_expansion(read_surveys(example_table("chilkat-coho-surveys.csv")).values)
    report = CitedReport("ROP 15-17 Table 7")
    factor, last = found.factor, found.expanded[-1].escapement
    why = "Ours is the prediction SD, s√(1 + 1/k). The report does not give its formula."
    yield from report.with_se("Chilkat coho expansion factor", "33.6", "6.5", factor, why_se=why)
    yield from report.with_se("Chilkat coho escapement 2014", "132,038", "25,403", last, why_se=why)


def _ketchikan() -> Iterator[PublishedFigure]:
    streams, years = read_stream_counts(example_table("ketchikan-surveys.csv")).values
    index = survey_index(streams, years).years[-1].index
    why = "The printed counts add up to one more than the printed index."
    report = CitedReport("ROP 14-02 Table 3")
    yield report.figure("Ketchikan survey index 2010", "4,656", index, why)


def figures() -> Iterator[PublishedFigure]:
    yield from _chilkoot()
    yield from _chilkat()
    yield from _ketchikan()
