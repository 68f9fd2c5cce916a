"""What the estimators' commands share."""

import math
from pathlib import Path
from typing import Any

import click

from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, Result
from station.cli.common import print_json, warn


class Number(click.FloatRange):
    """A finite number in a range. It may be a fraction, such as 33/1877."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        top, slash, bottom = str(value).partition("/")
        try:
            number = float(top) / (float(bottom) if slash else 1)
        except (ValueError, ZeroDivisionError):
            number = math.nan
        if not abs(number) < 1e15:
            self.fail(f"{value!r} is not a number like 1877, 0.018 or 33/1877.", param, ctx)
        return super().convert(number, param, ctx)


class EstimateParameter(click.ParamType[Estimate]):
    """An estimate from elsewhere with its standard error, as 2522:1348, or a count with none."""

    name = "n[:se]"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Estimate:
        number, colon, se = str(value).partition(":")
        error = AMOUNT.convert(se, param, ctx) if colon else 0
        return Estimate.given(AMOUNT.convert(number, param, ctx), error)


AMOUNT = Number(0)
POSITIVE = Number(0, min_open=True)
SHARE = Number(0, 1, min_open=True)
COUNT = click.IntRange(0, 10**12)
FIGURE = EstimateParameter()
TABLE = click.Path(path_type=Path, dir_okay=False)

table_argument = click.argument("path", metavar="FILE", type=TABLE)
level_option = click.option(
    "--level", type=Number(0.5, 0.999), default=LEVEL, show_default=True, help="Of the interval."
)
seed_option = click.option("--seed", type=click.IntRange(0), default=SEED, show_default=True)
draws_option = click.option(
    "--draws", type=click.IntRange(100, 1_000_000), default=DRAWS, show_default=True
)


def show(result: Result, as_json: bool) -> None:
    from office.estimators.common import presentation

    if as_json:
        print_json(presentation.as_json(result))
    else:
        click.echo(presentation.as_text(result))
    warn(presentation.warnings_of(result))
