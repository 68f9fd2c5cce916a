"""The commands for passage."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from office.cli.estimate.common import (
    AMOUNT,
    FIGURE,
    TABLE,
    Number,
    draws_option,
    level_option,
    seed_option,
    show,
    table_argument,
)
from station.cli.common import DateParameter, json_option, sheet_option
from station.core.errors import PicketError
from station.tables.dates import ORDERS

if TYPE_CHECKING:
    from office.estimators.passage.daily_counts import DailyCount
    from office.estimators.passage.gap_filling import Method

_Command = Callable[..., None]


def _pairs(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in each for each in values):
        raise click.BadParameter("write it as COLUMN=VALUE, such as method=weir")
    return dict(each.split("=", 1) for each in values)


def _counts_options(command: _Command) -> _Command:
    for option in (
        json_option,
        sheet_option,
        click.option("--date-order", type=click.Choice(ORDERS), help="If the file does not show."),
        click.option("--year", type=click.IntRange(1901, 2199), help="The season."),
        click.option("--column", "columns", multiple=True, help="The count. Several are added."),
        table_argument,
    ):
        command = option(command)
    return command


_where_option = click.option(
    "--where", multiple=True, metavar="COLUMN=VALUE", callback=_pairs, help="Read only such rows."
)


def _seasons(path: Path, **reading: Any) -> "tuple[int, dict[int, list[DailyCount]]]":
    """Give the season that was asked for, or the latest with a count, and all that the file has."""
    from office.inputs.daily_counts import read_daily_counts

    seasons = read_daily_counts(path, **reading)
    counted = [each for each, days in seasons.items() if any(day.fish is not None for day in days)]
    if (year := reading["year"] or max(counted, default=None)) not in counted or year is None:
        others = f" in {year}; it has {', '.join(map(str, counted))}" if counted else ""
        raise PicketError(f"{path} has no counts{others}")
    return year, seasons


@click.command()
@_counts_options
@_where_option
@click.option(
    "--method",
    type=click.Choice(["smooth", "linear", "historical", "matched"]),
    default="smooth",
    show_default=True,
)
@level_option
@seed_option
def gaps(method: "Method", level: float, seed: int, as_json: bool, **reading: Any) -> None:
    """Fill the days that a season's count missed."""
    from office.estimators.passage.gap_filling import fill_gaps

    year, seasons = _seasons(**reading)
    days = seasons.pop(year)
    show(fill_gaps(days, list(seasons.values()), method=method, level=level, seed=seed), as_json)


@click.command()
@_counts_options
@_where_option
@click.option(
    "--through", type=DateParameter(), help="Project from this day.  [default: the last counted]"
)
@click.option("--goal", type=AMOUNT, help="The goal, or its lower bound.")
@click.option("--upper-goal", type=AMOUNT, help="The goal's upper bound.")
@level_option
def projection(
    through: date | None,
    goal: float | None,
    upper_goal: float | None,
    level: float,
    as_json: bool,
    **reading: Any,
) -> None:
    """Project the final run from the count so far."""
    from office.estimators.passage.daily_counts import DailyCount
    from office.estimators.passage.projection import project_run

    if goal is None and upper_goal is not None:
        raise click.UsageError("--upper-goal needs --goal")
    year, seasons = _seasons(**reading)
    if through and not reading["year"]:
        year = max(
            (each for each, days in seasons.items() if days[0].date <= through), default=year
        )
    last = through or max(day.date for day in seasons[year] if day.fish is not None)
    days = [day for day in seasons[year] if day.date <= last]
    if not days or (last - days[0].date).days > 365:
        raise PicketError(f"{last} is not in the season of {year}; check --through")
    if days[-1].date < last:
        days.append(DailyCount(last, None))
    earlier = [each for other, each in seasons.items() if other < year]
    bounds = [each for each in (goal, upper_goal) if each is not None]
    show(project_run(days, earlier, goal=bounds, level=level), as_json)


@click.command("back-test")
@_counts_options
@_where_option
@click.option("--gap-days", type=click.IntRange(1, 60), default=5, show_default=True)
@click.option("--other-years", type=click.IntRange(0), help="Let a method see only the nearest.")
@click.option("--level", type=Number(0.5, 0.999), default=0.9, show_default=True)
@seed_option
def back_test(
    gap_days: int, other_years: int | None, level: float, seed: int, as_json: bool, **reading: Any
) -> None:
    """Try the gap methods and the projection on a river's own counts."""
    from office.estimators.passage.back_test import back_test

    year, seasons = _seasons(**reading)
    years = [seasons[year]] if reading["year"] else list(seasons.values())
    found = back_test(years, gap_days=gap_days, other_years=other_years, level=level, seed=seed)
    show(found, as_json)


