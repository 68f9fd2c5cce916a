"""The `estimate` commands for harvest, run size and survival."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from office.cli.estimate import common
from office.cli.estimate.common import AMOUNT, COUNT, FIGURE, POSITIVE, command_in, option, required
from office.estimators.common.result import Estimate, Result
from office.inputs.input_values import with_warnings
from station.cli.common import sheet_option

if TYPE_CHECKING:
    from office.estimators.harvest.tag_expansion import Harvest, Take


class _FisheryHarvest(click.ParamType[tuple[str, Estimate]]):
    name = "fishery=n[:se]"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, Estimate]:
        fishery, _, figure = str(value).rpartition("=")
        if not fishery.strip():
            self.fail(f"{value!r} is not like sport=5756:241 or subsistence=657.", param, ctx)
        return fishery.strip(), FIGURE.convert(figure, param, ctx)


COMMANDS: list[click.Command] = []
Added = tuple[tuple[str, Estimate], ...]
_optional_table = common.combined(
    click.argument("path", metavar="[FILE]", type=common.TABLE, required=False), sheet_option
)
_escapement_option = required("--escapement", FIGURE, "Fish that escaped every fishery.")
_expansion_options = common.combined(
    option("--theta", common.SHARE, "θ, the share of the stock that has a tag."),
    option("--theta-cv2", common.BELOW_ONE, "The squared CV of 1/θ."),
    option("--tagged", AMOUNT, "Tagged fish among those examined, in place of --theta."),
    option("--examined", COUNT, "Fish of the escapement examined, tagged or not."),
    option("--add", _FisheryHarvest(), "A harvest from outside the table.", multiple=True),
)


def _outside(add: Added, level: float) -> list["Take"]:
    from office.estimators.harvest.tag_expansion import Take

    return [Take.outside(name, fish.estimate, fish.se, level=level) for name, fish in add]


def _expand(path: Path, sheet: str | None, level: float, add: Added = (), **tags: Any) -> "Harvest":
    """Expand the catch samples in a file, by θ or by the counts that θ is calculated from."""
    from office.estimators.harvest.tag_expansion import tag_expansion, tag_expansion_from_counts
    from office.inputs.harvest import read_catch_samples

    read = read_catch_samples(path, sheet)
    expand = partial(common.from_table, read, outside=_outside(add, level), level=level)
    given = {name: value for name, value in tags.items() if value is not None}
    if set(given) == {"theta", "theta_cv2"}:
        return expand(tag_expansion, **given)
    if set(given) == {"tagged", "examined"}:
        return expand(tag_expansion_from_counts, **given)
    raise click.UsageError(
        "Give --theta and --theta-cv2 (0 if θ is exact), or --tagged and --examined."
    )


@command_in(COMMANDS, table=True)
@_expansion_options
def harvest(**expansion: Any) -> Result:
    """Expand the tags found in samples of the catch to a stock's harvest."""
    return _expand(**expansion)


@command_in(COMMANDS)
@_optional_table
@_escapement_option
@_expansion_options
@option("--smolts", FIGURE, "The smolts that produced this run, for marine survival.")
@option(
    "--order", str, "The fisheries in the order fish meet them, for removal rates.", metavar="A,B,…"
)
def run(
    path: Path | None,
    escapement: Estimate,
    smolts: Estimate | None,
    order: str | None,
    add: Added,
    level: float,
    **expansion: Any,
) -> Result:
    """Run size, exploitation and survival, with each fishery's and area's part.

    The harvest comes from FILE, as for `harvest`, and from --add.
    """
    from office.estimators.harvest.run_size import run_size

    if not path and (not add or any(value is not None for value in expansion.values())):
        raise click.UsageError("Give a FILE of catch samples with its θ, or the harvest by --add.")
    found = _expand(path, add=add, level=level, **expansion) if path else None
    takes = found.takes if found else _outside(add, level)
    fisheries = [name.strip() for name in order.split(",")] if order else []
    result = run_size(takes, escapement=escapement, smolts=smolts, order=fisheries, level=level)
    return with_warnings(result, found.warnings if found else ())


@command_in(COMMANDS)
@required("--share", FIGURE, "The studied part's share of the whole river's run.")
@_escapement_option
@required("--marine-harvest", FIGURE, "The marine harvest of the part studied.")
@required("--inriver-harvest", FIGURE, "The inriver harvest, all from the part studied.")
def whole_river(**figures: Any) -> Result:
    """Expand the run of the studied part of a river to the whole river."""
    from office.estimators.harvest.run_size import whole_river

    return whole_river(**figures)


@command_in(COMMANDS)
@_optional_table
@option("--tags-harvested", FIGURE, "Tagged fish harvested, in place of FILE.")
@required("--released", COUNT, "Smolts clipped and tagged.")
@_escapement_option
@required("--examined", COUNT, "Fish of the escapement examined for a clip.")
@required("--clipped", COUNT, "Examined fish that had a clip.")
@required("--scanned", COUNT, "Clipped fish that were scanned for a tag.")
@required("--tagged", COUNT, "Scanned fish that had a tag.")
def tag_survival(
    path: Path | None, sheet: str | None, tags_harvested: Estimate | None, **options: Any
) -> Result:
    """Marine survival of tagged smolts, from a FILE of catch samples and the escapement."""
    from office.estimators.harvest.survival import tag_survival

    if path and not tags_harvested:
        tags_harvested = _expand(path, sheet, options["level"], theta=1.0, theta_cv2=0.0)
    elif path or not tags_harvested:
        raise click.UsageError("Give a FILE of catch samples or else --tags-harvested.")
    found = tag_survival(tags_harvested=tags_harvested, **options)
    return with_warnings(found, tags_harvested.warnings)


@command_in(COMMANDS, level=False)
@required("--estimate", AMOUNT, "Your best guess.")
@required("--low", AMOUNT, "The lower end of a range that you are 95% sure of.")
@required("--high", AMOUNT, "The upper end of that range.")
def judged(**figures: float) -> Result:
    """Assign a standard error to a figure whose bounds are a judgement."""
    from office.estimators.harvest.judged_variance import judged

    return judged(**figures)


@command_in(COMMANDS, table=True)
@option("--year", click.IntRange(1900, 2200), "The year, for turning weeks into dates.")
def mean_date(path: Path, sheet: str | None, **options: Any) -> Result:
    """The mean statistical week of the harvest."""
    from office.estimators.harvest.mean_date import mean_date
    from office.inputs.harvest import read_weekly_harvest

    return common.from_table(read_weekly_harvest(path, sheet), mean_date, **options)


@command_in(COMMANDS, table=True)
@option("--draws", click.IntRange(100, 20_000), "Fits to resampled inputs.", default=2_000)
@common.seed_option
def neighbouring_stocks(path: Path, sheet: str | None, **options: Any) -> Result:
    """Escapements of stocks that share survival and harvest rates with a counted one."""
    from office.estimators.harvest.neighbouring_stocks import neighbouring_stocks
    from office.inputs.harvest import read_stocks

    return common.from_table(read_stocks(path, sheet), neighbouring_stocks, **options)


@command_in(COMMANDS)
@required("--smolts", FIGURE, "One year's smolts.", multiple=True)
@required("--smolts-per-spawner", POSITIVE, "Their likely range.", nargs=2, metavar="LOW HIGH")
def escapement_goal(**figures: Any) -> Result:
    """The range of spawners needed to produce a river's usual number of smolts."""
    from office.estimators.harvest.escapement_goal import escapement_goal

    return escapement_goal(**figures)
