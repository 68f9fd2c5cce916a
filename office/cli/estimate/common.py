"""The option types, options and output that the `estimate` commands share."""

import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, Result
from office.inputs.input_values import Answer, InputValues, with_warnings
from station.cli.common import json_option, print_json, sheet_option, warn
from station.tables.dates import ORDERS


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
    """A figure with its standard error, such as 2522:1348, or an exact count, such as 697."""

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
BELOW_ONE = Number(0, 1, max_open=True)
CONFIDENCE = Number(0.5, 0.999)
COUNT = click.IntRange(0, 10**12)
YEAR = click.IntRange(1901, 2199)
FIGURE = EstimateParameter()
TABLE = click.Path(path_type=Path, dir_okay=False)

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def option(names: str, kind: Any, text: str, **settings: Any) -> Decorator:
    """Declare an option. `names` is its flag, then its parameter's name if that is different."""
    if settings.get("multiple"):
        text += " It can be repeated."
    return click.option(*names.split(), type=kind, help=text, show_default=True, **settings)


def required(names: str, kind: Any, text: str, **settings: Any) -> Decorator:
    return option(names, kind, text, required=True, **settings)


def combined(*decorators: Decorator) -> Decorator:
    """Join several options into one decorator."""

    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


table_argument = click.argument("path", metavar="FILE", type=TABLE)
level_option = option("--level", CONFIDENCE, "The intervals' confidence level.", default=LEVEL)
seed_option = option("--seed", click.IntRange(0), "The random seed.", default=SEED)
draws_option = option(
    "--draws", click.IntRange(100, 1_000_000), "Bootstrap draws to make.", default=DRAWS
)
bootstrap_options = combined(draws_option, seed_option)
date_order_option = option(
    "--date-order", click.Choice(ORDERS), "The order of the dates' parts, if it is ambiguous."
)


def command_in(
    commands: list[click.Command], *, table: bool = False, level: bool = True
) -> Callable[[Callable[..., Result]], None]:
    """Add a command to `commands` that prints the function's result, as text or with --json.

    With `table`, it takes a FILE and --sheet. With `level`, it takes --level.
    """

    def add(function: Callable[..., Result]) -> None:
        @wraps(function)
        def run(as_json: bool, **options: Any) -> None:
            show(function(**options), as_json)

        command = click.command(table_argument(sheet_option(run)) if table else run)
        if level:
            level_option(command)
        json_option(command)
        commands.append(command)

    return add


def from_table(read: InputValues[Any], estimator: Callable[..., Answer], **options: Any) -> Answer:
    """Run an estimator on a table. Errors name the row, and the reader's warnings are kept."""
    with read.located():
        return with_warnings(estimator(read.values, **options), read.warnings)


def show(result: Result, as_json: bool) -> None:
    from office.estimators.common import presentation

    if as_json:
        print_json(presentation.as_dict(result))
    else:
        click.echo(presentation.as_text(result))
    warn(presentation.warnings_of(result))
