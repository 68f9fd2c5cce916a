"""Whether the share of fish with a clip changes through the season."""

from collections.abc import Sequence
from dataclasses import dataclass

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.contingency import ALPHA, pearson
from office.estimators.common.proportions import sample_proportion
from office.estimators.common.result import LEVEL, ChiSquare, Estimate, ImpossibleError, Result


@dataclass(frozen=True, kw_only=True)
class Examined:
    """The fish examined for clips in one period, for `marked_fraction`.

    Attributes:
        period: The period's name.
        examined: Fish examined, clipped or not.
        clipped: Examined fish that had a clip.

    Example:
        >>> from office.methods import Examined, marked_fraction
        >>> september = Examined(period="10 to 23 September", examined=519, clipped=17)
        >>> round(marked_fraction([september]).pooled.estimate, 4)
        0.0328
    """

    period: str
    examined: int
    clipped: int


@dataclass(frozen=True, kw_only=True)
class MarkedPeriod(Examined):
    fraction: Estimate | None


@dataclass(frozen=True, kw_only=True)
class MarkedFraction(Result):
    pooled: Estimate
    test: ChiSquare
    periods: tuple[MarkedPeriod, ...]


@converts_arguments
def marked_fraction(counts: Sequence[Examined], *, level: float = LEVEL) -> MarkedFraction:
    """Estimate the share of fish with a clip, and test whether it changes through the season.

    Args:
        counts: The fish examined. Counts with the same period, such as a week's days, are added.
        level: The confidence level of the intervals.

    Returns:
        A result with the `pooled` fraction, the χ² `test`, and the fraction in each of the
        `periods`.

    Example:
        >>> from office.methods import example_table, marked_fraction, read_examined
        >>> taku = marked_fraction(read_examined(example_table("taku-2000-clips.csv")))
        >>> round(taku.pooled.estimate, 4), round(taku.test.chi2, 2), round(taku.test.p, 3)
        (0.0186, 8.99, 0.061)
    """
    totals: dict[str, tuple[int, int]] = {}
    for row, each in enumerate(counts):
        if not 0 <= each.clipped <= each.examined:
            message = f"{each.clipped:,} cannot be clipped of {each.examined:,} examined"
            raise ImpossibleError(message, row, "clipped")
        clipped, examined = totals.get(each.period, (0, 0))
        totals[each.period] = clipped + each.clipped, examined + each.examined
    if not (all_examined := sum(each.examined for each in counts)):
        raise ImpossibleError("no fish was examined")
    table = [(clipped, examined - clipped) for clipped, examined in totals.values()]
    test = pearson(table, "Clipped against unclipped by period")
    changed = (
        f"The marked fraction changes through the season (p = {test.p:.2g}), so the pooled"
        " fraction is valid only if fish were examined in proportion to the run."
    )
    return MarkedFraction(
        method="The marked fraction over the season (FDS 06-02 Table 4)",
        warnings=(changed,) if test.p < ALPHA else (),
        pooled=sample_proportion(sum(each.clipped for each in counts), all_examined, level),
        test=test,
        periods=tuple(
            MarkedPeriod(
                period=period,
                examined=examined,
                clipped=clipped,
                fraction=sample_proportion(clipped, examined, level) if examined else None,
            )
            for period, (clipped, examined) in totals.items()
        ),
    )
