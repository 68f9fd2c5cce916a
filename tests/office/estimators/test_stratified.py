"""The consistency tests, Darroch, Schaefer, pooling, and the choice among them."""

import numpy as np
import pytest
from pytest import approx

from office.estimators.abundance.darroch import InadmissibleError, darroch
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.schaefer import schaefer
from office.estimators.abundance.stratified import stratified
from office.estimators.common.result import ImpossibleError
from office.examples import example_table
from office.inputs.recaptures import read_recaptures
from testkit.processes import json_of, picket_office

TAKU_2000, TAKU_2002 = (example_table(f"taku-{year}-recaptures.csv") for year in (2000, 2002))
SMALL = "release_week,released,1,2\n1,687,76,6\n2,2831,0,56\nexamined,,3076,4069\n"


def experiment(marked, examined, recaptured):
    return Recaptures(
        releases=list("123456789"[: len(marked)]),
        recoveries=list("abcdefghi"[: len(examined)]),
        marked=marked,
        examined=examined,
        recaptured=recaptured,
    )


def estimate(path, *more):
    return json_of("picket-office", "estimate", "stratified", path, "--draws", 200, *more)


def rounded(found):
    return round(found["estimate"]), round(found["se"])


def saved(tmp_path, text):
    (tmp_path / "recaptures.csv").write_text(text)
    return tmp_path / "recaptures.csv"


def test_taku_2000_may_be_pooled():
    found = estimate(TAKU_2000)
    test, warnings = found["tests"]["equal_proportions"], " ".join(found["warnings"])
    assert (round(test["chi2"], 2), test["df"], round(test["p"], 2)) == (16.63, 12, 0.16)
    assert (found["recommended"], found["darroch"]) == ("chapman", None)
    assert "equal proportions holds" in found["reason"]
    assert rounded(found["recommended_estimate"]) == rounded(found["chapman"]) == (70_147, 5662)
    assert "3 fish were recovered before their release" in warnings
    assert "leaves out release stratum 41 (100 marked) and recovery strata 29, 31" in warnings
    assert "expected counts are under 5" in warnings


def test_taku_2002_is_pooled_as_suggested():
    found = estimate(TAKU_2002)
    test = found["tests"]["equal_proportions"]
    assert (round(test["chi2"], 2), test["df"]) == (31.99, 13)
    assert (found["recommended"], found["darroch"]) == ("darroch", None)
    assert "more release strata (15)" in found["warnings"][0]
    assert round(found["chapman"]["estimate"]) == 180_911
    assert found["recommended_estimate"]["estimate"] == approx(223_162, rel=0.1)
    options = [
        f"--pool-{kind}={group}"
        for kind in ("releases", "recoveries")
        for group in found["suggested"][kind]
    ]
    assert rounded(estimate(TAKU_2002, *options)["darroch"]) == rounded(
        found["recommended_estimate"]
    )


def test_taku_2002_pooled_as_the_report_did(tmp_path):
    releases = "--pool-releases 27-34 --pool-releases 35..41"
    recoveries = "--pool-recoveries 28..32,33 --pool-recoveries 34..41"
    found = estimate(TAKU_2002, *releases.split(), *recoveries.split())
    assert rounded(found["darroch"]) == (221_231, 25_919)
    assert (found["releases"], found["suggested"]) == (["27..34", "35..41"], None)
    assert found["tests"] == estimate(saved(tmp_path, SMALL))["tests"]
    assert "221,231" in picket_office("estimate", "stratified", saved(tmp_path, SMALL)).stdout


def test_darroch_agrees_with_spas():
    square = darroch(
        experiment([484, 1468, 399], [847, 6616, 2489], [[59, 30, 1], [45, 280, 38], [0, 42, 25]])
    )
    wide = darroch(experiment([284, 199], [347, 3616, 1489], [[30, 15, 1], [0, 22, 15]]))
    assert (round(square.estimate), round(square.se), square.fit) == (51_702, 4816, None)
    assert (round(wide.estimate), round(wide.se), wide.fit.df) == (29_748, 3931, 1)


def test_an_empty_cell_may_have_a_mean_above_zero():
    """The third stratum's unmarked fish can only have come through one."""
    found = darroch(experiment([300, 300], [330, 440, 25], [[30, 0, 0], [0, 40, 0]]))
    assert found.estimate > darroch(experiment([300, 300], [330, 440], [[30, 0], [0, 40]])).estimate
    assert found.estimate == approx(300 * 11 + 300 * 465 / 40, rel=0.01)


@pytest.mark.parametrize("columns", [2, 3])
def test_a_fully_marked_run_is_its_count(columns):
    again = np.array([[30, 5, 0], [5, 20, 30]])[:, :columns]
    found = darroch(experiment([100, 200], again.sum(axis=0).tolist(), again.tolist()))
    assert found.estimate == approx(300, abs=0.01)


