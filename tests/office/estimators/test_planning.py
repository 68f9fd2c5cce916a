"""Sample sizes, and the expected precision of a harvest estimate."""

import random
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import ImpossibleError
from office.estimators.composition.harvest_precision import PlannedStratum, harvest_precision
from office.estimators.composition.sample_size import robson_regier, thompson
from office.examples import example_table
from tests.office.estimators.helpers import estimate, printed, refusal, written

PLAN = "chilkat-2017-harvest-plan.csv"
CHILKAT = ("--released", 10_258, "--smolts", 1_259_342, "--level", 0.9)


def test_every_printed_sample_size():
    for row in printed("sample-sizes.csv"):
        for classes in {"2": [2], "3": [3], "4+": [4, 50]}[row["age_classes"]]:
            size = thompson(
                classes=classes,
                precision=0.05,
                confidence=int(row["confidence"]) / 100,
                population=None if row["population"] == "Infinite" else int(row["population"]),
            ).sample
            if classes == 3:
                assert int(row["n"]) < size < int(row["n"]) * 1.05
            else:
                assert size == int(row["n"])


def test_unreadable_scales_raise_the_sample_but_not_past_the_population():
    words = ["sample-size-proportions", "--classes", 4, "--confidence", 0.9, "--unreadable", 0.1]
    assert (estimate(*words)["readable"], estimate(*words)["sample"]) == (403, 448)
    few = estimate(*words, "--population", 20)
    assert (few["sample"], len(few["warnings"])) == (20, 1)


@pytest.mark.parametrize(
    ("population", "marked", "precision", "size", "sample"),
    [(170_417, 13_016, 0.3, 396.3, 397), (1_259_342, 10_258, 0.4, 2473.9, 2474)],
)
def test_the_chilkat_recovery_samples(population, marked, precision, size, sample):
    words = ["sample-size-recapture", "--precision", precision, "--marked", marked, "--population"]
    found = estimate(*words, population, "--confidence", 0.9)
    assert (round(found["unrounded"], 1), found["sample"]) == (size, sample)
    assert f"must be above 0 and below {marked:,}" in refusal(*words, marked)


def test_the_chilkat_harvest_plan(tmp_path):
    found = estimate("harvest-precision", example_table(PLAN), *CHILKAT, "--theta-cv2", 0.0046)
    assert found["relative_precision_independent_strata"] == approx(0.171, abs=0.001)
    assert round(found["tags"]) == 106
    for ours, row in zip(found["strata"], printed(PLAN), strict=True):
        assert ours["chance_of_a_tag"] == approx(float(row["published_chance"]), abs=0.006)
        if ours["tags"] > 1:
            assert ours["harvest"] == approx(int(row["published_harvest"]), rel=0.03)
            assert ours["se"] == approx(int(row["published_se"]), rel=0.03)
    assert "--examined or else" in refusal("harvest-precision", example_table(PLAN), *CHILKAT)
    percents = written(tmp_path, "pi,sampled fraction\n0.001,28\n")
    assert "row 2" in refusal("harvest-precision", percents, *CHILKAT, "--examined", 9)


def test_the_precision_expected_is_what_simulated_seasons_have():
    found = estimate("harvest-precision", example_table(PLAN), *CHILKAT, "--examined", 2516)
    chance, rows = np.random.default_rng(1), printed(PLAN)
    tags = chance.binomial(
        10_258, [float(row["recovery_rate"]) for row in rows], (20_000, len(rows))
    )
    each = [1 / float(row["sampled_fraction"]) / float(row["decoded_fraction"]) for row in rows]
    thetas = chance.binomial(2516, 10_258 / 1_259_342, len(tags)) / 2516
    assert found["harvest"]["se"] == approx((tags @ each / thetas).std(), rel=0.03)


def test_no_plan_gives_nan_or_a_traceback():
    chance, answered = random.Random(1), 0
    for _ in range(200):
        a, b, c = chance.choices([0, 1e-6, 0.3, 0.999, 1], k=3)
        few, many = sorted(chance.choices([0, 1, 2, 500, 10**12], k=2))
        stratum = PlannedStratum(name="", recovery_rate=a * b, sampled_fraction=b, catch_cv2=c)
        for method, plan in (
            (thompson, {"classes": many, "precision": a, "population": few, "unreadable": b}),
            (robson_regier, {"population": many, "marked": few, "precision": a}),
            (
                harvest_precision,
                {"strata": [stratum], "released": few, "smolts": many, "examined": 9},
            ),
        ):
            with suppress(ImpossibleError):
                found = as_dict(method(**plan))
                assert 0 <= found.get("sample", found.get("tags")) <= many
                answered += 1
    assert answered > 100
