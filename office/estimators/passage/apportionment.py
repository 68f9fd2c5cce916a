"""Divides an electronic count among species, by the fish sampled in each stratum of time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.count_checks import check_passage
from office.estimators.common.result import LEVEL, Estimate, Result, z_of
from office.estimators.passage.detection import Check, corrected_count

METHOD = "Electronic count apportioned to species by stratum"
_FEW_SAMPLED = 10


class CountedStratum(NamedTuple):
    """An electronic count for one period and the species sampled in it, for `apportion`.

    Attributes:
        name: The stratum's name.
        counted: The counter's total, of all species.
        sampled: The number of fish identified as each species.

    Example:
        >>> from office.methods import CountedStratum, apportion
        >>> early = CountedStratum("early", counted=1800, sampled={"coho": 12, "pink": 38})
        >>> round(apportion([early]).species["coho"].estimate)
        432
    """

    name: str
    counted: float
    sampled: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class StratumShare:
    stratum: str
    species: str
    sampled: float
    passage: Estimate


@dataclass(frozen=True, kw_only=True)
class Apportionment(Result):
    counted: float
    rate: Estimate | None
    passage: Estimate | None
    """The corrected passage of all species in all strata."""
    species: dict[str, Estimate]
    counted_left_out: float
    """Fish counted in strata with no sample, which are in no species' total."""
    strata: tuple[StratumShare, ...]


def _share(
    strata: Sequence[CountedStratum], species: str, rate: float, level: float
) -> tuple[float, float, float, float]:
    """Return a species' share, its variance, and how far its interval extends below and above.

    The interval is Wilson's, on the size of a simple sample that would be as precise.
    """
    total = sum(each.counted for each in strata)
    share = variance = per_fish = 0.0
    for _, counted, sampled in strata:
        size = sum(sampled.values())
        weight = counted / total
        part = sampled.get(species, 0) / size
        unsampled = max(0, 1 - size * rate / counted)
        share += weight * part
        variance += weight**2 * unsampled * (part * (1 - part) / (size - 1) if size > 1 else 0.25)
        per_fish += weight**2 * unsampled / size
    share = min(share, 1)
    spread = share * (1 - share)
    # A sample with none of a species has zero variance, so the sample sizes set a minimum.
    z2_over_n = z_of(level) ** 2 * max(per_fish, variance / spread if spread > 1e-12 else 0)
    centre = (share + z2_over_n / 2) / (1 + z2_over_n)
    half = math.sqrt(spread * z2_over_n + z2_over_n**2 / 4) / (1 + z2_over_n)
    return share, variance, max(share - centre + half, 0), max(centre + half - share, 0)


def _passage(
    strata: Sequence[CountedStratum], species: str, checks: Sequence[Check] | None, level: float
) -> Estimate:
    counted = sum(each.counted for each in strata)
    corrected = corrected_count(counted, checks, level=level).passage if checks else None
    fish = corrected or Estimate.given(counted)
    total = fish.estimate
    share, variance, down, up = _share(strata, species, counted / total, level)
    value = total * share
    # Goodman's estimate of a product's variance, but never less than either of its terms.
    terms = share**2 * fish.variance, total**2 * variance
    se = math.sqrt(max(sum(terms) - fish.variance * variance, *terms))
    low = value - math.hypot(total * down, share * (total - fish.ci[0]))
    high = value + math.hypot(total * up, share * (fish.ci[1] - total))
    return Estimate(estimate=value, se=se, ci=(max(low, 0), high), level=level, method=METHOD)


@converts_arguments
def apportion(
    strata: Sequence[CountedStratum], checks: Sequence[Check] | None = None, *, level: float = LEVEL
) -> Apportionment:
    """Divide an electronic count among species, by the fish sampled in each stratum.

    Args:
        strata: The count and the sample for each period.
        checks: Visual checks of the counter. With them, every stratum is corrected by one
            detection rate, and shares that rate's error.
        level: The confidence level of the intervals.

    Returns:
        A result with an `Estimate` for each of the `species` by name, a list of `strata`, and the
        detection `rate` and total `passage` if there are checks.

    Example:
        >>> from office.methods import apportion, example_table, read_counted_strata
        >>> found = apportion(read_counted_strata(example_table("made-up-counted-strata.csv")))
        >>> {name: round(passage.estimate) for name, passage in found.species.items()}
        {'coho': 2564, 'pink': 1836}
    """
    for row, (_, counted, sampled) in enumerate(strata):
        for column, fish in (("counted", counted), *sampled.items()):
            check_passage(fish, row, column)
    counted = sum(each.counted for each in strata)
    corrected = corrected_count(counted, checks or (), level=level)
    warnings = list(corrected.warnings if checks else ())
    if not corrected.rate:
        warnings.append("The count is not corrected: it is taken as every fish that passed.")
    rate = corrected.rate.estimate if corrected.rate else 1
    usable = []
    left_out = 0.0
    for each in strata:
        size = sum(each.sampled.values())
        if size > each.counted / rate:
            warnings.append(f"Stratum {each.name} has more fish sampled than passed.")
        elif 0 < size < min(_FEW_SAMPLED, each.counted):
            warnings.append(f"Stratum {each.name} has a sample of only {size:g}; consider pooling.")
        if each.counted and size:
            usable.append(each)
        elif each.counted:
            left_out += each.counted
            warnings.append(
                f"The species totals leave out the {each.counted:,.0f} counted in stratum"
                f" {each.name}, which has no sample; pool it with a neighbour."
            )
    names = list(dict.fromkeys(name for each in usable for name in each.sampled))
    shares = [
        StratumShare(
            stratum=each.name,
            species=name,
            sampled=each.sampled.get(name, 0),
            passage=_passage([each], name, checks, level),
        )
        for each in usable
        for name in names
    ]
    return Apportionment(
        counted=counted,
        rate=corrected.rate,
        passage=corrected.passage,
        species={name: _passage(usable, name, checks, level) for name in names},
        counted_left_out=left_out,
        strata=tuple(shares),
        method=METHOD,
        warnings=tuple(warnings),
    )
