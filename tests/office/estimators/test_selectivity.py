"""Size and sex selectivity, and the abundance estimate that allows for it."""

import random
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from office.estimators.abundance.selective_abundance import selective_abundance
from office.estimators.common.presentation import as_dict
from office.estimators.common.result import ImpossibleError
from office.estimators.composition.selectivity import HandledFish, case_of, kolmogorov_smirnov
from office.validation.composition_simulations import study
from tests.office.estimators.helpers import any_fish, estimate, refusal, written

EVEN, BIG = (0.3, 0.3), (0.12, 0.45)
SEXES = """group,sex,age,count
marked,M,1.1,100
marked,F,1.2,400
unmarked,M,1.1,90
unmarked,F,1.2,240
recaptured,M,1.1,10
recaptured,F,1.2,160
"""


def test_kolmogorov_smirnov_with_ties_and_at_its_tabled_critical_value():
    assert kolmogorov_smirnov([1, 2, 2, 3], [2, 2, 3, 3]).d == 0.25
    assert kolmogorov_smirnov([5, 5], [5]).p == 1
    found = kolmogorov_smirnov(np.arange(800), np.arange(200) * 4 + 86)
    assert found.d == approx(1.36 * (1 / 800 + 1 / 200) ** 0.5, abs=0.001)
    assert found.p == approx(0.05, abs=0.005)


@pytest.mark.parametrize(
    ("first", "second", "case"),
    [(EVEN, EVEN, "I"), (EVEN, BIG, "II"), (BIG, EVEN, "III"), (BIG, BIG, "IV")],
)
def test_each_case_is_found_and_gives_the_truth(first, second, case):
    found = selective_abundance(study(np.random.default_rng(1), first, second))
    assert found.tests.case == case
    assert found.recommended == ("stratified" if case == "IV" else "pooled")
    low, high = getattr(found, found.recommended).ci
    assert low < 3000 < high
    assert found.composition.ages[0].proportion.estimate == approx(0.5, abs=0.08)


@pytest.mark.parametrize(
    ("second", "first", "recaptured", "case", "why"),
    [
        (0.1, 0.1, 60, "I", "rule A"),
        (0.1, 0.5, 20, "II", "rule B"),
        (0.5, 0.1, 20, "III", "rule C"),
        (0.1, 0.1, 20, "IV", "rule D"),
        (0.5, 0.5, 20, "IV", "too small"),
    ],
)
def test_when_only_the_events_differ(second, first, recaptured, case, why):
    found, said = case_of(second, first, 0.01, [500, 500, recaptured])
    assert found == case
    assert why in said


def test_case_four_by_sex_adds_a_chapman_for_each(tmp_path):
    found = estimate("selectivity", written(tmp_path, SEXES))
    males, females = 101 * 101 / 11 - 1, 401 * 401 / 161 - 1
    assert (found["tests"]["sex"]["case"], found["tests"]["size"]) == ("IV", None)
    assert found["stratified"]["estimate"] == approx(males + females)
    assert found["stratified"]["se"] ** 2 == approx(
        sum(e["abundance"]["se"] ** 2 for e in found["strata"])
    )
    assert found["composition"]["ages"][0]["proportion"]["estimate"] == approx(
        males / (males + females)
    )


def test_fish_that_fit_no_stratum_still_count(tmp_path):
    found = estimate("selectivity", written(tmp_path, SEXES + "marked,U,,50\n"))
    assert [each["marked"] for each in found["strata"]] == approx([440, 110])
    assert "(50) are shared" in " ".join(found["warnings"])


def test_a_stratum_with_no_recapture_leaves_only_the_pooled_estimate(tmp_path):
    found = estimate("selectivity", written(tmp_path, SEXES.replace("M,1.1,10\n", "M,1.1,0\n")))
    assert (found["stratified"], found["recommended"], found["composition"]) == (None,) * 3
    assert found["pooled"]["estimate"] == approx(501 * 491 / 161 - 1)
    assert "male has 0 recaptured" in " ".join(found["warnings"])


def test_examined_is_refused_as_it_may_or_may_not_hold_the_recaptured(tmp_path):
    assert "row 4" in refusal(
        "selectivity", written(tmp_path, SEXES.replace("unmarked", "examined"))
    )


def test_no_study_gives_nan_or_a_traceback():
    chance, answered = random.Random(1), 0
    for _ in range(100):
        fish = HandledFish(any_fish(chance, 30), any_fish(chance, 30), any_fish(chance, 8))
        breaks, by_sex = chance.choice([[], [600], [2, 9000]]), chance.random() < 0.3
        alpha = chance.choice([0.05, 0.999])
        with suppress(ImpossibleError):
            found = selective_abundance(fish, length_breaks=breaks, by_sex=by_sex, alpha=alpha)
            assert as_dict(found)["pooled"]["estimate"] >= len(fish.marked)
            answered += 1
    assert answered > 50