def test_the_tests_and_schaefer_by_hand():
    data = experiment([100, 100], [200, 400], [[20, 10], [0, 10]])
    tests = stratified(data, draws=100).tests
    assert (tests.mixing.chi2, tests.mixing.df) == (approx(22.5), 2)
    assert tests.equal_recapture.chi2 == approx(12.5)
    assert tests.equal_proportions.chi2 == approx(75 / 14)
    assert schaefer(data, draws=100).estimate == approx((20 * 10 + 10 * 20) * 100 / 30 + 2000)


@pytest.mark.parametrize(
    ("marked", "examined", "recaptured", "why"),
    [
        ([100, 200], [500, 900], [[10, 20], [20, 40]], "singular"),
        ([100, 200], [500, 900], [[10, 20], [20, 41]], "singular"),
        ([100, 200], [500, 900, 300], [[10, 20, 5], [20, 40, 10]], "singular"),
        ([100, 900], [500, 500], [[40, 20], [10, 40]], "outside 0 to 1 in recovery stratum a"),
        ([200, 200], [900, 100], [[40, 20], [10, 40]], "outside 0 to 1 in release stratum 2"),
        ([200, 200], [900, 100, 100], [[40, 20, 20], [10, 40, 40]], "in release stratum 2"),
        ([100, 200], [500, 900], [[10, 20], [0, 0]], "no recaptures in release stratum 2"),
        ([100, 200], [500], [[10], [20]], "more release strata"),
    ],
)
def test_an_inadmissible_darroch_leaves_the_others(marked, examined, recaptured, why):
    data = experiment(marked, examined, recaptured)
    with pytest.raises(InadmissibleError, match=why):
        darroch(data)
    found = stratified(data, draws=100)
    assert (found.darroch, found.recommended) == (None, "chapman")
    assert found.schaefer
    assert why in found.warnings[0]


def test_chapman_as_a_last_resort_is_called_one():
    found = stratified(experiment([100, 900], [900, 300], [[40, 20], [10, 40]]), draws=100)
    assert found.recommended == "chapman"
    assert "may be biased" in found.reason
    assert found.reason in found.warnings


def test_pooling_does_not_hide_what_the_tests_found():
    found = stratified(
        read_recaptures(TAKU_2002), pool_releases=["27..41"], pool_recoveries=["28..41"], draws=100
    )
    assert "untested" in found.reason
    assert "Before pooling" in found.warnings[0]


@pytest.mark.parametrize(
    ("groups", "said"), [(["1..9"], "they are 1, 2"), (["1,2", "2"], "pooled twice")]
)
def test_pooling_that_cannot_be(groups, said):
    with pytest.raises(ImpossibleError, match=said):
        experiment([100, 100], [200], [[20], [10]]).pooled(groups)


def test_numbers_as_other_programs_save_them(tmp_path):
    text = (
        "release_week,released,1.0,2.0\n1.0,687,7.6e1,6\n2.0,2831,0e0,56\nexamined,,3.076e3,4069\n"
    )
    assert read_recaptures(saved(tmp_path, text)) == read_recaptures(saved(tmp_path, SMALL))


def test_dates_as_labels(tmp_path):
    text = "Release date,Marked,2024-07-01,2024-07-08\n2024-07-01,90,9,1\n2024-07-08,80,2,7\n"
    data = read_recaptures(saved(tmp_path, text + "Examined,,50,60\n"))
    assert data.before_release() == [("2024-07-08", "2024-07-01", 2)]
    assert data.pooled(["2024-07-01-2024-07-08"]).marked == [170]


def test_other_columns_totals_and_a_row_of_unmarked(tmp_path):
    text = (
        "Year,Stat week,Tagged,1,2,Total,Crew,Gauge\n2002,1,687,76,6,82,AB,3\n"
        "2002,2,2831,0,56,56,CD,4\n2002,Unmarked,,3000,4007,7007,,\n"
    )
    assert read_recaptures(saved(tmp_path, text)) == read_recaptures(saved(tmp_path, SMALL))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("687", "80", "row 2, column 'released': 82 recaptured is more than the 80"),
        ("4069", "60", "row 4, column '2': 62 recaptured is more than the 60"),
        ("4069", "", "row 4, column '2': needs a number"),
        (",1,2\n", ",,2\n", "column 3 has counts but no heading"),
        (",56", ",-1", "row 3, column '2'"),
        ("\n2,", "\n1,", "row 3: release stratum 1 appears twice"),
        ("examined,,3076,4069\n", "", "row labelled examined"),
    ],
)
def test_a_faulty_table(tmp_path, old, new, said):
    path = saved(tmp_path, SMALL.replace(old, new))
    assert said in picket_office("estimate", "stratified", path, ok=False).output
