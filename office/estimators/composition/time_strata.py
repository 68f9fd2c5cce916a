"""Divides a season's sampled fish, and its passage, into strata."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import Estimate, ImpossibleError
from office.estimators.composition.sample_composition import SampledFish, Stratum

LEAST = 30


def sunday_of(day: date) -> date:
    return day - timedelta(day.isoweekday() % 7)


def stratum_names(days: Sequence[date], breaks: Sequence[date]) -> dict[date, str]:
    """Name each day's stratum by its first and last days. A break is a stratum's first day."""
    starts = sorted(breaks)
    grouped: dict[int, list[date]] = {}
    for day in sorted(days):
        grouped.setdefault(bisect_right(starts, day), []).append(day)
    if outside := [each for each in starts if not min(days) < each <= max(days)]:
        raise ImpossibleError(
            f"the break {outside[0]} does not divide the days from {min(days)} to {max(days)}"
        )
    return {day: f"{span[0]} to {span[-1]}" for span in grouped.values() for day in span}


def _weekly_breaks(fish: Sequence[SampledFish], least: int) -> list[date]:
    """Join statistical weeks until each has enough aged fish. If none is aged, count all fish."""
    useful = [each for each in fish if each.age] or fish
    weeks = Counter(sunday_of(each.day) for each in useful if each.day)
    breaks = []
    held, left = 0, weeks.total()
    for week, count in sorted(weeks.items()):
        held += count
        left -= count
        if held >= least and left >= least:
            breaks.append(week + timedelta(7))
            held = 0
    return breaks


@converts_arguments
def strata_by_date(
    fish: Sequence[SampledFish],
    passage: Mapping[date, float],
    *,
    breaks: Sequence[date] = (),
    least: int = LEAST,
) -> list[Stratum]:
    """Divide sampled fish and daily passage into strata of time, for `age_sex_length`.

    Args:
        fish: The sample. Every fish needs a `day`.
        passage: The fish that passed on each date. Leave out a date that has no count.
        breaks: The first day of each stratum after the first.
        least: Without `breaks`, statistical weeks are joined until they have this many aged fish.

    Returns:
        A list of `Stratum`, in order of time.

    Example:
        >>> from datetime import date
        >>> from office.methods import SampledFish, strata_by_date
        >>> passage = {date(2024, 7, day): 100 for day in range(1, 11)}
        >>> fish = [SampledFish("1.3", day=day) for day in passage]
        >>> early, late = strata_by_date(fish, passage, breaks=[date(2024, 7, 5)])
        >>> late.name, len(late.fish), late.abundance.estimate
        ('2024-07-05 to 2024-07-10', 6, 600)
    """
    if not passage:
        raise ImpossibleError("no day has a count of passage")
    first, last = min(passage), max(passage)
    days = []
    for row, each in enumerate(fish):
        if not each.day:
            raise ImpossibleError("this fish needs a date to be put in a stratum", row, "date")
        if not first <= each.day <= last:
            message = f"{each.day} is outside the passage, which is from {first} to {last}"
            raise ImpossibleError(message, row, "date")
        days.append(each.day)
    names = stratum_names([*passage, *days], breaks or _weekly_breaks(fish, max(least, 1)))
    return [
        Stratum(
            name,
            [each for each, day in zip(fish, days, strict=True) if names[day] == name],
            Estimate.given(sum(count for day, count in passage.items() if names[day] == name)),
        )
        for name in dict.fromkeys(names.values())
    ]


@converts_arguments
def strata_by_name(fish: Sequence[SampledFish], passage: Mapping[str, Estimate]) -> list[Stratum]:
    """Divide sampled fish by the stratum that each one names, for `age_sex_length`.

    Args:
        fish: The sample. Every fish needs a `stratum`.
        passage: The fish that passed in each stratum, by name.

    Returns:
        A list of `Stratum`, in the order of `passage`.

    Example:
        >>> from office.methods import SampledFish, strata_by_name
        >>> fish = [SampledFish("1.2", stratum="early"), SampledFish("1.3", stratum="late")]
        >>> early, late = strata_by_name(fish, {"early": 1000, "late": 3000})
        >>> late.name, len(late.fish), late.abundance.estimate
        ('stratum late', 1, 3000)
    """
    for row, each in enumerate(fish):
        if each.stratum not in passage:
            message = f"this fish needs one of the passage's strata: {', '.join(passage)}"
            raise ImpossibleError(message, row, "stratum")
    return [
        Stratum(f"stratum {name}", [each for each in fish if each.stratum == name], size)
        for name, size in passage.items()
    ]
