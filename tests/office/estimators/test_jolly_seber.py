"""Jolly-Seber, and escapement across breaches."""

import pytest
from pytest import approx

from office.examples import example_table
from testkit.processes import json_of, picket_office

YEHRING = example_table("yehring-1990-occasions.csv")
FIRST_PERIOD = "--marked", 313, "--examined", 164, "--recaptured", 42


def changed(tmp_path, old, new):
    (tmp_path / "occasions.csv").write_text(YEHRING.read_text().replace(old, new))
    return tmp_path / "occasions.csv"


def column(found, key, field, places):
    return [each[key] and round(each[key][field], places) for each in found["occasions"]]


def test_yehring():
    found = json_of("picket-office", "estimate", "jolly-seber", YEHRING)
    assert column(found, "abundance", "estimate", 1) == [None, 747.0, 1586.7, 838.5, None]
    assert column(found, "abundance", "se", 0) == [None, 783, 806, 420, None]
    assert column(found, "survival", "estimate", 4) == [0.2767, 1.1333, 0.4227, None, None]
    assert column(found, "survival", "se", 2) == [0.13, 0.54, 0.18, None, None]
    assert column(found, "recruits", "estimate", 2) == [None, 740.07, 167.80, None, None]
    assert column(found, "recruits", "se", 0) == [None, 999, 376, None, None]
    assert any("occasion 2 is estimated above 1" in each for each in found["warnings"])


def test_yehring_escapement():
    found = json_of("picket-office", "estimate", "breaches", YEHRING, *FIRST_PERIOD)
    parts = [each["recruits"] for each in found["periods"]]
    assert [round(each["estimate"]) for each in parts] == [1204, 414, 740, 168]
    assert [round(each["se"]) for each in parts] == [145, 799, 999, 376]
    rounding = 1204 * (0.28 - 0.27667)  # the report's, of the first survival rate
    assert found["estimate"] - rounding == approx(2522, abs=0.5)
    assert (found["se"] ** 2 - 999**2 - 376**2 + 997**2 + 405**2) ** 0.5 == approx(1348, abs=1)


def test_an_occasion_never_caught_again(tmp_path):
    path = changed(tmp_path, "0,0,0,0,8\n", "0,0,0,0,0\n")
    found = json_of("picket-office", "estimate", "jolly-seber", path)
    assert [bool(each["abundance"]) for each in found["occasions"]] == [0, 1, 1, 0, 0]
    assert any("occasion 4 was caught again" in each for each in found["warnings"])
    refusal = picket_office("estimate", "breaches", path, *FIRST_PERIOD, ok=False)
    assert "no total" in refusal.output


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2,35,35", "2,35,36", "row 3, column 'released': 36 released is more than the 35"),
        ("2,35,35", "2,35,6", "row 3, column 'released': 7 caught again"),
        ("5,100,100", "5,19,19", "row 6, column 'caught': 20 recaptured"),
        ("174,174,0", "174,174,1", "row 4, column '1': a fish can be caught next only"),
        ("0,6,8", "0,,8", "row 4, column '4': needs a number"),
        ("5,100,100,0,0,0,0,0", "", "column for occasion 5, but no row"),
        ("5,100", "6,100", "no column is headed '6'"),
    ],
)
def test_a_faulty_table(tmp_path, old, new, said):
    path = changed(tmp_path, old, new)
    assert said in picket_office("estimate", "jolly-seber", path, ok=False).output
