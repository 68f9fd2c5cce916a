"""The `estimate` commands for composition and for planning a study."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from office.cli.estimate import common
from office.cli.estimate.common import COUNT, FIGURE, POSITIVE, command_in, option, required
from office.estimators.common.result import LEVEL, Estimate, Result
from office.inputs.input_values import with_warnings

COMMANDS: list[click.Command] = []
_PROPORTION = common.Number(0, 1, min_open=True, max_open=True)
_DAY = click.DateTime(["%Y-%m-%d"])
_date_options = common.combined(
    option("--break breaks", _DAY, "A period's first day.", metavar="DATE", multiple=True),
    common.date_order_option,
    option("--year", common.YEAR, "The year of dates that are written without one."),
)
_fish_options = common.combined(
    option("--species", str, "The species to read, if the file has several.", metavar="NAME"),
    option(
        "--life-stage life_stages",
        click.Choice(["adult", "jack", "juvenile"]),
        "A life stage to read, if the file has that column.",
        multiple=True,
        default=["adult"],
    ),
)
_confidence_option = option(
    "--confidence", common.CONFIDENCE, "The chance of achieving that precision.", default=LEVEL
)


@command_in(COMMANDS, table=True)
@option("--population", FIGURE, "The number of fish that the sample was taken from.")
@option("--passage passage_path", common.TABLE, "Passage by day or stratum, for the weights.")
@option("--passage-column", str, "That table's column of counts.", metavar="NAME")
@option("--passage-sheet", str, "That table's sheet in a workbook.", metavar="NAME")
@_date_options
@option(
    "--least",
    click.IntRange(2),
    "With no --break, weeks are joined until they have this many aged fish.",
    default=30,
)
@_fish_options
def composition(
    population: Estimate | None,
    passage_path: Path | None,
    passage_column: str | None,
    passage_sheet: str | None,
    breaks: tuple[datetime, ...],
    least: int,
    level: float,
    **reading: Any,
) -> Result:
    """Age, sex and length, from a row for each fish."""
    from office.estimators.composition import time_strata
    from office.estimators.composition.sample_composition import age_sex_length
    from office.inputs.fish_samples import read_fish
    from office.inputs.periods import PassageCounts, read_passage

    if population and passage_path:
        raise click.UsageError("Give --population or --passage, whose sum is the population.")
    passage, warnings = PassageCounts({}, [], {}), []
    if passage_path:
        dating = {key: reading[key] for key in ("date_order", "year")}
        weights = read_passage(passage_path, passage_sheet, column=passage_column, **dating)
        passage, warnings = weights.values, [*weights.warnings]
    if breaks and not passage.days:
        raise click.UsageError("--break needs a --passage with a row for each day.")
    read = read_fish(dated=bool(passage.days), **reading)
    with read.located():
        strata = time_strata.strata_by_name(read.values, passage.named) if passage.named else []
        if passage.days:
            starts = [start.date() for start in breaks] or passage.breaks
            strata = time_strata.strata_by_date(
                read.values, passage.days, breaks=starts, least=least
            )
        found = age_sex_length(read.values, population=population, strata=strata, level=level)
    return with_warnings(found, [*read.warnings, *warnings])


@command_in(COMMANDS, table=True)
@option("--length-break length_breaks", POSITIVE, "A stratum's shortest length.", multiple=True)
@click.option("--by-sex", is_flag=True, help="Make a stratum of each sex.")
@option("--alpha", _PROPORTION, "The significance level of each test.", default=0.05)
@_fish_options
def selectivity(
    path: Path, sheet: str | None, species: str | None, life_stages: tuple[str, ...], **options: Any
) -> Result:
    """Test a mark-recapture study for size and sex selectivity, and estimate abundance to suit."""
    from office.estimators.abundance.selective_abundance import selective_abundance
    from office.inputs.handled_fish import read_handled

    read = read_handled(path, sheet, species=species, life_stages=life_stages)
    return common.from_table(read, selective_abundance, **options)


@command_in(COMMANDS, table=True)
@_date_options
def marked_fraction(breaks: tuple[datetime, ...], level: float, **reading: Any) -> Result:
    """Test whether the share of fish with a clip changes through the season."""
    from office.estimators.composition.marked_fraction import marked_fraction
    from office.inputs.periods import read_examined

    read = read_examined(breaks=[start.date() for start in breaks], **reading)
    return common.from_table(read, marked_fraction, level=level)


@command_in(COMMANDS, level=False)
@required("--classes", click.IntRange(2), "The number of classes, such as ages.")
@option("--precision", _PROPORTION, "The largest acceptable error in any share.", default=0.05)
@_confidence_option
@option("--population", COUNT, "The size of the population, if it is not very large.")
@option("--unreadable", common.Number(0, 0.99), "The share of unreadable scales.", default=0.0)
def sample_size_proportions(**plan: Any) -> Result:
    """How many fish to sample to estimate the proportions of all ages at once."""
    from office.estimators.composition.sample_size import thompson

    return thompson(**plan)


@command_in(COMMANDS, level=False)
@required("--population", COUNT, "The expected size of the population.")
@required("--marked", COUNT, "Fish marked in the first event.")
@required("--precision", _PROPORTION, "The largest acceptable error, as a share of the population.")
@_confidence_option
def sample_size_recapture(**plan: Any) -> Result:
    """How many fish to examine for marks."""
    from office.estimators.composition.sample_size import robson_regier

    return robson_regier(**plan)


@command_in(COMMANDS, table=True)
@required("--released", COUNT, "Smolts to be tagged.")
@required("--smolts", POSITIVE, "All smolts, tagged or not.")
@option("--examined", click.IntRange(1, 10**9), "Adults to be examined to estimate θ.")
@option("--theta-cv2", common.BELOW_ONE, "The squared CV of 1/θ, in place of --examined.")
def harvest_precision(path: Path, sheet: str | None, **plan: Any) -> Result:
    """The tags to expect in each fishery, and how precise the harvest estimate will be."""
    from office.estimators.composition.harvest_precision import harvest_precision
    from office.inputs.harvest import read_plan

    if (plan["examined"] is None) == (plan["theta_cv2"] is None):
        raise click.UsageError("Give --examined or else --theta-cv2, for the error of θ.")
    return common.from_table(read_plan(path, sheet), harvest_precision, **plan)
