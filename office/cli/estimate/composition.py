"""The commands for composition."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from office.cli.estimate.common import (
    COUNT,
    FIGURE,
    POSITIVE,
    TABLE,
    Number,
    level_option,
    show,
    table_argument,
)
from office.estimators.common.result import LEVEL, Estimate
from station.cli.common import json_option, sheet_option
from station.tables.dates import ORDERS

_INSIDE = Number(0, 1, min_open=True, max_open=True)
_break_option = click.option(
    "--break",
    "breaks",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    multiple=True,
    help="The first day of a period. Repeat it.",
)
_order_option = click.option("--date-order", type=click.Choice(ORDERS), help="If it is in doubt.")
_year_option = click.option("--year", type=click.IntRange(1901, 2199), help="If dates have none.")
_species_option = click.option("--species", metavar="NAME", help="If the file has several.")
_stage_option = click.option(
    "--life-stage",
    "life_stages",
    type=click.Choice(["adult", "jack", "juvenile"]),
    multiple=True,
    default=["adult"],
    show_default=True,
    help="If the file has that column. Repeat it.",
)
_confidence_option = click.option(
    "--confidence", type=Number(0.5, 0.999), default=LEVEL, show_default=True
)


@click.command()
@table_argument
@click.option("--population", type=FIGURE, help="The fish that the sample is of.")
@click.option("--passage", "passage_path", type=TABLE, help="Fish by day or stratum, as weights.")
@click.option("--passage-column", metavar="NAME", help="Its column of counts.")
@click.option("--passage-sheet", metavar="NAME", help="Its sheet of a workbook.")
@_break_option
@click.option(
    "--least",
    type=click.IntRange(2),
    default=30,
    show_default=True,
    help="With no --break, weeks are joined until they have this many aged fish.",
)
@_species_option
@_stage_option
@_order_option
@_year_option
@sheet_option
@level_option
@json_option
def composition(
    path: Path,
    population: Estimate | None,
    passage_path: Path | None,
    passage_column: str | None,
    passage_sheet: str | None,
    breaks: tuple[datetime, ...],
    least: int,
    species: str | None,
    life_stages: tuple[str, ...],
    sheet: str | None,
    level: float,
    as_json: bool,
    **dating: Any,
) -> None:
    """Age, sex and length, from a row for each fish."""
    from office.estimators.composition import time_strata
    from office.estimators.composition.sample_composition import age_sex_length
    from office.inputs.fish_samples import read_fish
    from office.inputs.input_values import warned
    from office.inputs.periods import PassageCounts, read_passage

    if population and passage_path:
        raise click.UsageError("Give --population or --passage, whose sum is the population.")
    passage, warnings = PassageCounts({}, [], {}), []
    if passage_path:
        weights = read_passage(passage_path, passage_sheet, column=passage_column, **dating)
        passage, warnings = weights.values, [*weights.warnings]
    if breaks and not passage.days:
        raise click.UsageError("--break needs a --passage with a row for each day.")
    read = read_fish(
        path, sheet, species=species, life_stages=life_stages, dated=bool(passage.days), **dating
    )
    with read.located():
        strata = time_strata.by_name(read.values, passage.named) if passage.named else []
        if passage.days:
            starts = [each.date() for each in breaks] or passage.breaks
            strata = time_strata.by_date(read.values, passage.days, breaks=starts, least=least)
        found = age_sex_length(read.values, population=population, strata=strata, level=level)
    show(warned(found, [*read.warnings, *warnings]), as_json)


@click.command("marked-fraction")
@table_argument
@_break_option
@_order_option
@_year_option
@sheet_option
@level_option
@json_option
def marked_fraction(
    path: Path, breaks: tuple[datetime, ...], level: float, as_json: bool, **reading: Any
) -> None:
    """Test whether the share of fish with a clip changes through the season."""
    from office.estimators.composition.marked_fraction import marked_fraction as by_period
    from office.inputs.periods import read_examined

    read = read_examined(path, breaks=[each.date() for each in breaks], **reading)
    with read.located():
        show(by_period(read.values, level=level), as_json)


@click.command("sample-size-proportions")
@click.option("--classes", type=click.IntRange(2), required=True, help="Such as ages.")
@click.option("--precision", type=_INSIDE, default=0.05, show_default=True, help="Of each share.")
@_confidence_option
@click.option("--population", type=COUNT, help="If it is not very large.")
@click.option(
    "--unreadable", type=Number(0, 0.99), default=0.0, help="The share of scales that give no age."
)
@json_option
def sample_size_proportions(as_json: bool, **plan: Any) -> None:
    """How many fish to sample for the proportions of all ages at once."""
    from office.estimators.composition.sample_size import thompson

    show(thompson(**plan), as_json)


@click.command("sample-size-recapture")
@click.option("--population", type=COUNT, required=True, help="As you expect it.")
@click.option("--marked", type=COUNT, required=True)
@click.option("--precision", type=_INSIDE, required=True, help="As a share of the population.")
@_confidence_option
@json_option
def sample_size_recapture(as_json: bool, **plan: Any) -> None:
    """How many fish to examine for marks."""
    from office.estimators.composition.sample_size import robson_regier

    show(robson_regier(**plan), as_json)


@click.command("harvest-precision")
@table_argument
@click.option("--released", type=COUNT, required=True, help="Smolts to be tagged.")
@click.option("--smolts", type=POSITIVE, required=True, help="All smolts, tagged or not.")
@click.option("--examined", type=click.IntRange(1, 10**9), help="Adults to be examined for θ.")
@click.option("--theta-cv2", type=Number(0, 1, max_open=True), help="In place of --examined.")
@sheet_option
@level_option
@json_option
def harvest_precision(path: Path, sheet: str | None, as_json: bool, **plan: Any) -> None:
    """The tags to expect in each fishery, and how good the harvest estimate will be."""
    from office.estimators.composition.harvest_precision import harvest_precision as expected
    from office.inputs.harvest import read_plan
    from office.inputs.input_values import warned

    if (plan["examined"] is None) == (plan["theta_cv2"] is None):
        raise click.UsageError("Give --examined or else --theta-cv2, for the error of θ.")
    read = read_plan(path, sheet)
    with read.located():
        show(warned(expected(read.values, **plan), read.warnings), as_json)


@click.command()
@table_argument
@click.option(
    "--length-break",
    "length_breaks",
    type=POSITIVE,
    multiple=True,
    help="The least length of a stratum. Repeat it.",
)
@click.option("--by-sex", is_flag=True, help="Make a stratum of each sex.")
@click.option("--alpha", type=_INSIDE, default=0.05, show_default=True, help="Of each test.")
@_species_option
@_stage_option
@sheet_option
@level_option
@json_option
def selectivity(
    path: Path,
    species: str | None,
    life_stages: tuple[str, ...],
    sheet: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Test a mark-recapture study for size and sex selectivity, and estimate as its case asks."""
    from office.estimators.abundance.selective_abundance import selective_abundance
    from office.inputs.handled_fish import read_handled
    from office.inputs.input_values import warned

    read = read_handled(path, sheet, species=species, life_stages=life_stages)
    with read.located():
        show(warned(selective_abundance(read.values, **choices), read.warnings), as_json)


COMMANDS: list[click.Command] = [
    composition,
    selectivity,
    marked_fraction,
    sample_size_proportions,
    sample_size_recapture,
    harvest_precision,
]
