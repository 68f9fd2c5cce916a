"""Smolts in two size groups, and from fall and spring tags."""

import pytest
from pytest import approx

from testkit.processes import json_of, picket_office

TAKU_1999 = (
    "size-groups --marked 18712 11972 --recaptured 19 14 --tags 98 158 --age-1 178/184 30/62"
    " --aged 184 62 --examined 1877 --lost-tags 2 --adult-age-1 515/648 --adults-aged 648"
)
TAKU_2001 = (
    f"{TAKU_1999} --marked 23285 27250 --recaptured 16 26 --tags 163 294 --age-1 0.942 0.454"
    " --examined 3765 --lost-tags 40 --adult-age-1 0.848"
)
CHILKAT = (
    "fall-spring --fall-marked 18318 --spring-marked 2238 --fall-tags 39 --spring-tags 5"
    " --unread-clips 26 --unclipped 743 --fall-tags-at-sea 18 --spring-tags-at-sea 2"
)
PARTS = "juveniles", "smolts", "survival"


def estimate(words):
    return json_of("picket-office", "estimate", *words.split())


def test_taku_smolts():
    found = estimate(f"{TAKU_1999} --draws 20000")
    assert round(found["estimate"]) == 1_691_261
    assert round(found["catchability_ratio"]["estimate"], 2) == 2.90
    assert found["se"] == approx(350_000, rel=0.04)
    assert found["bootstrap_mean"] == approx(1_728_240, rel=0.02)
    assert round(estimate(TAKU_2001)["estimate"]) == 2_719_128


def test_draws_that_do_not_fit_are_counted():
    assert "of the bootstrap draws" in estimate(f"{TAKU_1999} --adult-age-1 0.95")["warnings"][0]


def test_chilkat_chinook():
    found = estimate(CHILKAT)
    assert [found[key]["estimate"] for key in PARTS] == approx([249_100, 222_900, 0.898], rel=0.01)
    assert [found[key]["se"] for key in PARTS] == approx([29_570, 38_530, 0.130], rel=0.01)
    limits = [limit for key in PARTS for limit in found[key]["ci"]]
    assert limits == approx([198_500, 313_900, 140_300, 295_300, 0.5515, 1], rel=0.01)
    assert "prior matters" in found["warnings"][0]


def test_the_prior_of_the_listing():
    found = estimate(f"{CHILKAT} --survival-prior 0.1 0.1")
    assert [found[key]["estimate"] for key in PARTS] == approx([246_850, 235_900, 0.957], rel=0.001)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"{TAKU_1999} --age-1 0.892 0.352 --adult-age-1 0.902", "the model does not fit"),
        (f"{TAKU_1999} --tags 18 158", "19 small smolts recaptured is more than the 18 tags"),
        (f"{TAKU_1999} --examined 30", "more than the 30 examined"),
        (f"{TAKU_1999} --adults-aged 0", "at least one fish"),
        (f"{CHILKAT} --spring-marked 6", "7 spring tags is more than the 6"),
        (f"{CHILKAT} --fall-tags 1 --fall-tags-at-sea 1", "needs 5 fall tags"),
    ],
)
def test_refusals(words, said):
    assert said in picket_office("estimate", *words.split(), ok=False).output
