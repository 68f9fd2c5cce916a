"""The table readers of `office.methods`, which turn a CSV file or a workbook into input values.

Each wraps a reader in `office.inputs`, and issues that reader's warnings as Python warnings. A
table that cannot be read raises `PicketError`, which names the row and the column. Where the
message suggests an option such as `--date-order`, use the argument of that name, `date_order`.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from office.estimators.abundance.jolly_seber import Occasions
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.common.arguments import converts_arguments
from office.estimators.composition.harvest_precision import PlannedStratum
from office.estimators.composition.marked_fraction import Examined
from office.estimators.composition.sample_composition import SampledFish
from office.estimators.composition.selectivity import HandledFish
from office.estimators.harvest.mean_date import WeeklyHarvest
from office.estimators.harvest.neighbouring_stocks import Stock
from office.estimators.harvest.tag_expansion import CatchSample
from office.estimators.passage.apportionment import CountedStratum
from office.estimators.passage.daily_counts import DailyCount
from office.estimators.passage.detection import Check
from office.estimators.passage.historical_timing import CompleteYear
from office.estimators.passage.survey_expansion import Survey
from office.estimators.passage.timed_counts import TimedCount
from office.inputs import (
    daily_counts,
    fish_samples,
    handled_fish,
    harvest,
    occasions,
    passage,
    periods,
    recaptures,
)
from office.inputs.input_values import InputValues, Values
from station.tables.dates import Order

_Names = str | Sequence[str]


def _values(read: InputValues[Values]) -> Values:
    for warning in read.warnings:
        warnings.warn(f"{read.table.name}: {warning}", stacklevel=3)
    return read.values


def _listed(names: _Names) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


@converts_arguments
def _dates(breaks: Sequence[date]) -> Sequence[date]:
    return breaks


def read_recaptures(path: str | Path, *, sheet: str | None = None) -> Recaptures:
    """Read a table of recaptures by stratum.

    It has the columns `release_week` and `released`, then a column for each recovery stratum. One
    row, labelled `examined` or `unmarked`, has the fish examined in each recovery stratum.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        The `Recaptures`, for `stratified`, `darroch` or `schaefer`.

    Example:
        >>> from office.methods import example_table, read_recaptures
        >>> taku = read_recaptures(example_table("taku-2000-recaptures.csv"))
        >>> sum(taku.marked), sum(taku.examined)
        (1763, 5447)
    """
    return recaptures.read_recaptures(Path(path), sheet=sheet)


def read_occasions(path: str | Path, *, sheet: str | None = None) -> Occasions:
    """Read a table with a row for each sampling occasion, in order of time.

    It has the columns `occasion`, `caught` and `released`, then a column headed by each occasion's
    label, with the fish that were next caught on that occasion.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        The `Occasions`, for `jolly_seber` or `across_breaches`.

    Example:
        >>> from office.methods import example_table, read_occasions
        >>> yehring = read_occasions(example_table("yehring-1990-occasions.csv"))
        >>> yehring.caught
        [150, 35, 174, 75, 100]
    """
    return occasions.read_occasions(Path(path), sheet=sheet)


def read_daily_counts(
    path: str | Path,
    *,
    column: _Names = (),
    where: Mapping[str, str] | None = None,
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> dict[int, list[DailyCount]]:
    """Read daily counts, from a `date` column and a count column, or a column for each year.

    A blank count was not observed. `hours_observed` or `share_observed` marks a partial day.

    Args:
        path: The CSV file or workbook.
        column: The heading of the counts, or a list of headings to add together. It is needed
            only if several columns could be the count.
        where: Read only the rows with these values, such as `{"method": "weir"}`.
        year: The year of dates that are written without one.
        date_order: "mdy", "dmy" or "ymd", if the dates are ambiguous.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `DailyCount` for each season, keyed by the year that the season began.

    Example:
        >>> from office.methods import example_table, read_daily_counts
        >>> seasons = read_daily_counts(example_table("chilkoot-1990-weir.csv"))
        >>> len(seasons[1990]), round(sum(day.fish or 0 for day in seasons[1990]))
        (67, 976)
    """
    where = {heading: str(value) for heading, value in (where or {}).items()}
    return daily_counts.read_daily_counts(
        Path(path), _listed(column), where=where, year=year, date_order=date_order, sheet=sheet
    )


def read_complete_years(path: str | Path, *, sheet: str | None = None) -> list[CompleteYear]:
    """Read a table with `in_gap` and `escapement` for each year that was counted in full.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `CompleteYear`, for `historical_timing`.

    Example:
        >>> from office.methods import example_table, read_complete_years
        >>> years = read_complete_years(example_table("chilkoot-timing.csv"))
        >>> years[0]
        CompleteYear(in_gap=49, run=946)
    """
    return _values(passage.read_complete_years(Path(path), sheet=sheet))


def read_timed_counts(
    path: str | Path,
    *,
    column: _Names = (),
    minutes: float | None = None,
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> list[TimedCount]:
    """Read a table with `hour` or `time`, a count, and optionally `date` and `minutes`.

    Args:
        path: The CSV file or workbook.
        column: The heading of the counts, or a list of headings to add together. It is needed
            only if several columns could be the count.
        minutes: The minutes counted in each hour, if the table has no such column.
        year: The year of dates that are written without one.
        date_order: "mdy", "dmy" or "ymd", if the dates are ambiguous.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `TimedCount`, for `timed_counts`.

    Example:
        >>> from office.methods import example_table, read_timed_counts
        >>> hours = read_timed_counts(example_table("made-up-timed-counts.csv"))
        >>> [hour.fish for hour in hours]
        [4, 7, None, 12, 9, 5]
    """
    read = passage.read_timed_counts(
        Path(path), _listed(column), minutes=minutes, year=year, date_order=date_order, sheet=sheet
    )
    return _values(read)


def read_stream_counts(
    path: str | Path, *, ignore: _Names = (), sheet: str | None = None
) -> tuple[list[str], dict[int, list[float | None]]]:
    """Read peak survey counts, from a `year` column and a column for each stream.

    Args:
        path: The CSV file or workbook.
        ignore: The heading of a column of numbers that is not a stream, or a list of them.
        sheet: The sheet to read from a workbook.

    Returns:
        The streams' names and each year's counts, which are the two arguments of `survey_index`.

    Example:
        >>> from office.methods import example_table, read_stream_counts
        >>> streams, years = read_stream_counts(example_table("ketchikan-surveys.csv"))
        >>> len(streams), streams[0], years[1987][0]
        (14, 'herman_creek', 92)
    """
    return _values(passage.read_stream_counts(Path(path), _listed(ignore), sheet=sheet))


def read_surveys(path: str | Path, *, sheet: str | None = None) -> list[Survey]:
    """Read a table with `year`, `peak_count`, `escapement` and optionally `method`.

    An escapement is ignored if its method says that it was expanded from the survey.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `Survey`, for `survey_expansion`.

    Example:
        >>> from office.methods import example_table, read_surveys
        >>> surveys = read_surveys(example_table("chilkat-coho-surveys.csv"))
        >>> surveys[0]
        Survey(year=1987, peak_count=1113, escapement=None)
    """
    return _values(passage.read_surveys(Path(path), sheet=sheet))


def read_checks(path: str | Path, *, sheet: str | None = None) -> list[Check]:
    """Read a table with the fish `seen` by the crew and `counted` by the counter in each check.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `Check`, for `corrected_count` or `apportion`.

    Example:
        >>> from office.methods import example_table, read_checks
        >>> checks = read_checks(example_table("made-up-checks.csv"))
        >>> checks[0]
        Check(seen=52, counted=47)
    """
    return _values(passage.read_checks(Path(path), sheet=sheet))


def read_counted_strata(
    path: str | Path, *, species: _Names = (), sheet: str | None = None
) -> list[CountedStratum]:
    """Read a table with `stratum`, `counted`, and a column of fish sampled for each species.

    Args:
        path: The CSV file or workbook.
        species: The heading of a species that is not one of Picket's usual ones, or a list of them.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `CountedStratum`, for `apportion`. Rows of the same stratum are added.

    Example:
        >>> from office.methods import example_table, read_counted_strata
        >>> strata = read_counted_strata(example_table("made-up-counted-strata.csv"))
        >>> strata[0].sampled
        {'coho': 12, 'pink': 38}
    """
    read = passage.read_counted_strata(Path(path), _listed(species), sheet=sheet)
    unread = [
        f"The column {heading} was not read; if it is a species, name it in `species`."
        for heading in passage.unread_numbers(read)
    ]
    return _values(replace(read, warnings=[*read.warnings, *unread]))


def read_catch_samples(path: str | Path, *, sheet: str | None = None) -> list[CatchSample]:
    """Read a table with a row for each stratum, and a column for each field of `CatchSample`.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `CatchSample`, for `tag_expansion`.

    Example:
        >>> from office.methods import example_table, read_catch_samples
        >>> strata = read_catch_samples(example_table("taku-2000-harvest.csv"))
        >>> len(strata), strata[0].name, round(strata[0].tags)
        (30, 'troll NW 3', 47)
    """
    return _values(harvest.read_catch_samples(Path(path), sheet=sheet))


def read_weekly_harvest(path: str | Path, *, sheet: str | None = None) -> list[WeeklyHarvest]:
    """Read a table with `week`, `harvest`, and optionally `fishery`, `se` and `tags`.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `WeeklyHarvest`, for `mean_date`.

    Example:
        >>> from office.methods import example_table, read_weekly_harvest
        >>> weeks = read_weekly_harvest(example_table("taku-2003-weekly-harvest.csv"))
        >>> weeks[0].week, round(weeks[0].harvest)
        (29, 373)
    """
    return _values(harvest.read_weekly_harvest(Path(path), sheet=sheet))


def read_stocks(path: str | Path, *, sheet: str | None = None) -> list[Stock]:
    """Read a table with `stock`, `item`, `estimate`, and optionally `se`, `part` and `fitted`.

    An item is `smolts`, `escapement` or the name of a fishery.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `Stock`, for `neighbouring_stocks`.

    Example:
        >>> from office.methods import example_table, read_stocks
        >>> stocks = read_stocks(example_table("situk-2005-neighbours.csv"))
        >>> {stock.name: round(stock.smolts.estimate) for stock in stocks}
        {'Situk': 1057275, 'Lost': 514402, 'Ahrnklin': 1021613}
    """
    return _values(harvest.read_stocks(Path(path), sheet=sheet))


def read_plan(path: str | Path, *, sheet: str | None = None) -> list[PlannedStratum]:
    """Read a sampling plan, with `recovery_rate` and `sampled_fraction` for each stratum.

    It may also have `fishery`, `area`, `period`, `decoded_fraction`, and `catch` with its
    `catch_variance` or `catch_se`.

    Args:
        path: The CSV file or workbook.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `PlannedStratum`, for `harvest_precision`.

    Example:
        >>> from office.methods import example_table, read_plan
        >>> strata = read_plan(example_table("chilkat-2017-harvest-plan.csv"))
        >>> strata[0].name, strata[0].sampled_fraction
        ('troll NW 3', 0.28)
    """
    return _values(harvest.read_plan(Path(path), sheet=sheet))


def read_fish(
    path: str | Path,
    *,
    species: str | None = None,
    life_stage: _Names = "adult",
    dated: bool = False,
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> list[SampledFish]:
    """Read a table with a row for each fish sampled, and any of `age`, `sex` and `length`.

    A `count` column repeats a row. Fish outside the systematic sample are left out.

    Args:
        path: The CSV file or workbook.
        species: The species to read, if the table has several.
        life_stage: The life stage to read, or a list of them, if the table has that column.
        dated: Whether to refuse a table whose dates are missing or cannot be read.
        year: The year of dates that are written without one.
        date_order: "mdy", "dmy" or "ymd", if the dates are ambiguous.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `SampledFish`, for `age_sex_length`.

    Example:
        >>> from office.methods import example_table, read_fish
        >>> fish = read_fish(example_table("yehring-1990-ages.csv"))
        >>> len(fish), fish[0].age
        (304, '1.1')
    """
    read = fish_samples.read_fish(
        Path(path),
        species=species,
        life_stages=_listed(life_stage),
        dated=dated,
        year=year,
        date_order=date_order,
        sheet=sheet,
    )
    return _values(read)


def read_handled(
    path: str | Path,
    *,
    species: str | None = None,
    life_stage: _Names = "adult",
    sheet: str | None = None,
) -> HandledFish:
    """Read a table like that of `read_fish`, with a row for each time that a fish was handled.

    Its `group` column is `marked` in the first event, and `unmarked` or `recaptured` in the second.

    Args:
        path: The CSV file or workbook.
        species: The species to read, if the table has several.
        life_stage: The life stage to read, or a list of them, if the table has that column.
        sheet: The sheet to read from a workbook.

    Returns:
        The `HandledFish`, for `selective_abundance`.

    Example:
        >>> from office.methods import example_table, read_handled
        >>> fish = read_handled(example_table("made-up-handled-fish.csv"))
        >>> len(fish.marked), len(fish.examined), len(fish.recaptured)
        (300, 400, 40)
    """
    read = handled_fish.read_handled(
        Path(path), species=species, life_stages=_listed(life_stage), sheet=sheet
    )
    return _values(read)


def read_examined(
    path: str | Path,
    *,
    breaks: Sequence[date] = (),
    year: int | None = None,
    date_order: Order | None = None,
    sheet: str | None = None,
) -> list[Examined]:
    """Read a table with the fish `examined` and `clipped`, by `period` or by `date`.

    Args:
        path: The CSV file or workbook.
        breaks: The first day of each period after the first. Without them, the table's own periods
            are used, or else statistical weeks.
        year: The year of dates that are written without one.
        date_order: "mdy", "dmy" or "ymd", if the dates are ambiguous.
        sheet: The sheet to read from a workbook.

    Returns:
        A list of `Examined`, for `marked_fraction`.

    Example:
        >>> from office.methods import example_table, read_examined
        >>> counts = read_examined(example_table("taku-2000-clips.csv"))
        >>> counts[0]
        Examined(period='9 July to 12 August', examined=199, clipped=1)
    """
    read = periods.read_examined(
        Path(path), breaks=_dates(breaks), year=year, date_order=date_order, sheet=sheet
    )
    return _values(read)
