"""Escapements of neighbouring stocks."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import Estimate, ImpossibleError
from office.estimators.harvest.neighbouring_stocks import Stock, neighbouring_stocks
from office.examples import example_table
from tests.office.estimators.helpers import estimate, refusal, written

SITUK = example_table("situk-2005-neighbours.csv")


@pytest.fixture(scope="module")
def fit():
    return estimate("neighbouring-stocks", SITUK, "--level", 0.9, "--draws", 200)


def test_the_situk_lagoon_in_2005(fit):
    assert round(fit["marine_survival"]["estimate"], 3) == 0.047
    rates = {name: round(each["estimate"], 3) for name, each in fit["harvest_rates"].items()}
    assert rates == {"troll": 0.052, "setnet": 0.24, "marine sport": 0.008, "freshwater": 0.118}
    spawners = {name: round(each["estimate"]) for name, each in fit["escapements"].items()}
    assert spawners == {"Lost": 7620, "Ahrnklin": 31_155}


def test_the_profile_ends_where_another_optimiser_finds_the_likelihood_ratio_to(fit):
    harvest = np.array([[2708, 13902, 340, 6413], [843, 3023, 124, 2123], [2576, 10770, 507, 58]])
    smolts = np.array([1_057_275, 514_402, 1_021_613])

    def squares(ahrnklin):
        def misses(p):
            runs = p[0] * smolts, harvest.sum(axis=1) + np.array([33_644, p[5], ahrnklin])
            return np.concatenate([(harvest - np.outer(run, p[1:5])).ravel()[:-1] for run in runs])

        return least_squares(misses, [0.05, 0.05, 0.2, 0.01, 0.1, 7000], x_scale="jac").cost

    found = fit["escapements"]["Ahrnklin"]
    for end in found["profile_ci"]:
        assert 22 * math.log(squares(end) / squares(found["estimate"])) == approx(2.706, abs=0.01)
    assert found["ci"][0] < found["profile_ci"][0] < found["profile_ci"][1] < found["ci"][1]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Situk,escapement,,33644,12310,\n", "", "escapement of at least one"),
        ("Lost,smolts,,514402,144035,\n", "", "whose item is smolts"),
        ("Lost,setnet,183-10", "Lost,setnet,182-70", "row 12"),
        ("514402", "514", "Lost has more adults than smolts"),
    ],
)
def test_refusals(tmp_path, old, new, said):
    path = written(tmp_path, SITUK.read_text().replace(old, new))
    assert said in refusal("neighbouring-stocks", path)


def test_no_stocks_give_nan_or_a_traceback():
    chance, answered = random.Random(1), 0

    def figure(*values):
        return Estimate.given(value := chance.choice(values), value * chance.choice([0, 3]))

    for _ in range(8):
        stocks = [
            Stock(
                name=name,
                smolts=figure(1e4, 1e9),
                harvests={key: figure(0, 1, 900) for key in chance.sample("xyz", 2)},
                escapement=figure(0, 500) if name == "a" else None,
            )
            for name in "ab"
        ]
        with suppress(ImpossibleError):
            found = as_dict(neighbouring_stocks(stocks, draws=5))["escapements"]["b"]
            assert 0 <= found["ci"][0] <= found["estimate"] <= found["ci"][1]
            answered += 1
    assert answered > 3
