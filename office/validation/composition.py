"""The published compositions, sample sizes and plans, worked out afresh."""

from collections.abc import Iterator

from office.estimators.composition.harvest_precision import harvest_precision
from office.estimators.composition.marked_fraction import Examined, marked_fraction
from office.estimators.composition.sample_composition import SampledFish, age_sex_length
from office.estimators.composition.sample_size import robson_regier, thompson
from office.examples import PublishedFigure, table
from office.inputs.harvest import read_plan

TAKU_2000_CLIPS = [
    Examined(period="9 July to 12 August", examined=199, clipped=1),
    Examined(period="13 to 26 August", examined=345, clipped=4),
    Examined(period="27 August to 9 September", examined=532, clipped=8),
    Examined(period="10 to 23 September", examined=519, clipped=17),
    Examined(period="24 September to 7 October", examined=282, clipped=5),
]
"""FDS 06-02 Table 4."""


def _ages() -> Iterator[PublishedFigure]:
    fish = [SampledFish("1.1")] * 41 + [SampledFish("2.1")] * 253 + [SampledFish("3.1")] * 10
    young, usual, _ = (each.proportion for each in age_sex_length(fish).pooled.ages)
    source = "FDS 91-43 Table 6"
    slip = "The printed SEs are close to those from dividing by the class's size, not the sample's."
    yield PublishedFigure(source, "Yehring 1990 share of age 2.1", "0.832", usual.estimate)
    yield PublishedFigure(source, "Its SE", "0.022", usual.se, slip)
    yield PublishedFigure(source, "Yehring 1990 share of age 1.1", "0.135", young.estimate)
    yield PublishedFigure(source, "Its SE", "0.050", young.se, slip)


def _sample_sizes() -> Iterator[PublishedFigure]:
    low = "The printed column tries only two equal classes, and three equal ones need more."
    for classes, published, why in ((2, "385", ""), (3, "503", low), (4, "510", "")):
        size = thompson(classes=classes, precision=0.05).sample
        yield PublishedFigure(
            "ROP 14-02 App. A", f"Scales for {classes} ages at 95%", published, size, why
        )
    size = thompson(classes=4, precision=0.05, confidence=0.9, unreadable=0.1).sample
    yield PublishedFigure("ROP 15-17", "Scales for 4 ages at 90%, a tenth unreadable", "448", size)
    for species, population, marked, precision, published in (
        ("Chinook", 170_417, 13_016, 0.3, "396"),
        ("coho", 1_259_342, 10_258, 0.4, "2,474"),
    ):
        plan = robson_regier(
            population=population, marked=marked, precision=precision, confidence=0.9
        )
        yield PublishedFigure(
            "ROP 15-17", f"Chilkat {species} to examine", published, plan.unrounded
        )


def _precision() -> Iterator[PublishedFigure]:
    strata, source = read_plan(table("chilkat-2017-harvest-plan.csv")).values, "ROP 15-17 App. A4"
    implied, planned = (
        harvest_precision(
            strata, released=10_258, smolts=1_259_342, examined=examined, theta_cv2=cv2, level=0.9
        )
        for examined, cv2 in ((None, 0.0046), (2516, None))
    )
    yield PublishedFigure(source, "Chilkat coho tags expected in 2017", "106", planned.tags)
    why = "The sampled fractions are printed to the whole percent."
    yield PublishedFigure(source, "Harvest expected", "42,289", planned.harvest.estimate, why)
    what = "Its relative precision at 90%, strata independent and Gθ 0.0046"
    why = f"Gθ is not printed; this one is worked back from the largest stratum's SE. {why}"
    yield PublishedFigure(source, what, "0.171", implied.relative_precision_independent_strata, why)
    what = "Its relative precision at 90%, with θ shared and from 2,516 adults"
    why = (
        "The plan's 2,516 adults would hold about 20 tags, which makes Gθ far more than its SEs"
        " imply, and it adds the strata's variances though they share θ."
    )
    yield PublishedFigure(source, what, "0.171", planned.relative_precision, why)


def figures() -> Iterator[PublishedFigure]:
    yield from _ages()
    why = "The report sets clipped against examined, where it should be against unclipped."
    chi2 = marked_fraction(TAKU_2000_CLIPS).test.chi2
    yield PublishedFigure("FDS 06-02 Table 4", "Taku 2000 clips by period, χ²", "8.62", chi2, why)
    yield from _sample_sizes()
    yield from _precision()
