"""Age, sex and length, and the marked fraction."""

import math
import random
import statistics
from contextlib import suppress

import pytest
from pytest import approx

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import Estimate, ImpossibleError
from office.estimators.composition.sample_composition import Stratum, age_sex_length
from office.examples import example_table
from office.validation.composition import TAKU_2000_CLIPS
from station.exporting.samples import FIELDS
from station.tables.table_writer import as_csv
from tests.office.estimators.helpers import any_fish, estimate, refusal, written

SEASON = """date,age,count
2023-06-05,1.1,30
2023-06-06,1.2,10
2023-06-13,1.1,5
2023-06-20,1.1,5
2023-06-20,1.2,30
"""
PASSAGE = "date,passage\n2023-06-01,40\n2023-06-06,60\n2023-06-13,300\n2023-06-30,600\n"


def counted(groups):
    return {each["name"]: each["sampled"] for each in groups}


def test_yehring_ages(tmp_path):
    path = written(tmp_path, "age,count\n1.1,41\n2.1,253\n3.1,10\n")
    young, usual, _ = (e["proportion"] for e in estimate("composition", path)["pooled"]["ages"])
    assert usual["estimate"] == approx(0.832, abs=5e-4)
    assert young["se"] == approx(math.sqrt(41 * 263 / 304**2 / 303))
    assert usual["se"] == approx(math.sqrt(253 * 51 / 304**2 / 303))
    young, usual, _ = estimate("composition", path, "--population", 904)["pooled"]["ages"]
    assert usual["proportion"]["se"] == approx(0.0175, abs=1e-4)
    assert usual["number"]["estimate"] == approx(904 * 253 / 304)
    young, usual, _ = estimate("composition", path, "--population", 2522)["pooled"]["ages"]
    assert (usual["proportion"]["se"], young["proportion"]["se"]) == approx((0.02, 0.018), abs=5e-4)
    assert "cannot be a sample of 300" in refusal("composition", path, "--population", 300)


def test_an_unaged_fish_is_no_class_and_ages_are_text(tmp_path):
    rows = ["2.0,M,500,", "2.0,1,540,", "20,male,550,0", '"1,1",2,0,', "1.10,F,NA,"]
    rows += ["E4,U,700,", "NA,3,710,", ",f,720,", "x.1,,730,", "1.3,NA,740,6"]
    found = estimate("composition", written(tmp_path, "\n".join(["Age,Sex,MEF,Error", *rows])))
    assert [found[key] for key in ("sampled", "aged", "sexed", "measured")] == [10, 5, 6, 8]
    assert counted(found["pooled"]["ages"]) == {"1.1": 2, "2.0": 3}
    assert counted(found["pooled"]["sexes"]) == {"female": 3, "male": 3}
    unmeasured, measured = (each["mean_length"] for each in found["pooled"]["ages"])
    assert unmeasured is None
    se = statistics.stdev([500, 540, 550]) / math.sqrt(3)
    assert (measured["estimate"], measured["se"]) == approx((530, se))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("age\n1.1\n2\n", "format the column as text"),
        ("age\n1.1\n1-Feb\n", "not an age"),
        ("sex\nM\nQ\n", "not M, F or U"),
        ("length\n500\n-4\n", "below 0"),
    ],
)
def test_a_cell_in_doubt_is_refused(tmp_path, text, said):
    output = refusal("composition", written(tmp_path, text))
    assert said in output
    assert "row 3" in output


def test_the_offices_own_samples_leave_out_what_is_not_systematic(tmp_path):
    usual = dict.fromkeys(FIELDS) | {"date": "2023-06-06", "time": "23:30:00", "species": "coho"}
    usual |= {"life_stage": "adult", "sex": "unknown", "scale_card": 1, "extra_scales": False}
    fish = [
        *[{"age": "1.1", "sex": "male"}, {"age": "2.1", "sex": "female", "head_strap": "7"}] * 2,
        {"scale_error": 3},
        {"age": "3.1", "extra_scales": True},
        {"scale_card": None, "head_strap": "8", "sex": "male"},
        {"age": "2.0", "life_stage": "jack"},
        {"age": "1.3", "species": "sockeye"},
    ]
    rows = [list((usual | each).values()) for each in fish]
    (path := tmp_path / "fish.csv").write_bytes(as_csv([list(FIELDS), *rows]))
    assert "coho, sockeye; choose one with --species" in refusal("composition", path)
    passage = written(tmp_path, "date,coho\n2023-06-06,50\n")
    found = estimate(
        "composition", path, "--species", "Coho", "--passage", passage, "--passage-column", "coho"
    )
    assert (found["sampled"], found["sexed"]) == (5, 4)
    assert counted(found["stratified"]["ages"]) == {"1.1": 2, "2.1": 2}
    assert "Fish outside the systematic sample are left out: 2." in found["warnings"]
    assert "Fish of other life stages (jack) are left out: 1." in found["warnings"]


