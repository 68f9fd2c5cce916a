"""A stock's harvest, from the coded wire tags found in samples of the catch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import gammaln

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError

METHOD = "Tag expansion (Bernard and Clark 1996)"
FEW_TAGS = 10
_NESTED = ("sampled", "clipped", "heads", "detected", "decoded", "tags")
"""Each count is a subset of the one before it."""
_OVERSAMPLED = 2
"""A sample more than this many times its catch is a mistake, not just a late fish ticket."""


@dataclass(frozen=True, kw_only=True)
class CatchSample:
    """The catch and its tag sampling in one stratum of a fishery, for `tag_expansion`.

    Use `None` or NaN for a figure that is not known.

    Attributes:
        fishery: The fishery's name.
        area: The district or quadrant.
        period: The statistical week or other period.
        catch: The total catch.
        catch_variance: The variance of the catch, if it was estimated and not counted.
        sampled: Fish inspected for a clip.
        clipped: Sampled fish that had a clip.
        heads: Heads of clipped fish that reached the lab.
        detected: Heads in which a tag was detected.
        decoded: Tags that were read, of any stock.
        tags: Tags that were from this stock.

    Example:
        >>> from office.methods import CatchSample, tag_expansion
        >>> troll = CatchSample(
        ...     fishery="troll", area="NW", period="3", catch=516094, sampled=146026,
        ...     clipped=3164, heads=3127, detected=2576, decoded=2573, tags=47,
        ... )
        >>> round(tag_expansion([troll], theta=33 / 1877, theta_cv2=0.019).estimate)
        9571
    """

    fishery: str = ""
    area: str = ""
    period: str = ""
    catch: float | None
    catch_variance: float = 0
    sampled: float | None
    clipped: float | None
    heads: float | None
    detected: float | None
    decoded: float | None
    tags: float | None

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.fishery, self.area, self.period)))


@dataclass(frozen=True, kw_only=True)
class Take(Estimate):
    """An `Estimate` of one part of a stock's harvest, for `run_size`.

    `tag_expansion` returns these in `takes`. `Take.outside` builds one from any other figure.

    Attributes:
        fishery: The fishery's name.
        area: The district or quadrant.
        period: The statistical week or other period.
        se_from_theta: The part of `se` that is shared with every take expanded by the same θ.
        estimate: The fish harvested.
        se: Its standard error.
        ci: The lower and upper limits of the interval.
        level: The confidence level of the intervals.
        method: The method's name and source.
        warnings: Reasons to doubt the estimate.

    Example:
        >>> from office.methods import Take
        >>> sport = Take.outside("freshwater sport", 5756, se=241)
        >>> [round(limit) for limit in sport.ci]
        [5284, 6228]
    """

    fishery: str
    area: str = ""
    period: str = ""
    se_from_theta: float = 0

    @classmethod
    @converts_arguments
    def outside(
        cls, fishery: str, estimate: float, se: float = 0, area: str = "", level: float = LEVEL
    ) -> Self:
        """Build a take from a harvest not estimated from the tags, such as a creel survey's."""
        if not (estimate >= 0 and se >= 0):
            raise ImpossibleError(f"the harvest of {fishery} and its SE cannot be below 0")
        return cls.normal(estimate, se, level, "Given", low=0, fishery=fishery, area=area)


@dataclass(frozen=True, kw_only=True)
class Harvest(Estimate):
    """A stock's total harvest. Its `se` allows for all strata sharing one estimate of θ."""

    se_independent_strata: float
    """The SE as the reports calculate it, which is too small."""
    theta: float
    theta_cv2: float
    tags: float
    tags_left_out: float
    strata: tuple[Take | None, ...]
    outside: tuple[Take, ...]

    @property
    def takes(self) -> list[Take]:
        return [each for each in (*self.strata, *self.outside) if each]


def variance_of(takes: Sequence[Take], weights: Sequence[float] | None = None) -> float:
    """Return the variance of their sum, or of their weighted sum."""
    pairs = list(zip(takes, [1.0] * len(takes) if weights is None else weights, strict=True))
    own = sum(w**2 * max(take.variance - take.se_from_theta**2, 0) for take, w in pairs)
    return own + sum(w * take.se_from_theta for take, w in pairs) ** 2


