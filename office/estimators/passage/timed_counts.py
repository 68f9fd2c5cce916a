"""Passage from counts of part of each hour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import check_passage
from office.estimators.common.intervals import t_over_z
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, lognormal_ci

METHOD = "Timed counts, with the variance from successive differences"


class TimedCount(NamedTuple):
    """The count from part of one hour, for `timed_counts`.

    Attributes:
        fish: The fish counted, or `None` or NaN if the hour was not counted.
        minutes: How long the count lasted. It is ignored if the hour was not counted.

    Example:
        >>> from office.methods import TimedCount, timed_counts
        >>> round(timed_counts([TimedCount(4, 10), TimedCount(fish=7, minutes=20)]).estimate)
        45
    """

    fish: float | None
    minutes: float | None


@dataclass(frozen=True, kw_only=True)
class TimedPassage(Estimate):
    counted: float
    hours: int
    hours_left_out: int


@converts_arguments
def timed_counts(hours: Sequence[TimedCount], *, level: float = LEVEL) -> TimedPassage:
    """Estimate passage from counts made for part of each hour, as at a counting tower.

    Args:
        hours: One count for each hour, in order of time.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of passage, with the fish `counted`, the `hours` used, and the
        `hours_left_out` because they have no count.

    Example:
        >>> from office.methods import example_table, read_timed_counts, timed_counts
        >>> found = timed_counts(read_timed_counts(example_table("made-up-timed-counts.csv")))
        >>> round(found.estimate), round(found.se), found.hours_left_out
        (222, 33, 1)
    """
    made = []
    for row, (fish, minutes) in enumerate(hours):
        if fish is None:
            continue
        check_passage(fish, row, "fish")
        if minutes is None or not 0.01 <= minutes <= 60:
            message = f"{minutes or 0:g} minutes is not a part of an hour"
            raise ImpossibleError(message, row, "minutes")
        made.append((fish, minutes / 60))
    if (size := len(made)) < 2:
        raise ImpossibleError("a variance needs counts in at least two hours")
    expanded = [fish / share for fish, share in made]
    spread = sum((b - a) ** 2 for a, b in pairwise(expanded)) / (2 * (size - 1))
    se = math.sqrt(spread * sum(1 - share for _, share in made))
    total, counted = sum(expanded), sum(fish for fish, _ in made)
    # Neighbouring differences share a count, which leaves two thirds of the degrees of freedom.
    wider = t_over_z(level, max(2 * (size - 1) / 3, 1))
    warnings = []
    if left_out := len(hours) - size:
        warnings.append(f"The total leaves out the hours that have no count ({left_out}).")
    if not spread and any(share < 1 for _, share in made):
        warnings.append("Every hour has the same count, so the SE of zero is not reliable.")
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
