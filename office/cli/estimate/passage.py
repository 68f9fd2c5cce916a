"""The `estimate` commands for missed passage."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from office.cli.estimate import common
from office.cli.estimate.common import AMOUNT, FIGURE, command_in, option, required
from office.estimators.common.result import Result
from station.cli.common import DateParameter
from station.core.errors import PicketError

if TYPE_CHECKING:
    from office.estimators.passage.daily_counts import DailyCount
    from office.estimators.passage.gap_filling import Method


def _column_values(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter("write it as COLUMN=VALUE, such as method=weir")
    return dict(pair.split("=", 1) for pair in pairs)


COMMANDS: list[click.Command] = []
_GAP_METHODS = click.Choice(["smooth", "linear", "historical", "matched"])
_counts_options = common.combined(
    option("--column columns", str, "The column of counts. Several are added.", multiple=True),
    option("--year", common.YEAR, "The season, and the year of any dates written without one."),
    common.date_order_option,
)
_where_option = option(
    "--where",
    str,
    "Read only the rows with this value.",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=_column_values,
)


def _seasons(path: Path, **reading: Any) -> "tuple[int, dict[int, list[DailyCount]]]":
    """Return the year asked for, or else the latest with a count, and every season in the file."""
    from office.inputs.daily_counts import read_daily_counts

    seasons = read_daily_counts(path, **reading)
    counted = [year for year, days in seasons.items() if any(day.fish is not None for day in days)]
    if not counted:
        raise PicketError(f"{path} has no counts")
    year = reading["year"] or max(counted)
    if year not in counted:
        raise PicketError(f"{path} has no counts in {year}; it has {', '.join(map(str, counted))}")
    return year, seasons


@command_in(COMMANDS, table=True)
@_counts_options
@_where_option
@option("--method", _GAP_METHODS, "How to fill a gap.", default="smooth")
@common.seed_option
def gaps(method: "Method", level: float, seed: int, **reading: Any) -> Result:
    """Fill in the days that a season's count missed."""
    from office.estimators.passage.gap_filling import fill_gaps

    year, seasons = _seasons(**reading)
    days = seasons.pop(year)
    return fill_gaps(days, list(seasons.values()), method=method, level=level, seed=seed)


@command_in(COMMANDS, table=True)
@_counts_options
@_where_option
@option("--through", DateParameter(), "Project from this day.  [default: the last one counted]")
@option("--goal", AMOUNT, "The escapement goal, or its lower bound.")
@option("--upper-goal", AMOUNT, "The goal's upper bound.")
def projection(
    through: date | None, goal: float | None, upper_goal: float | None, level: float, **reading: Any
) -> Result:
    """Project the final run from the count so far."""
    from office.estimators.passage.daily_counts import DailyCount
    from office.estimators.passage.projection import project_run

    if goal is None and upper_goal is not None:
        raise click.UsageError("--upper-goal needs --goal")
    year, seasons = _seasons(**reading)
    if through and not reading["year"]:
        begun = [season for season, days in seasons.items() if days[0].date <= through]
        year = max(begun, default=year)
    last = through or max(day.date for day in seasons[year] if day.fish is not None)
    days = [day for day in seasons[year] if day.date <= last]
    if not days or (last - days[0].date).days > 365:
        raise PicketError(f"{last} is not in the season of {year}; check --through")
    if days[-1].date < last:
        days.append(DailyCount(last, None))
    earlier = [counts for season, counts in seasons.items() if season < year]
    bounds = [bound for bound in (goal, upper_goal) if bound is not None]
    return project_run(days, earlier, goal=bounds, level=level)


