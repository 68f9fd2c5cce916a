"""Compares the reports' compositions, sample sizes and plans with ours."""

from collections.abc import Iterator
from functools import partial

from office.estimators.composition.harvest_precision import harvest_precision
from office.estimators.composition.marked_fraction import marked_fraction
from office.estimators.composition.sample_composition import age_sex_length
from office.estimators.composition.sample_size import robson_regier, thompson
from office.examples import PublishedFigure, example_table
from office.inputs.fish_samples import read_fish
from office.inputs.harvest import read_plan
from office.inputs.periods import read_examined
from office.validation.report import CitedReport

TAKU_2000_CLIPS = read_examined(example_table("taku-2000-clips.csv")).values


def _ages() -> Iterator[PublishedFigure]:
    fish = read_fish(example_table("yehring-1990-ages.csv")).values
    young, usual, _ = (each.proportion for each in age_sex_length(fish).pooled.ages)
    report = CitedReport("FDS 91-43 Table 6")
    why = "The printed SEs are close to those from dividing by the class's size, not the sample's."
    yield report.figure("Yehring 1990 share of age 2.1", "0.832", usual.estimate)
    yield report.figure("Its SE", "0.022", usual.se, why)
    yield report.figure("Yehring 1990 share of age 1.1", "0.135", young.estimate)
    yield report.figure("Its SE", "0.050", young.se, why)


def _sample_sizes() -> Iterator[PublishedFigure]:
    report = CitedReport("ROP 14-02 App. A")
    too_low = "The printed column tries only two equal classes, and three equal ones need more."
    for classes, printed, why in ((2, "385", ""), (3, "503", too_low), (4, "510", "")):
        size = thompson(classes=classes, precision=0.05).sample
        yield report.figure(f"Scales for {classes} ages at 95%", printed, size, why)
    report = CitedReport("ROP 15-17")
    size = thompson(classes=4, precision=0.05, confidence=0.9, unreadable=0.1).sample
    yield report.figure("Scales for 4 ages at 90%, a tenth unreadable", "448", size)
    plan = robson_regier(population=170_417, marked=13_016, precision=0.3, confidence=0.9)
    yield report.figure("Chilkat Chinook to examine", "396", plan.unrounded)
    plan = robson_regier(population=1_259_342, marked=10_258, precision=0.4, confidence=0.9)
    yield report.figure("Chilkat coho to examine", "2,474", plan.unrounded)


def _precision() -> Iterator[PublishedFigure]:
    report = CitedReport("ROP 15-17 App. A4")
    strata = read_plan(example_table("chilkat-2017-harvest-plan.csv")).values
    plan = partial(harvest_precision, strata, released=10_258, smolts=1_259_342, level=0.9)
    implied, planned = plan(theta_cv2=0.0046), plan(examined=2516)
    yield report.figure("Chilkat coho tags expected in 2017", "106", planned.tags)
    why = "The sampled fractions are printed to the whole percent."
    yield report.figure("Harvest expected", "42,289", planned.harvest.estimate, why)
    what = "Its relative precision at 90%, strata independent and Gθ 0.0046"
    why = f"Gθ is not printed; this one is back-calculated from the largest stratum's SE. {why}"
    yield report.figure(what, "0.171", implied.relative_precision_independent_strata, why)
    what = "Its relative precision at 90%, with θ shared and from 2,516 adults"
    why = (
        "The plan's 2,516 adults would hold about 20 tags, which makes Gθ far more than its SEs"
        " imply, and it adds the strata's variances though they share θ."
    )
    yield report.figure(what, "0.171", planned.relative_precision, why)


def figures() -> Iterator[PublishedFigure]:
    yield from _ages()
    why = "The report compares clipped fish with those examined, and not with the unclipped."
    chi2 = marked_fraction(TAKU_2000_CLIPS).test.chi2
    yield PublishedFigure("FDS 06-02 Table 4", "Taku 2000 clips by period, χ²", "8.62", chi2, why)
    yield from _sample_sizes()
    yield from _precision()
