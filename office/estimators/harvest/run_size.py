"""The size of a run and each fishery's part in it. Variances are by the delta method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.proportions import logit_ci
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result
from office.estimators.harvest.survival import smolt_survival
from office.estimators.harvest.tag_expansion import Take, variance_of

METHOD = "Run size and exploitation (FDS 10-11 eq. 8–13, ROP 14-02 eq. 3–6)"


@dataclass(frozen=True, kw_only=True)
class Fishery:
    fishery: str
    harvest: Estimate
    distribution: Estimate | None
    """Its share of the harvest."""
    harvest_rate: Estimate | None
    """Its share of the run."""
    removal_rate: Estimate | None
    """Its share of the fish that escaped the earlier fisheries."""


@dataclass(frozen=True, kw_only=True)
class Area:
    fishery: str
    area: str
    harvest: Estimate
    distribution: Estimate | None
    harvest_rate: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Run(Result):
    harvest: Estimate
    escapement: Estimate
    run: Estimate
    exploitation: Estimate
    marine_survival: Estimate | None
    fisheries: tuple[Fishery, ...]
    areas: tuple[Area, ...]


@dataclass(frozen=True, kw_only=True)
class WholeRiver(Result):
    escapement: Estimate
    marine_harvest: Estimate
    run: Estimate


def _total(takes: Sequence[Take], level: float) -> Estimate:
    known = sum(each.estimate for each in takes if not each.se)
    total = sum(each.estimate for each in takes)
    return Estimate.lognormal(total, math.sqrt(variance_of(takes)), level, METHOD, known)


def _rate(part: Sequence[Take], rest: Sequence[Take], level: float) -> Estimate | None:
    """Estimate part / (part + rest). An error in θ that both share cancels out."""
    taken = sum(each.estimate for each in part)
    whole = taken + sum(each.estimate for each in rest)
    if not whole:
        return None
    rate = taken / whole
    slopes = [(1 - rate) / whole] * len(part) + [-rate / whole] * len(rest)
    se = math.sqrt(variance_of([*part, *rest], slopes))
    return Estimate(estimate=rate, se=se, ci=logit_ci(rate, se, level), level=level, method=METHOD)


def _by_fishery(takes: Sequence[Take], order: Sequence[str]) -> dict[str, list[Take]]:
    found: dict[str, list[Take]] = {}
    for each in takes:
        found.setdefault(each.fishery.casefold(), []).append(each)
    if not order:
        return found
    if sorted(each.casefold() for each in order) != sorted(found):
        names = ", ".join(group[0].fishery for group in found.values())
        raise ImpossibleError(f"the order must name each of these fisheries once: {names}")
    return {each.casefold(): found[each.casefold()] for each in order}


@converts_arguments
def run_size(
    takes: Sequence[Take],
    *,
    escapement: Estimate,
    smolts: Estimate | None = None,
    order: Sequence[str] = (),
    level: float = LEVEL,
) -> Run:
    """Estimate the total run, its exploitation and survival, and each fishery's part in it.

    Args:
        takes: The harvests, from a tag expansion's `takes` or from `Take.outside`.
        escapement: Fish that escaped every fishery.
        smolts: The smolts that produced this run, for marine survival.
        order: Every fishery, in the order that the fish pass through them, for removal rates.
        level: The confidence level of the intervals.

    Returns:
        A result with `harvest`, `escapement`, `run`, `exploitation` and `marine_survival`, and
        lists of the `fisheries` and `areas`.

    Example:
        Yehring Creek coho, 1990:

        >>> from office.methods import Estimate, Take, run_size
        >>> marine = Take.outside("marine", 7525, se=495)
        >>> found = run_size([marine], escapement=Estimate.given(2522, se=1348))
        >>> round(found.run.estimate), round(found.run.se), round(found.exploitation.estimate, 2)
        (10047, 1436, 0.75)
    """
    spawners = Take.outside("escapement", escapement.estimate, escapement.se)
    if (exploitation := _rate(takes, [spawners], level)) is None:
        raise ImpossibleError("there is no run: the harvest and the escapement are both 0")
    groups = list(_by_fishery(takes, order).values())
    fisheries, areas = [], []
    for place, own in enumerate(groups):
        later = [each for group in groups[place + 1 :] for each in group]
        others = [each for group in groups[:place] for each in group] + later
        fisheries.append(
            Fishery(
                fishery=own[0].fishery,
                harvest=_total(own, level),
                distribution=_rate(own, others, level),
                harvest_rate=_rate(own, [*others, spawners], level),
                removal_rate=_rate(own, [*later, spawners], level) if order else None,
            )
        )
        for area in dict.fromkeys(each.area for each in own if each.area):
            here = [each for each in own if each.area == area]
            elsewhere = others + [each for each in own if each.area != area]
            areas.append(
                Area(
                    fishery=own[0].fishery,
                    area=area,
                    harvest=_total(here, level),
                    distribution=_rate(here, elsewhere, level),
                    harvest_rate=_rate(here, [*elsewhere, spawners], level),
                )
            )
    run = _total([*takes, spawners], level)
    survival = None
    warnings = []
    if smolts:
        try:
            survival = smolt_survival(run=run, smolts=smolts, level=level)
        except ImpossibleError as error:
            warnings.append(f"Marine survival cannot be estimated: {error}.")
    return Run(
        method=METHOD,
        warnings=tuple(warnings),
        harvest=_total(takes, level),
        escapement=escapement,
        run=run,
        exploitation=exploitation,
        marine_survival=survival,
        fisheries=tuple(fisheries),
        areas=tuple(areas),
    )


@converts_arguments
def whole_river(
    *,
    marine_harvest: Estimate,
    inriver_harvest: Estimate,
    escapement: Estimate,
    share: Estimate,
    level: float = LEVEL,
) -> WholeRiver:
    """Expand the run to the studied part of a river to the run of the whole river.

    Args:
        marine_harvest: The marine harvest of the part studied.
        inriver_harvest: The inriver harvest, all of which came from the part studied.
        escapement: The escapement of the part studied.
        share: That part's share of the whole river's run, from 0 to 1.
        level: The confidence level of the intervals.

    Returns:
        A result with the whole river's `escapement`, `marine_harvest` and `run`.

    Example:
        >>> from office.methods import whole_river
        >>> taku = whole_river(
        ...     marine_harvest=38971, inriver_harvest=4395, escapement=65751, share=0.78
        ... )
        >>> round(taku.escapement.estimate), round(taku.run.estimate)
        (85536, 139894)
    """
    if not 1e-9 <= share.estimate <= 1:
        raise ImpossibleError(f"the share is {share.estimate:g}, and must be above 0 and up to 1")
    method = "Expansion to the whole river (FDS 06-02 Discussion)"
    factor = 1 / share.estimate

    def expand(*parts: Estimate, less_inriver: bool = False) -> Estimate:
        fish = factor * sum(each.estimate for each in parts)
        variance = factor**2 * sum(each.variance for each in parts) + (fish * share.cv) ** 2
        if less_inriver:
            fish -= inriver_harvest.estimate
            variance += ((factor - 1) ** 2 - factor**2) * inriver_harvest.variance
        return Estimate.lognormal(fish, math.sqrt(max(variance, 0)), level, method)

    exact = "The share is taken as exact, so the SEs do not include its error."
    return WholeRiver(
        method=method,
        warnings=() if share.se else (exact,),
        escapement=expand(escapement, inriver_harvest, less_inriver=True),
        marine_harvest=expand(marine_harvest),
        run=expand(marine_harvest, inriver_harvest, escapement),
    )
