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
from station.tally.document import Query
from station.tally.fractions import effective_sample, tag_fraction

_KINDS = {"marks": "counted fish", "sample_marks": "sample-only fish"}


class Adults(NamedTuple):
    """Numbers of adults. Each group is a subset of the one before it."""

    examined: Input
    clipped: Input
    scanned: Input
    tagged: Input


def _at_station(work: StudyContext, counts: SeasonCounts) -> dict[str, Input]:
    """Use the counted fish or the sample-only fish, whichever had more examined for clips."""
    document, species = (
        counts.tallies.document(Query(counts.season.year, by="week")),
        counts.species,
    )
    examined = {key: document["total"][key].get(species, {}).get("examined", 0) for key in _KINDS}
    kind, other = sorted(examined, key=lambda key: -examined[key])
    if not examined[kind]:
        return {}
    if examined[other]:
        work.warn(
            f"The marked fraction uses the {examined[kind]:,} {_KINDS[kind]} examined for clips,"
            f" not the {examined[other]:,} {_KINDS[other]}. Other figures can be set in [tags]."
        )
    total = document["total"][kind][species]
    found = {key: Input(key, total[key], counts.source) for key in Adults._fields}
    periods = [
        Examined(
            period=f"week {row['stat_week']}", examined=its["examined"], clipped=its["clipped"]
        )
        for row in document["periods"]
        if (its := row[kind].get(species))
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
    fraction = tag_fraction(examined, clipped, scanned, tagged) if tagged else None
    if not fraction:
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