def inverse_cv2(theta: float, examined: int) -> float:
    """Return Gθ, which is θ² var(1/θ̂), over the binomial distribution with zero left out."""
    if theta == 1:
        return 0.0
    mean = theta * examined
    reach = 12 * math.sqrt(mean * (1 - theta)) + 12
    tagged = np.arange(max(1, int(mean - reach)), min(examined, int(mean + reach)) + 1)
    logs = tagged * math.log(theta / (1 - theta))
    logs = logs - gammaln(tagged + 1) - gammaln(examined - tagged + 1)
    chance = np.exp(logs - logs.max())
    ratio = mean / tagged
    return float(np.average((ratio - np.average(ratio, weights=chance)) ** 2, weights=chance))


def _check(row: int, stratum: CatchSample) -> None:
    for name in ("catch", "catch_variance", *_NESTED):
        if not 0 <= (getattr(stratum, name) or 0) < math.inf:
            raise ImpossibleError(f"{name} must be a number, 0 or more", row, name)
    known = [(key, getattr(stratum, key)) for key in _NESTED if getattr(stratum, key) is not None]
    for (whole, most), (part, count) in pairwise(known):
        if count > most:
            message = f"{part} ({count:,.0f}) cannot be more than {whole} ({most:,.0f})"
            raise ImpossibleError(message, row, part)
    catch, sampled = stratum.catch, stratum.sampled or 0
    if stratum.tags and catch and sampled > _OVERSAMPLED * catch:
        message = f"{sampled:,.0f} were sampled from a catch of {catch:,.0f}; correct one of them"
        raise ImpossibleError(message, row, "sampled")


def _expand(stratum: CatchSample, theta: float, theta_cv2: float, level: float) -> Take | None:
    fish = variance = 0.0
    if stratum.tags != 0:
        figures = [getattr(stratum, name) for name in ("catch", *_NESTED)]
        if not all(figures):
            return None
        catch, sampled, clipped, heads, detected, decoded, tags = figures
        found = sampled / catch * heads / clipped * decoded / detected * theta
        fish = tags / found
        g_tags = max(1 - found, 0) / tags
        g_catch = stratum.catch_variance / catch**2
        variance = fish**2 * (1 - (1 - g_tags) * (1 - g_catch) * (1 - theta_cv2))
    take = Take.lognormal(fish, math.sqrt(variance), level, METHOD, fishery=stratum.fishery)
    shared_se = fish * math.sqrt(theta_cv2)
    return replace(take, area=stratum.area, period=stratum.period, se_from_theta=shared_se)


def _strata_warnings(strata: Sequence[CatchSample], takes: Sequence[Take | None]) -> list[str]:
    found, seen = [], set()
    for number, (each, take) in enumerate(zip(strata, takes, strict=True), 1):
        name = f"Stratum {number} ({each.name})" if each.name else f"Stratum {number}"
        if each.catch and each.sampled == 0:
            found.append(
                f"{name} caught {each.catch:,.0f} and was not sampled, so the total leaves out"
                " this stock's part of it."
            )
        elif take is None and each.tags is None:
            found.append(f"{name} has no count of tags, so the total leaves it out.")
        elif take is None:
            missing = " or ".join(key for key in ("catch", *_NESTED) if not getattr(each, key))
            found.append(
                f"{name} has no figure for {missing}, so the total leaves out its tags"
                f" ({each.tags:g})."
            )
        elif each.catch is not None and (each.sampled or 0) > each.catch:
            found.append(
                f"{name} has more sampled ({each.sampled:,.0f}) than caught ({each.catch:,.0f});"
                " the figures are used as given."
            )
        if each in seen and each.tags:
            found.append(f"{name} repeats an earlier one, and both are in the total.")
        seen.add(each)
    return found


