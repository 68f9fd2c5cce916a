"""The adults examined for clips, and the tagged fraction θ."""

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

_KINDS = {"marks": "fish that were counted", "sample_marks": "sample-only fish"}


class Adults(NamedTuple):
    examined: Input
    clipped: Input
    scanned: Input
    tagged: Input


def _at_station(work: StudyContext, counts: SeasonCounts) -> dict[str, Input]:
    """Take the counted fish or the sample-only ones, whichever had more examined."""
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
            f"Clips are taken from the {examined[kind]:,} {_KINDS[kind]} and examined, and not from"
            f" the {examined[other]:,} {_KINDS[other]}. [tags] can give other figures."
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
    why = "One marked fraction serves the whole run only if it does not change through the season."
    inputs = [found["examined"], found["clipped"]]
    work.findings.add("Marked fraction by week", why, inputs, marked_fraction(periods))
    return found


def adults(work: StudyContext) -> Adults:
    given = work.study.tags.model_dump(include={*Adults._fields}, exclude_none=True)
    inputs = work.own(**dict.fromkeys(Adults._fields, 0))
    if work.counts and "examined" not in given:
        inputs += _at_station(work, work.counts).values()
    found = Adults(**{each.what: each for each in inputs + work.own(**given)})
    examined, clipped, scanned, tagged = (each.value for each in found)
    if not examined >= clipped >= scanned >= tagged:
        raise PicketError(
            f"tags: {examined} examined, {clipped} clipped, {scanned} scanned and {tagged} tagged"
            " cannot be, since each is among the one before"
        )
    return found


def theta(work: StudyContext, found: Adults) -> tuple[float, float]:
    """Give θ and Gθ."""
    examined, clipped, scanned, tagged = (each.value for each in found)
    warnings = []
    if not scanned:
        scanned = tagged = clipped
        warnings.append("No clipped fish was scanned, so each is taken to have had a tag.")
    if not (tagged and (fraction := tag_fraction(examined, clipped, scanned, tagged))):
        raise PicketError(
            "the harvest needs θ, and no tagged fish was found; give examined and clipped"
            " under [tags]"
        )
    if tagged < FEW_TAGS:
        warnings.append(f"θ rests on few tagged fish ({tagged}), so the harvest is rough.")
    value, size = fraction.value, effective_sample(examined, clipped, scanned, tagged)
    result = Estimate(
        estimate=value,
        se=math.sqrt(value * (1 - value) / size),
        ci=(fraction.low, fraction.high),
        method="The tagged fraction θ (ROP 14-02 eq. 1)",
        warnings=tuple(warnings),
    )
    cv2, source = work.study.tags.theta_cv2, work.sources.own
    if cv2 is None:
        cv2, source = inverse_cv2(value, max(1, round(size))), "the binomial"
    inputs = [*found, Input("Gθ, the squared CV of 1/θ", cv2, source)]
    why = "Each tag recovered in a fishery stands for 1/θ fish."
    work.findings.add("Tagged fraction", why, inputs, result)
    work.findings.lead("theta", "Tagged fraction θ", result)
    return value, cv2
