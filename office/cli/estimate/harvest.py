"""The commands for harvest."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from office.cli.estimate.common import (
    AMOUNT,
    COUNT,
    FIGURE,
    POSITIVE,
    SHARE,
    TABLE,
    Number,
    level_option,
    seed_option,
    show,
    table_argument,
)
from office.estimators.common.result import Estimate
from station.cli.common import json_option, sheet_option

if TYPE_CHECKING:
    from office.estimators.harvest.tag_expansion import Harvest, Take


class _Named(click.ParamType[tuple[str, Estimate]]):
    name = "fishery=n[:se]"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, Estimate]:
        fishery, _, figure = str(value).rpartition("=")
        if not fishery.strip():
            self.fail(f"{value!r} is not like sport=5756:241 or subsistence=657.", param, ctx)
        return fishery.strip(), FIGURE.convert(figure, param, ctx)


Added = tuple[tuple[str, Estimate], ...]
_optional_table = click.argument("path", metavar="[FILE]", type=TABLE, required=False)
_escapement_option = click.option(
    "--escapement", type=FIGURE, required=True, help="Past every fishery."
)


def _expansion_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        sheet_option,
        click.option(
            "--add", type=_Named(), multiple=True, help="Harvest from outside the table. Repeat it."
        ),
        click.option("--examined", type=COUNT, help="Fish of the escapement, tagged or not."),
        click.option("--tagged", type=AMOUNT, help="Of those examined, in place of --theta."),
        click.option("--theta-cv2", type=Number(0, 1, max_open=True), help="Squared CV of 1/θ."),
        click.option("--theta", type=SHARE, help="The share of the stock that has a tag."),
    ):
        command = option(command)
    return command


def _outside(add: Added, level: float) -> list["Take"]:
    from office.estimators.harvest.tag_expansion import Take

    return [Take.outside(name, each.estimate, each.se, level=level) for name, each in add]


def _expand(
    path: Path,
    *,
    level: float,
    sheet: str | None,
    add: Added = (),
    theta: float | None = None,
    theta_cv2: float | None = None,
    tagged: float | None = None,
    examined: int | None = None,
) -> "Harvest":
    from office.estimators.harvest.tag_expansion import tag_expansion, tag_expansion_from_counts
    from office.inputs.harvest import read_catch_samples
    from office.inputs.input_values import warned

    read, outside = read_catch_samples(path, sheet), _outside(add, level)
    with read.located():
        match theta, theta_cv2, tagged, examined:
            case float(), float(), None, None:
                found = tag_expansion(
                    read.values, theta=theta, theta_cv2=theta_cv2, outside=outside, level=level
                )
            case None, None, float(), int():
                found = tag_expansion_from_counts(
                    read.values, tagged=tagged, examined=examined, outside=outside, level=level
                )
            case _:
                raise click.UsageError(
                    "Give --theta and --theta-cv2 (0 if θ is exact), or --tagged and --examined."
                )
    return warned(found, read.warnings)


@click.command()
@table_argument
@_expansion_options
@level_option
@json_option
def harvest(path: Path, as_json: bool, **expansion: Any) -> None:
    """Expand the tags found in samples of the catch to a stock's harvest."""
    show(_expand(path, **expansion), as_json)


@click.command()
@_optional_table
@_escapement_option
@_expansion_options
@click.option("--smolts", type=FIGURE, help="For marine survival.")
@click.option("--order", metavar="A,B,…", help="As the fish meet the fisheries, for removal rates.")
@level_option
@json_option
def run(
    path: Path | None,
    escapement: Estimate,
    smolts: Estimate | None,
    order: str | None,
    add: Added,
    level: float,
    as_json: bool,
    **expansion: Any,
) -> None:
    """Run size, exploitation and survival, with each fishery's and area's part.

    The harvest is from FILE, as for `harvest`, and from --add.
    """
    from office.estimators.harvest.run_size import run_size
    from office.inputs.input_values import warned

    if not path and (not add or any(each is not None for each in expansion.values())):
        raise click.UsageError("Give a FILE of catch samples with its θ, or the harvest by --add.")
    found = _expand(path, add=add, level=level, **expansion) if path else None
    result = run_size(
        found.takes if found else _outside(add, level),
        escapement=escapement,
        smolts=smolts,
        order=[each.strip() for each in order.split(",")] if order else (),
        level=level,
    )
    show(warned(result, found.warnings if found else ()), as_json)


