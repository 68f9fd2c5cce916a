"""Passage from counts of part of each hour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from scipy.special import stdtrit

from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, lognormal_ci, z_of

METHOD = "Timed counts, with the variance from successive differences"


class TimedCount(NamedTuple):
    fish: float | None
    """`None` when the hour was not counted."""
    minutes: float


@dataclass(frozen=True, kw_only=True)
class TimedPassage(Estimate):
    counted: float
    hours: int
    hours_left_out: int


def timed_counts(hours: Sequence[TimedCount], *, level: float = LEVEL) -> TimedPassage:
    """Expand a count for each hour, given in order of time."""
    for row, (fish, minutes) in enumerate(hours):
        if fish is not None and not 0 <= fish < 1e15:
            raise ImpossibleError(f"{fish} is not a count", row, "fish")
        if fish is not None and not 0.01 <= minutes <= 60:
            raise ImpossibleError(f"{minutes:g} minutes is not a part of an hour", row, "minutes")
    made = [(fish, minutes / 60) for fish, minutes in hours if fish is not None]
    if (size := len(made)) < 2:
        raise ImpossibleError("it takes counts in at least two hours to give a variance")
    expanded = [fish / share for fish, share in made]
    spread = sum((b - a) ** 2 for a, b in pairwise(expanded)) / (2 * (size - 1))
    se = math.sqrt(spread * sum(1 - share for _, share in made))
    total, counted = sum(expanded), sum(fish for fish, _ in made)
    # Neighbouring differences share a count, which leaves two thirds of the degrees of freedom.
    wider = float(stdtrit(max(2 * (size - 1) / 3, 1), 0.5 + level / 2)) / z_of(level)
    warnings = []
    if left_out := len(hours) - size:
        warnings.append(f"The total leaves out the hours that have no count ({left_out}).")
    if not spread and any(share < 1 for _, share in made):
        warnings.append("Every hour has the same count, so the SE of zero shows nothing.")
    return TimedPassage(
        estimate=total,
        se=se,
        ci=lognormal_ci(total, se * wider, level, known=counted),
        level=level,
        counted=counted,
        hours=size,
        hours_left_out=left_out,
        method=METHOD,
        warnings=tuple(warnings),
    )
