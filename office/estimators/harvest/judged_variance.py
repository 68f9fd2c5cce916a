"""A variance from an observer's judgement, for a figure that has no sampling variance."""

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import Estimate, ImpossibleError

_WIDTH_IN_SES = 3.92


@converts_arguments
def judged(estimate: float, *, low: float, high: float) -> Estimate:
    """Assign a standard error to a figure whose bounds are a judgement, such as a foot survey's.

    Args:
        estimate: The best guess.
        low: The lower end of a range that the observer is 95% sure of.
        high: The upper end of that range.

    Returns:
        An `Estimate` whose SE is the range divided by 3.92.

    Example:
        >>> from office.methods import judged
        >>> round(judged(7000, low=6000, high=8000).se)
        510
    """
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
        warnings=("This SE comes from a judgement, not from sampling.",),
    )