@command_in(COMMANDS, table=True, level=False)
@_counts_options
@_where_option
@option("--gap-days", click.IntRange(1, 60), "The length of each hidden gap.", default=5)
@option("--other-years", click.IntRange(0), "Let a method use only this many of the nearest years.")
@option("--level", common.CONFIDENCE, "The scored intervals' confidence level.", default=0.9)
@common.seed_option
def back_test(
    gap_days: int, other_years: int | None, level: float, seed: int, **reading: Any
) -> Result:
    """Score the gap methods and the projection on a river's own counts."""
    from office.estimators.passage.back_test import back_test

    year, seasons = _seasons(**reading)
    years = [seasons[year]] if reading["year"] else list(seasons.values())
    return back_test(years, gap_days=gap_days, other_years=other_years, level=level, seed=seed)


@command_in(COMMANDS, table=True)
@required("--counted", AMOUNT, "This year's count outside the gap.")
@option("--removed-above", FIGURE, "Fish harvested above the weir.")
@common.bootstrap_options
def historical_timing(path: Path, sheet: str | None, counted: float, **options: Any) -> Result:
    """Expand a count by the share of complete years' runs that passed on the dates of its gap."""
    from office.estimators.passage.historical_timing import historical_timing
    from office.inputs.passage import read_complete_years

    read = read_complete_years(path, sheet)
    return common.from_table(read, partial(historical_timing, counted), **options)


@command_in(COMMANDS, table=True)
@_counts_options
@option("--minutes", common.Number(0.01, 60), "Minutes counted per hour, if no column has them.")
def timed_counts(level: float, **reading: Any) -> Result:
    """Expand counts of part of each hour."""
    from office.estimators.passage.timed_counts import timed_counts
    from office.inputs.passage import read_timed_counts

    return common.from_table(read_timed_counts(**reading), timed_counts, level=level)


@command_in(COMMANDS, table=True)
@option("--ignore", str, "A column that is not a stream.", multiple=True, metavar="COLUMN")
def survey_index(level: float, **reading: Any) -> Result:
    """Add up streams' peak counts, filling in those that are missing."""
    from office.estimators.passage.survey_index import survey_index
    from office.inputs.passage import read_stream_counts

    read = read_stream_counts(**reading)
    with read.located():
        return survey_index(*read.values, level=level)


@command_in(COMMANDS, table=True)
@option("--peak-count", AMOUNT, "A peak count to expand, in place of those in the table.")
def survey_expansion(peak_count: float | None, level: float, **reading: Any) -> Result:
    """Expand peak survey counts to escapements."""
    from office.estimators.passage.survey_expansion import Survey, survey_expansion
    from office.inputs.passage import read_surveys

    read = read_surveys(**reading)
    if peak_count is not None:
        kept = [i for i, survey in enumerate(read.values) if survey.escapement is not None]
        surveys = [*(read.values[i] for i in kept), Survey(None, peak_count)]
        read = replace(read, values=surveys, rows=[read.rows[i] for i in kept])
    return common.from_table(read, survey_expansion, level=level)


@command_in(COMMANDS, table=True)
@required("--counted", AMOUNT, "The counter's total.")
def detection(counted: float, level: float, **reading: Any) -> Result:
    """Correct an electronic count by a table of visual checks."""
    from office.estimators.passage.detection import corrected_count
    from office.inputs.passage import read_checks

    return common.from_table(read_checks(**reading), partial(corrected_count, counted), level=level)


@command_in(COMMANDS, table=True)
@option("--checks", common.TABLE, "A table of visual checks, to correct the count by.")
@option("--checks-sheet", str, "That table's sheet in a workbook.", metavar="NAME")
@option("--species other_species", str, "Another species' column to read.", multiple=True)
def apportion(
    checks: Path | None, checks_sheet: str | None, level: float, **reading: Any
) -> Result:
    """Divide an electronic count among species."""
    from office.estimators.passage.apportionment import apportion
    from office.inputs.passage import read_checks, read_counted_strata, unread_numbers

    read = read_counted_strata(**reading)
    visual_checks = read_checks(checks, checks_sheet).values if checks else None
    found = common.from_table(read, apportion, checks=visual_checks, level=level)
    unread = [
        f"The column {heading} was not read; if it is a species, give --species."
        for heading in unread_numbers(read)
    ]
    return replace(found, warnings=(*found.warnings, *unread))
