"""Checks of the counts that the estimators are given."""

from dataclasses import fields

from office.estimators.common.result import Estimate, ImpossibleError

FEW_RECAPTURES = 7
"""With fewer recaptures than this, an estimate is materially biased."""
_MOST = 10**9


def check_count(value: float, what: str, row: int | None = None, column: str | None = None) -> None:
    if not (value == 0 or 1e-6 <= value <= _MOST):
        raise ImpossibleError(
            f"{what} is {value:g}, but must be a number of fish from 0 to {_MOST:,}", row, column
        )


def check_passage(fish: float, row: int | None = None, column: str | None = None) -> None:
    """Check a count of passage, which may be larger than a count of fish that were handled."""
    if not 0 <= fish < 1e15:
        raise ImpossibleError(f"{fish} is not a count", row, column)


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
        fault = f"{part:,.10g} {part_is} is more than the {whole:,.10g} {whole_is}"
        raise ImpossibleError(f"{fault}; check both counts", row, column)


def basic_estimate(full: Estimate) -> Estimate:
    """Return a plain `Estimate`, without the extra fields of its method, to nest in a result."""
    return Estimate(**{field.name: getattr(full, field.name) for field in fields(Estimate)})
