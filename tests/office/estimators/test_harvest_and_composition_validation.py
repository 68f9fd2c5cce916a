"""The harvest and composition estimators, against published figures and simulations."""

import numpy as np
import pytest
from pytest import approx

from office.validation import composition, composition_simulations, harvest, harvest_simulations

CONTRASTS = "The same, "
"""Marks the trials of methods that are not the default, which show their poor coverage."""


@pytest.mark.parametrize("module", [harvest, composition])
def test_each_figure_rounds_to_what_is_printed_or_else_says_why(module):
    for each in module.figures():
        places = len(each.published.partition(".")[2])
        assert (f"{each.ours:,.{places}f}" == each.published) != bool(each.why), each


@pytest.mark.parametrize("module", [harvest_simulations, composition_simulations])
def test_bias_and_coverage(module):
    for what, bias, coverage in module.trials(200):
        if what.startswith(CONTRASTS):
            assert coverage < 0.85, what
        elif what.startswith("Neighbouring"):  # only eight runs, each with a CV near 40%
            assert (abs(bias) < 0.4, coverage >= 0.75) == (True, True), what
        elif what.startswith("Graded"):  # which the estimate warns of
            assert (abs(bias) < 0.07, coverage >= 0.75) == (True, True), what
        else:
            assert (abs(bias) < 0.07, coverage >= 0.87) == (True, True), what


def test_the_variance_of_survival_from_tags_is_that_of_simulated_seasons():
    _, found = harvest_simulations.tag_survivals(np.random.default_rng(1), 1000)
    spread = np.var([each.estimate for each in found])
    assert np.mean([each.variance for each in found]) == approx(spread, rel=0.1)