def test_weeks_are_joined_and_weighted_by_their_passage(tmp_path):
    words = [
        "composition",
        written(tmp_path, SEASON),
        "--passage",
        written(tmp_path, PASSAGE, "p.csv"),
    ]
    found = estimate(*words)
    assert [(each["passage"], each["aged"]) for each in found["strata"]] == [(100, 40), (900, 40)]
    assert found["pooled"]["ages"][0]["proportion"]["estimate"] == approx(0.5)
    share = found["stratified"]["ages"][0]["proportion"]
    variance = 0.75 * 0.25 / 39 * (0.1**2 * (1 - 40 / 100) + 0.9**2 * (1 - 40 / 900))
    assert (share["estimate"], share["se"] ** 2) == approx((0.3, variance))
    assert "days with no count (26)" in found["warnings"][0]

    unsampled = estimate(*words, "--break", "2023-06-25")
    assert unsampled["stratified"]["ages"] == []
    assert len(unsampled["pooled"]["ages"]) == 2
    assert "under two fish in 2023-06-30" in " ".join(unsampled["warnings"])
    assert "does not divide" in refusal(*words, "--break", "2022-06-25")
    written(tmp_path, PASSAGE.replace("2023", "2022"), "p.csv")
    assert "outside the passage" in refusal(*words)
    written(tmp_path, PASSAGE + "2023-06-01,7\n", "p.csv")
    assert "two rows" in refusal(*words)


def test_estimated_strata_add_their_own_variance(tmp_path):
    fish = written(tmp_path, "stratum,age,count\na,1.1,30\na,1.2,10\nb,1.1,10\nb,1.2,30\n")
    passage = written(tmp_path, "stratum,passage,se\nA,100,20\nB,900,150\n", "p.csv")
    share = estimate("composition", fish, "--passage", passage)["stratified"]["ages"][0][
        "proportion"
    ]
    variance = (100**2 + 900**2) * 0.75 * 0.25 / 39 + (0.45 * 20) ** 2 + (0.05 * 150) ** 2
    assert (share["estimate"], share["se"] ** 2) == approx((0.3, variance / 1000**2))


def test_the_marked_fraction_at_the_taku(tmp_path):
    rows = [f"{each.period},{each.examined},{each.clipped}\n" for each in TAKU_2000_CLIPS]
    found = estimate(
        "marked-fraction", written(tmp_path, "period,examined,clips\n" + "".join(rows))
    )
    assert (found["test"]["chi2"], found["test"]["df"]) == approx((8.99, 4), abs=0.005)
    daily = estimate(
        "marked-fraction", example_table("taku-2000-wheels.csv"), "--break", "2000-08-13"
    )
    assert [(e["clipped"], e["examined"]) for e in daily["periods"]] == [(1, 199), (34, 1678)]
    assert "row 3" in refusal(
        "marked-fraction", written(tmp_path, "week,examined,clips\n1,5,0\n2,0,1")
    )
    days = "date,examined,clipped\n2000-07-08,90,2\n2000-07-09,50,20\n2000-07-15,50,20\n"
    weekly = estimate("marked-fraction", written(tmp_path, days))
    assert [each["examined"] for each in weekly["periods"]] == [90, 100]
    assert "changes through the season" in weekly["warnings"][0]


def test_no_sample_gives_nan_or_a_traceback():
    chance, answered = random.Random(1), 0
    for _ in range(150):
        strata = [
            Stratum(name, any_fish(chance, 7), Estimate.given(*chance.choices([0, 5, 1e9], k=2)))
            for name in "ab"[: chance.randint(1, 2)]
        ]
        with suppress(ImpossibleError):
            found = as_dict(
                age_sex_length([f for each in strata for f in each.fish], strata=strata)
            )
            for groups in filter(None, (found[key]["ages"] for key in ("pooled", "stratified"))):
                assert sum(each["proportion"]["estimate"] for each in groups) == approx(1)
                answered += 1
    assert answered > 50