@click.command("whole-river")
@click.option("--share", type=FIGURE, required=True, help="Of the river's run that was studied.")
@_escapement_option
@click.option("--marine-harvest", type=FIGURE, required=True)
@click.option("--inriver-harvest", type=FIGURE, required=True, help="All from the part studied.")
@level_option
@json_option
def whole_river(as_json: bool, **figures: Any) -> None:
    """Expand the run to a part of a river to the whole of it."""
    from office.estimators.harvest import run_size

    show(run_size.whole_river(**figures), as_json)


@click.command("tag-survival")
@_optional_table
@click.option("--tags-harvested", type=FIGURE, help="Tagged fish caught, in place of FILE.")
@click.option("--released", type=COUNT, required=True, help="Smolts clipped and tagged.")
@_escapement_option
@click.option("--examined", type=COUNT, required=True, help="Of the escapement, clipped or not.")
@click.option("--clipped", type=COUNT, required=True, help="Of those examined.")
@click.option("--scanned", type=COUNT, required=True, help="Of those clipped.")
@click.option("--tagged", type=COUNT, required=True, help="Of those scanned.")
@sheet_option
@level_option
@json_option
def tag_survival(
    path: Path | None,
    tags_harvested: Estimate | None,
    sheet: str | None,
    level: float,
    as_json: bool,
    **counts: Any,
) -> None:
    """Marine survival of tagged smolts, from a FILE of catch samples and the escapement."""
    from office.estimators.harvest import survival
    from office.inputs.input_values import warned

    if path and not tags_harvested:
        tags_harvested = _expand(path, level=level, sheet=sheet, theta=1.0, theta_cv2=0.0)
    elif path or not tags_harvested:
        raise click.UsageError("Give a FILE of catch samples or else --tags-harvested.")
    found = survival.tag_survival(tags_harvested=tags_harvested, level=level, **counts)
    show(warned(found, tags_harvested.warnings), as_json)


@click.command()
@click.option("--estimate", type=AMOUNT, required=True)
@click.option("--low", type=AMOUNT, required=True, help="You are 95% sure of the two bounds.")
@click.option("--high", type=AMOUNT, required=True)
@json_option
def judged(estimate: float, low: float, high: float, as_json: bool) -> None:
    """Give a standard error to a figure that has only judged bounds."""
    from office.estimators.harvest.judged_variance import judged as from_bounds

    show(from_bounds(estimate, low=low, high=high), as_json)


@click.command("mean-date")
@table_argument
@click.option("--year", type=click.IntRange(1900, 2200), help="To turn the weeks into dates.")
@sheet_option
@level_option
@json_option
def mean_date(path: Path, year: int | None, sheet: str | None, level: float, as_json: bool) -> None:
    """The mean statistical week of the harvest."""
    from office.estimators.harvest.mean_date import mean_date as mean_of
    from office.inputs.harvest import read_weekly_harvest
    from office.inputs.input_values import warned

    read = read_weekly_harvest(path, sheet)
    with read.located():
        show(warned(mean_of(read.values, year=year, level=level), read.warnings), as_json)


@click.command("neighbouring-stocks")
@table_argument
@click.option("--draws", type=click.IntRange(100, 20_000), default=2_000, show_default=True)
@seed_option
@sheet_option
@level_option
@json_option
def neighbouring_stocks(path: Path, sheet: str | None, as_json: bool, **fitting: Any) -> None:
    """Escapements of stocks that survive and are fished like one that is counted."""
    from office.estimators.harvest.neighbouring_stocks import neighbouring_stocks as fit
    from office.inputs.harvest import read_stocks
    from office.inputs.input_values import warned

    read = read_stocks(path, sheet)
    with read.located():
        show(warned(fit(read.values, **fitting), read.warnings), as_json)


@click.command("escapement-goal")
@click.option("--smolts", type=FIGURE, multiple=True, required=True, help="Repeat for each year.")
@click.option("--smolts-per-spawner", type=POSITIVE, nargs=2, required=True, metavar="LOW HIGH")
@level_option
@json_option
def escapement_goal(as_json: bool, **figures: Any) -> None:
    """The range of spawners that would give a river's usual smolts."""
    from office.estimators.harvest.escapement_goal import escapement_goal as goal

    show(goal(**figures), as_json)


COMMANDS: list[click.Command] = [
    harvest,
    run,
    whole_river,
    tag_survival,
    judged,
    mean_date,
    neighbouring_stocks,
    escapement_goal,
]
