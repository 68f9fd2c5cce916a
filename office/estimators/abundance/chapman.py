"""Chapman's form of the Petersen estimator, for two events on a closed population."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import FEW_RECAPTURES, check_counts, check_within
from office.estimators.common.intervals import percentile_ci
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, ImpossibleError, z_of

Interval = Literal["logit", "normal", "inverse", "bootstrap"]


@dataclass(frozen=True, kw_only=True)
class Chapman(Estimate):
    interval: Interval
    """The kind of interval that `ci` is."""
    recaptured: float
    """The recaptures used, after taking out strays."""


@converts_arguments
def chapman(
    *,
    marked: float,
    examined: float,
    recaptured: float,
    local_share: float = 1,
    interval: Interval = "logit",
    level: float = LEVEL,
    draws: int = DRAWS,
    seed: int = SEED,
) -> Chapman:
    """Estimate a closed population from one marking event and one recovery event.

    Args:
        marked: Fish marked and released.
        examined: Fish examined later, including the marked ones.
        recaptured: Marked fish among those examined.
        local_share: This stock's share of the tags read. Below 1, it takes strays out.
        interval: The kind of interval: "logit", "normal", "inverse" or "bootstrap".
        level: The confidence level of the intervals.
        draws: The number of draws for a bootstrap interval.
        seed: The random seed. The same seed gives the same result.

    Returns:
        An `Estimate` of abundance, with the `interval` and the `recaptured` that were used.

    Example:
        Yehring Creek coho smolts, 1989:

        >>> from office.methods import chapman
        >>> smolts = chapman(marked=9951, examined=904, recaptured=116)
        >>> round(smolts.estimate), round(smolts.se)
        (76978, 6574)
    """
    check_counts(marked=marked, examined=examined, recaptured=recaptured)
    if not (marked and examined):
        raise ImpossibleError("an estimate needs some fish marked and some examined")
    if not 0 <= local_share <= 1:
        raise ImpossibleError("the local share of the tags must be from 0 to 1")
    check_within(recaptured, "recaptured", examined, "examined")
    recaptured *= local_share
    check_within(recaptured, "recaptured", marked, "marked")

    seen = marked + examined - recaptured
    unseen = (marked - recaptured) * (examined - recaptured) / (recaptured + 1)
    estimate = seen + unseen  # which is (M + 1)(C + 1)/(R + 1) − 1
    se = math.sqrt((estimate + 1) * unseen / (recaptured + 2))
    warnings = []
    if not recaptured:
        warnings.append(
            "No marked fish was recaptured, so the data set no upper limit on abundance."
            " Use only the lower end of the interval."
        )
    elif recaptured < FEW_RECAPTURES:
        warnings.append(
            f"With fewer than {FEW_RECAPTURES} recaptures ({recaptured:.3g}), Chapman's estimate"
            " and its SE tend to be too low. Rely on the interval."
        )

    ci = None
    if interval == "normal" and se:
        ci = estimate - z_of(level) * se, estimate + z_of(level) * se
    elif interval == "inverse" and recaptured:
        half = z_of(level) * math.sqrt(recaptured) / (examined * marked)
        if half < 1 / estimate:
            ci = 1 / (1 / estimate + half), 1 / (1 / estimate - half)
    elif interval == "bootstrap" and se and recaptured:
        histories = [recaptured, marked - recaptured, examined - recaptured, unseen]
        ci = _bootstrap_ci(histories, level, draws, seed)
    if ci is None:
        if interval != "logit":
            warnings.append(
                f"The {interval} interval has no width or no upper end for these counts,"
                " so the logit interval is given."
            )
        interval = "logit"
        ci = _logit_ci(marked, examined, recaptured, level)
    method = "Chapman's estimator (FDS 91-43 eq. 1–2)"
    if local_share < 1:
        method += ", without strays (FDS 10-11 eq. 7)"
    return Chapman(
        method=method,
        estimate=estimate,
        se=se,
        ci=(min(max(ci[0], seen), estimate), max(ci[1], estimate)),
        level=level,
        interval=interval,
        recaptured=recaptured,
        warnings=tuple(warnings),
    )


def _logit_ci(
    marked: float, examined: float, recaptured: float, level: float
) -> tuple[float, float]:
    """Treat the log of the number never seen as normal, adding half a fish to each history."""
    both, first, second = recaptured + 0.5, marked - recaptured + 0.5, examined - recaptured + 0.5
    unseen = first * second / both
    # Without the cap, the interval would be enormous when nearly every fish is seen twice.
    variance = 1 / both + 1 / first + 1 / second + min(1 / unseen, 2)
    factor = math.exp(z_of(level) * math.sqrt(variance))
    base = marked + examined - recaptured - 0.5
    return base + unseen / factor, base + unseen * factor


def _bootstrap_ci(
    histories: list[float], level: float, draws: int, seed: int
) -> tuple[float, float]:
    total = sum(histories)
    random = np.random.default_rng(seed)
    drawn = random.multinomial(round(total), np.divide(histories, total), draws)
    both, first, second, _ = drawn.T.astype(float)
    estimates = both + first + second + first * second / (both + 1)
    return percentile_ci(estimates, level)
