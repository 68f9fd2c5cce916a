"""Historical timing, timed counts, surveys and electronic counts."""

from math import sqrt

import numpy as np
import pytest
from pytest import approx

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import ImpossibleError
from office.estimators.passage.apportionment import CountedStratum, apportion
from office.estimators.passage.detection import Check, corrected_count
from office.estimators.passage.historical_timing import CompleteYear, historical_timing
from office.estimators.passage.survey_expansion import Survey, survey_expansion
from office.estimators.passage.survey_index import survey_index
from office.estimators.passage.timed_counts import TimedCount, timed_counts
from office.examples import example_table
from office.validation.passage import figures
from office.validation.passage_simulations import trials
from testkit.processes import json_of, picket_office


def estimate(*words):
    return json_of("picket-office", "estimate", *words)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def test_chilkoot_1990():
    path = example_table("chilkoot-timing.csv")
    found = estimate("historical-timing", path, "--counted", 979, "--removed-above", "16:8")
    assert [round(found["passage"][key]) for key in ("estimate", "se")] == [1094, 28]
    assert round(found["escapement"]["estimate"]) == 1078
    assert found["escapement"]["se"] ** 2 == approx(found["passage"]["se"] ** 2 + 64)
    assert found["prediction"]["se"] > 2 * found["passage"]["se"]


def test_historical_timing_has_no_estimate_with_over_two_fifths_missed():
    found = historical_timing(100, [CompleteYear(45, 100), CompleteYear(50, 100)])
    assert (found.passage, found.prediction) == (None, None)
    assert "over 40%" in found.warnings[0]


def test_timed_counts_expand_with_successive_differences(saved):
    path = saved("date,hour,fish\n2020-07-01,2,5\n2020-07-01,0,2\n2020-07-01,1,6\n2020-07-01,4,9\n")
    found = estimate("timed-counts", path, "--minutes", 10)
    assert (found["estimate"], found["counted"], found["hours_left_out"]) == (132, 22, 1)
    assert found["se"] ** 2 == approx(24**2 * (1 - 4 / 24) * (16 + 1 + 16) / (2 * 3) / 4)
    assert "leaves out" in found["warnings"][0]
    assert timed_counts([TimedCount(3, 60), TimedCount(8, 60)]).ci == (11, 11)


def test_a_missing_survey_is_row_total_by_column_total_over_grand_total(saved):
    path = saved("year,a,Index Creek,c,total\n1,10,22,,32\n2,20,38,61,119\n3,NA,85,118,203\n")
    found = estimate("survey-index", path)
    counts = np.array([[10, 22, 0], [20, 38, 61], [0, 85, 118]], dtype=float)
    counts[0, 2], counts[2, 0] = (each["count"]["estimate"] for each in found["filled"])
    steady = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    assert [counts[0, 2], counts[2, 0]] == approx([steady[0, 2], steady[2, 0]])
    assert [each["index"]["estimate"] for each in found["years"]] == approx(counts.sum(axis=1))
    assert [each["index"]["se"] > 0 for each in found["years"]] == [True, False, True]


def test_a_year_with_no_survey_has_no_index_and_the_others_do():
    found = survey_index("ab", {1: [5, 9], 2: [None, None], 3: [7, 11], 4: [None, 20]})
    assert [bool(each.index) for each in found.years] == [True, False, True, True]
    assert found.filled[0].count.estimate == approx(12)


def test_chilkat_survey_expansion():
    found = estimate("survey-expansion", example_table("chilkat-coho-surveys.csv"))
    assert [round(found["factor"][key], 2) for key in ("estimate", "se")] == [33.63, 6.57]
    assert (found["calibration_years"], len(found["expanded"])) == (5, 23)
    assert round(found["expanded"][0]["escapement"]["estimate"]) == 37432


def test_a_count_is_divided_by_the_pooled_detection_rate(saved):
    found = estimate(
        "detection", saved("seen,counted\n100,70\n100,90\n200,160\n"), "--counted", 800
    )
    assert (found["rate"]["estimate"], found["passage"]["estimate"]) == (0.8, 1000)
    assert found["rate"]["se"] == approx(sqrt(200 * 3 / 2) / 400)
    assert found["passage"]["se"] > 1000 * found["rate"]["se"] / 0.8


