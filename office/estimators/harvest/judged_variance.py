"""A variance for a figure that has none but somebody's judgement, such as a foot survey's."""

from office.estimators.common.result import Estimate, ImpossibleError

_WIDTH_IN_SES = 3.92


def judged(estimate: float, *, low: float, high: float) -> Estimate:
    """`low` and `high` are bounds of which the judge is 95% sure."""
    if not 0 <= low <= estimate <= high:
        raise ImpossibleError(
            f"{estimate:g} is not between a low of {low:g} and a high of {high:g}"
        )
    return Estimate(
        estimate=estimate,
        se=(high - low) / _WIDTH_IN_SES,
        ci=(low, high),
        level=0.95,
        method="Variance from a judged interval (ROP 14-02)",
        warnings=("This SE is a judgement, and not from sampling.",),
    )
