"""Chapman's estimator, and the weir with one known breach."""

import math

import pytest
from pytest import approx

from office.estimators.abundance.breaches import known_breach
from office.estimators.abundance.chapman import chapman
from office.estimators.common.result import ImpossibleError
from testkit.processes import json_of, picket_office


def options(marked, examined, recaptured):
    return "--marked", marked, "--examined", examined, "--recaptured", recaptured


def estimate(*counts, more=()):
    return json_of("picket-office", "estimate", "chapman", *options(*counts), *more)


@pytest.mark.parametrize(
    ("counts", "fish", "se"),
    [
        ((9951, 904, 116), 76_978, 6574),
        ((313, 164, 42), 1204, 145),
        ((1763, 5447, 136), 70_147, 5662),
        ((30_258, 186, 10), 514_402, 144_035),
    ],
)
def test_published_estimates(counts, fish, se):
    found = estimate(*counts)
    assert (round(found["estimate"]), round(found["se"]), found["warnings"]) == (fish, se, [])
    assert fish - found["ci"][0] < found["ci"][1] - fish


def test_strays_as_a_share_or_as_fractional_recaptures():
    shared = estimate(30_303, 1218, 35, more=["--local-share", "32/33"])
    assert round(shared["estimate"]) == 1_057_275
    assert estimate(30_303, 1218, "1120/33")["ci"] == approx(shared["ci"])


def test_each_interval():
    def ci(kind, *more):
        return estimate(30_258, 186, 10, more=["--interval", kind, *more])["ci"]

    assert ci("inverse") == approx([328_375, 1_186_645], rel=3e-5)
    assert ci("normal") == approx([514_402 - 1.96 * 144_035, 514_402 + 1.96 * 144_035], rel=1e-4)
    assert ci("bootstrap") == ci("bootstrap") != ci("bootstrap", "--seed", 2)
    assert ci("bootstrap") == approx(ci("logit"), rel=0.15)


@pytest.mark.parametrize("recaptured", range(7))
def test_few_recaptures_warn_and_keep_a_possible_interval(recaptured):
    found = chapman(marked=100, examined=80, recaptured=recaptured)
    assert 180 - recaptured <= found.ci[0] < found.estimate < found.ci[1]
    assert "recapture" in found.warnings[0]


def test_an_interval_with_no_upper_end_gives_way():
    found = chapman(marked=100, examined=80, recaptured=1, interval="inverse")
    assert found.interval == "logit"
    assert "no upper end" in found.warnings[1]


def test_a_weir_that_marked_nearly_every_fish_has_a_narrow_interval():
    assert chapman(marked=200, examined=200, recaptured=200).ci == approx((200, 200), abs=1)
    assert chapman(marked=900, examined=880, recaptured=875).ci == approx((905, 908), abs=3)


def test_finding_only_marked_fish_does_not_prove_that_none_was_missed():
    found = chapman(marked=500, examined=40, recaptured=40)
    assert found.estimate == found.ci[0] == 500
    assert found.ci[1] > 530


@pytest.mark.parametrize(
    ("counts", "said"),
    [((10, 50, 11), "10 marked"), ((50, 10, 11), "10 examined"), ((0, 5, 0), "some fish marked")],
)
def test_impossible_counts(counts, said):
    assert said in picket_office("estimate", "chapman", *options(*counts), ok=False).output


@pytest.mark.parametrize("marked", [math.nan, math.inf, -1])
def test_what_is_not_a_count(marked):
    message = "number of fish" if math.isfinite(marked) else f"must be a number, not {marked}"
    with pytest.raises(ImpossibleError, match=message):
        chapman(marked=marked, examined=10, recaptured=0)


def test_one_known_breach():
    words = "--marked 313 --recaptured 42 --unmarked 122 --other-count 200 --other-count 100"
    found = json_of("picket-office", "estimate", "known-breach", *words.split())
    assert [round(found[key]) for key in ("estimate", "se", "counted", "uncounted")] == [
        1504,
        145,
        613,
        891,
    ]
    assert found["ci"] == approx([each + 300 for each in found["breached_period"]["ci"]])
    with pytest.raises(ImpossibleError, match="another period"):
        known_breach(marked=313, recaptured=42, unmarked=122, other_counts=[-1])