@converts_arguments
def tag_expansion(
    strata: Sequence[CatchSample],
    *,
    theta: float,
    theta_cv2: float,
    outside: Sequence[Take] = (),
    level: float = LEVEL,
) -> Harvest:
    """Estimate a stock's harvest from the coded wire tags found in samples of the catch.

    Args:
        strata: The catch and its sampling in each stratum.
        theta: θ, the share of the stock that has a tag.
        theta_cv2: Gθ, the squared CV of 1/θ. It is 0 if θ is exact.
        outside: Harvests estimated some other way, which are added to the total.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of the harvest. Its `strata` match the input, with `None` for any that could
        not be expanded. Its `takes` are the other strata and `outside`, for `run_size` or a table.

    Example:
        >>> from office.methods import example_table, read_catch_samples, tag_expansion
        >>> strata = read_catch_samples(example_table("taku-2000-harvest.csv"))
        >>> taku = tag_expansion(strata, theta=33 / 1877, theta_cv2=0.019)
        >>> round(taku.estimate), round(taku.se), round(taku.se_independent_strata)
        (38971, 6080, 3326)
    """
    if not 1e-9 <= theta <= 1:
        raise ImpossibleError(f"θ is {theta:g}, and must be a share above 0 and up to 1")
    if not 0 <= theta_cv2 < 1:
        raise ImpossibleError(f"the squared CV of 1/θ is {theta_cv2:g}, and must be 0 to under 1")
    for row, each in enumerate(strata):
        _check(row, each)
    takes = [_expand(each, theta, theta_cv2, level) for each in strata]
    if not any(takes):
        raise ImpossibleError("no stratum has its tags, its catch and all its sampling figures")
    parts = [each for each in (*takes, *outside) if each]
    tags = sum(each.tags or 0 for each, take in zip(strata, takes, strict=True) if take)
    warnings = _strata_warnings(strata, takes)
    if not tags:
        warnings.append("No tag was found. That does not show that none of the stock was caught.")
    elif tags < FEW_TAGS:
        warnings.append(f"The harvest is based on few tags ({tags:g}), so its interval is rough.")
    if theta < 1 and not theta_cv2:
        warnings.append("θ is taken as exact, so the SE does not include its error.")
    total = sum(part.estimate for part in parts)
    exact = sum(part.estimate for part in parts if not part.se)
    return Harvest.lognormal(
        total,
        math.sqrt(variance_of(parts)),
        level,
        METHOD,
        known=exact,
        warnings=tuple(warnings),
        se_independent_strata=math.sqrt(sum(each.variance for each in parts)),
        theta=theta,
        theta_cv2=theta_cv2,
        tags=tags,
        tags_left_out=sum(each.tags or 0 for each in strata) - tags,
        strata=tuple(takes),
        outside=tuple(outside),
    )


@converts_arguments
def tag_expansion_from_counts(
    strata: Sequence[CatchSample],
    *,
    tagged: float,
    examined: int,
    outside: Sequence[Take] = (),
    level: float = LEVEL,
) -> Harvest:
    """Run `tag_expansion` with θ and Gθ calculated from a sample of the escapement.

    Args:
        strata: The catch and its sampling in each stratum.
        tagged: Tagged fish among those examined. It may be fractional if some were not scanned.
        examined: Fish of the escapement examined, tagged or not.
        outside: Harvests estimated some other way, which are added to the total.
        level: The confidence level of the intervals.

    Returns:
        An `Estimate` of the harvest, as from `tag_expansion`.

    Example:
        >>> from office.methods import example_table, read_catch_samples, tag_expansion_from_counts
        >>> strata = read_catch_samples(example_table("taku-2000-harvest.csv"))
        >>> taku = tag_expansion_from_counts(strata, tagged=33, examined=1877)
        >>> round(taku.estimate), round(taku.theta_cv2, 3)
        (38971, 0.036)
    """
    if not 0 < tagged <= examined:
        raise ImpossibleError(
            f"θ needs some tagged fish, at most all those examined, not {tagged:g} of {examined}"
        )
    theta = tagged / examined
    theta_cv2 = inverse_cv2(theta, examined)
    found = tag_expansion(strata, theta=theta, theta_cv2=theta_cv2, outside=outside, level=level)
    if tagged >= FEW_TAGS:
        return found
    few = f"θ comes from few tagged fish ({tagged:g}), so the harvest is biased and its SE rough."
    return replace(found, warnings=(*found.warnings, few))
