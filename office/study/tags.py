"""The steps that count the adults examined for clips, and estimate the tagged fraction θ."""

import math
from typing import NamedTuple

from office.estimators.common.result import Estimate
from office.estimators.composition.marked_fraction import Examined, marked_fraction
from office.estimators.harvest.tag_expansion import FEW_TAGS, inverse_cv2
from office.study.context import StudyContext
from office.study.counts import SeasonCounts
from office.study.findings import Input
from station.core.errors import PicketError
from station.tally.fractions import effective_sample, tag_fraction
from station.tally.results import Figures, MarkTally
from station.tally.tallies import Query

_COUNTED = "counted fish"
_SAMPLE_ONLY = "sample-only fish"


class Adults(NamedTuple):
    """Numbers of adults. Each group is a subset of the one before it."""

    examined: Input
    clipped: Input
    scanned: Input
    tagged: Input


def _at_station(work: StudyContext, counts: SeasonCounts) -> dict[str, Input]:
    """Use the counted fish or the sample-only fish, whichever had more examined for clips."""
    tally = counts.tallies.tally(Query(counts.season.year, by="week"))

    def marks(figures: Figures, kind: str) -> MarkTally | None:
        by_species = figures.marks if kind == _COUNTED else figures.sample_marks
        return by_species.get(counts.species)

    totals = {kind: marks(tally.total, kind) for kind in (_COUNTED, _SAMPLE_ONLY)}
    examined = {kind: total.examined if total else 0 for kind, total in totals.items()}
    kind, other = sorted(examined, key=lambda kind: -examined[kind])
    if not examined[kind]:
        return {}
    if examined[other]:
        work.warn(
            f"The marked fraction uses the {examined[kind]:,} {kind} examined for clips, not the"
            f" {examined[other]:,} {other}. To use other figures, set them in [tags]."
        )
    found = {key: Input(key, getattr(totals[kind], key), counts.source) for key in Adults._fields}
    periods = [
        Examined(period=f"week {week.stat_week}", examined=seen.examined, clipped=seen.clipped)
        for week in tally.periods
        if (seen := marks(week, kind))
    ]
    why = "One marked fraction applies to the whole run only if it is constant through the season."
    inputs = [found["examined"], found["clipped"]]
    work.findings.add("Marked fraction by week", why, inputs, marked_fraction(periods))
    return found


def adults(work: StudyContext) -> Adults:
    """Return the station's numbers, except where `[tags]` in the study's file overrides them."""
    given = work.study.tags.model_dump(include={*Adults._fields}, exclude_none=True)
    inputs = work.own(**dict.fromkeys(Adults._fields, 0))
    if work.counts and "examined" not in given:
        inputs += _at_station(work, work.counts).values()
    found = Adults(**{item.what: item for item in inputs + work.own(**given)})
    examined, clipped, scanned, tagged = (item.value for item in found)
    if not examined >= clipped >= scanned >= tagged:
        raise PicketError(
            f"tags: {examined} examined, {clipped} clipped, {scanned} scanned and {tagged} tagged"
            " is impossible, because each group is part of the one before"
        )
    return found


def theta(work: StudyContext, found: Adults) -> tuple[float, float]:
    """Return θ, and Gθ, which is the squared CV of 1/θ."""
    examined, clipped, scanned, tagged = (item.value for item in found)
    warnings = []
    if not scanned:
        scanned = tagged = clipped
        warnings.append("No clipped fish was scanned, so all are assumed to have had tags.")
    if not tagged or not (fraction := tag_fraction(examined, clipped, scanned, tagged)):
        raise PicketError(
            "the harvest needs θ, but no tagged fish was found; give examined and clipped in [tags]"
        )
    if tagged < FEW_TAGS:
        warnings.append(f"θ is based on few tagged fish ({tagged}), so the harvest is imprecise.")
    value = fraction.value
    size = effective_sample(examined, clipped, scanned, tagged)
    result = Estimate(
        estimate=value,
        se=math.sqrt(value * (1 - value) / size),
        ci=(fraction.low, fraction.high),
        method="The tagged fraction θ (ROP 14-02 eq. 1)",
        warnings=tuple(warnings),
    )
    cv2, source = work.study.tags.theta_cv2, work.sources.own
    if cv2 is None:
        cv2 = inverse_cv2(value, max(1, round(size)))
        source = "the binomial distribution"
    inputs = [*found, Input("Gθ, the squared CV of 1/θ", cv2, source)]
    why = "Each tag recovered in a fishery represents 1/θ fish."
    work.findings.add("Tagged fraction", why, inputs, result)
    work.findings.lead("theta", "Tagged fraction θ", result)
    return value, cv2
