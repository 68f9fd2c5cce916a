"""`picket-office estimate`. Each command imports its estimator, and so numpy, only when it runs."""

from typing import Any

import click

from office.cli.estimate import abundance, composition, harvest, passage
from office.optional_libraries import needs_extra
from station.cli.common import OrderedGroup


class _Methods(OrderedGroup):
    def invoke(self, ctx: click.Context) -> Any:
        with needs_extra():
            return super().invoke(ctx)


@click.group(
    cls=_Methods,
    commands=[*abundance.COMMANDS, *passage.COMMANDS, *harvest.COMMANDS, *composition.COMMANDS],
)
def estimate() -> None:
    """Calculate one estimate, from figures or from a table."""