def test_faultless_checks_are_not_certainty_and_empty_ones_are_no_rate():
    assert corrected_count(500, [Check(20, 20)] * 3).passage.se > 0
    assert corrected_count(500, [Check(20, 0)]).passage is None


def test_species_are_apportioned_stratum_by_stratum(saved):
    path = saved("week,count,Silver,pink,char\n1,400,5,20,1\n1,600,5,20,1\n2,200,15,5,0\n3,70,,,\n")
    found = estimate("apportion", path)
    coho = found["species"]["coho"]
    assert (coho["estimate"], found["counted_left_out"]) == (approx(350), 70)
    assert coho["se"] ** 2 == approx(1000**2 * 0.95 * 0.16 / 49 + 200**2 * 0.9 * 0.1875 / 19)
    assert "char was not read" in found["warnings"][-1]
    checks = saved("seen,counted\n100,50\n", "checks.csv")
    species = estimate("apportion", path, "--checks", checks, "--species", "char")["species"]
    assert sum(each["estimate"] for each in species.values()) == approx(2400)


def test_the_rate_is_one_error_for_all_strata():
    strata = [CountedStratum(name, 5000, {"coho": 50, "pink": 0}) for name in "abcd"]
    found = apportion(strata, [Check(100, 80)])
    assert found.species["coho"].se == approx(found.passage.se)
    assert found.species["pink"].ci[1] > found.species["pink"].estimate == 0


@pytest.mark.parametrize(
    ("words", "text", "fault"),
    [
        ("historical-timing --counted 9", "passed,total\n1,9\n12,9\n", "row 3, column 'passed'"),
        ("timed-counts", "hour,fish,minutes\n1,4,10\n2,4,70\n", "row 3, column 'minutes'"),
        ("timed-counts", "hour,fish\n1,4\n2,4\n", "--minutes"),
        ("survey-index", "year,a,b\n1,4,5\n1,4,5\n", "row 3, column 'year'"),
        ("survey-expansion", "year,peak,escapement\n1,0,5\n2,4,9\n", "row 2, column 'peak'"),
        ("survey-expansion", "year,peak,escapement\n1,3,5\n", "at least two years"),
        ("detection --counted 9", "seen,counted\n4,-1\n", "row 2, column 'counted'"),
        ("apportion", "stratum,counted,coho\n1,,4\n", "row 2, column 'counted'"),
        ("back-test", "date,fish\n2020-07-01,4\n", "nothing to hide"),
    ],
)
def test_what_cannot_be_is_refused_by_row_and_column(saved, words, text, fault):
    assert fault in picket_office("estimate", *words.split(), saved(text), ok=False).output


def test_no_input_gives_a_number_that_is_not_finite():
    rng, answered = np.random.default_rng(4), 0
    for _ in range(100):
        rows = rng.choice([0, 0, 1, 2, 30, 1e12], (rng.integers(5), 3)).tolist()
        holed = [[None if rng.random() < 0.2 else each for each in row] for row in rows]
        checks = [Check(a, b) for a, b, _ in rows]
        for method, *inputs in (
            (historical_timing, 50, [CompleteYear(a, a + b) for a, b, _ in rows]),
            (timed_counts, [TimedCount(row[0], 20) for row in holed]),
            (survey_index, "abc", dict(enumerate(holed))),
            (survey_expansion, [Survey(None, a or 1, b) for a, b, _ in holed]),
            (corrected_count, 0, checks),
            (apportion, [CountedStratum("", a, {"b": b, "c": c}) for a, b, c in rows], checks),
        ):
            try:
                with np.errstate(all="raise", under="ignore"):
                    answered += bool(as_dict(method(*inputs)))
            except ImpossibleError as error:
                assert "finite" not in str(error)
    assert answered > 300


def test_each_published_figure_is_matched_or_explained():
    for each in figures():
        printed = float(each.published.replace(",", ""))
        assert each.why or round(each.ours, len(each.published.partition(".")[2])) == printed
        assert each.ours == approx(printed, rel=0.07)


def test_simulations_show_little_bias_and_intervals_that_cover():
    for name, bias, coverage in trials(150):
        assert abs(bias) < 0.08, name
        assert 0.88 < coverage < 1, name
