"""What the mark-recapture estimators share: chiefly the checks of their counts."""

from office.estimators.common.result import Estimate, ImpossibleError

FEW_RECAPTURES = 7
"""With fewer, an estimate is materially biased."""
_MOST = 10**9


def check_count(value: float, what: str, row: int | None = None, column: str | None = None) -> None:
    if not (value == 0 or 1e-6 <= value <= _MOST):
        raise ImpossibleError(
            f"{what} is {value:g}, but must be a number of fish from 0 to {_MOST:,}", row, column
        )


def check_counts(**counts: float) -> None:
    for name, value in counts.items():
        check_count(value, name.replace("_", " "))


def check_within(
    part: float,
    part_is: str,
    whole: float,
    whole_is: str,
    row: int | None = None,
    column: str | None = None,
) -> None:
    if part > whole:
        raise ImpossibleError(
            f"{part:,.10g} {part_is} is more than the {whole:,.10g} {whole_is}; check both counts",
            row,
            column,
        )


def bare(full: Estimate) -> Estimate:
    """Leave out the fields of its own method, to set it among estimates of other kinds."""
    return Estimate(
        method=full.method,
        estimate=full.estimate,
        se=full.se,
        ci=full.ci,
        level=full.level,
        warnings=full.warnings,
    )