@click.command("historical-timing")
@table_argument
@click.option("--counted", type=AMOUNT, required=True, help="This year, outside the gap.")
@click.option("--removed-above", type=FIGURE, help="Fish taken above the weir.")
@level_option
@draws_option
@seed_option
@sheet_option
@json_option
def historical_timing(
    path: Path, sheet: str | None, as_json: bool, counted: float, **options: Any
) -> None:
    """Expand a count by complete years' share on the dates of its gap."""
    from office.estimators.passage.historical_timing import historical_timing
    from office.inputs.passage import read_complete_years

    read = read_complete_years(path, sheet)
    years = read.values
    with read.located():
        show(historical_timing(counted, years, **options), as_json)


@click.command("timed-counts")
@_counts_options
@click.option("--minutes", type=Number(0.01, 60), help="Counted in each hour, if no column says.")
@level_option
def timed_counts(level: float, as_json: bool, **reading: Any) -> None:
    """Expand counts of part of each hour."""
    from office.estimators.passage.timed_counts import timed_counts
    from office.inputs.passage import read_timed_counts

    read = read_timed_counts(**reading)
    hours = read.values
    with read.located():
        show(timed_counts(hours, level=level), as_json)


@click.command("survey-index")
@table_argument
@click.option("--ignore", multiple=True, metavar="COLUMN", help="A column that is not a stream.")
@level_option
@sheet_option
@json_option
def survey_index(level: float, as_json: bool, **reading: Any) -> None:
    """Add up streams' peak counts, filling in those that are missing."""
    from office.estimators.passage.survey_index import survey_index
    from office.inputs.passage import read_stream_counts

    read = read_stream_counts(**reading)
    streams, years = read.values
    with read.located():
        show(survey_index(streams, years, level=level), as_json)


@click.command("survey-expansion")
@table_argument
@click.option("--peak-count", type=AMOUNT, help="One to expand, in place of the table's.")
@level_option
@sheet_option
@json_option
def survey_expansion(peak_count: float | None, level: float, as_json: bool, **reading: Any) -> None:
    """Expand peak survey counts to escapements."""
    from office.estimators.passage.survey_expansion import Survey, survey_expansion
    from office.inputs.passage import read_surveys

    read = read_surveys(**reading)
    surveys = read.values
    if peak_count is not None:
        rows = [
            row for row, each in zip(read.rows, surveys, strict=True) if each.escapement is not None
        ]
        surveys = [each for each in surveys if each.escapement is not None]
        surveys.append(Survey(None, peak_count))
        read = replace(read, rows=rows)
    with read.located():
        show(survey_expansion(surveys, level=level), as_json)


@click.command()
@table_argument
@click.option("--counted", type=AMOUNT, required=True, help="The counter's total.")
@level_option
@sheet_option
@json_option
def detection(counted: float, level: float, as_json: bool, **reading: Any) -> None:
    """Correct an electronic count by a table of visual checks."""
    from office.estimators.passage.detection import corrected_count
    from office.inputs.passage import read_checks

    read = read_checks(**reading)
    checks = read.values
    with read.located():
        show(corrected_count(counted, checks, level=level), as_json)


@click.command()
@table_argument
@click.option("--checks", type=TABLE, help="Visual checks, to correct the count by.")
@click.option("--checks-sheet", metavar="NAME", help="Which sheet of that workbook.")
@click.option("--species", "other_species", multiple=True, help="Another column of sampled fish.")
@level_option
@sheet_option
@json_option
def apportion(
    checks: Path | None, checks_sheet: str | None, level: float, as_json: bool, **reading: Any
) -> None:
    """Share an electronic count among species."""
    from office.estimators.passage.apportionment import apportion
    from office.inputs.passage import read_checks, read_counted_strata, unread_numbers

    read = read_counted_strata(**reading)
    pairs = read_checks(checks, checks_sheet).values if checks else None
    with read.located():
        found = apportion(read.values, pairs, level=level)
    unread = [
        f"The column {each} was not read; if it is a species, give --species."
        for each in unread_numbers(read)
    ]
    show(replace(found, warnings=(*found.warnings, *unread)), as_json)


COMMANDS: list[click.Command] = [
    gaps,
    projection,
    back_test,
    historical_timing,
    timed_counts,
    survey_index,
    survey_expansion,
    detection,
    apportion,
]
