"""Tag expansion, run size, survival and the other harvest estimators."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest
from pytest import approx

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import Estimate, ImpossibleError
from office.estimators.harvest.run_size import run_size
from office.estimators.harvest.tag_expansion import (
    CatchSample,
    Take,
    inverse_cv2,
    tag_expansion,
    tag_expansion_from_counts,
)
from office.examples import example_table
from tests.office.estimators.helpers import estimate, printed, refusal, written

TAKU = [example_table("taku-2000-harvest.csv"), "--theta", "33/1877", "--theta-cv2", 0.019]
HEADER = "fishery,area,period,catch,sampled,clipped,heads,detected,decoded,tags\n"
GOOD = "troll,NW,3,1000,250,20,20,10,10,5\n"
EXACT = ("--theta", 0.1, "--theta-cv2", 0)


@pytest.mark.parametrize(
    ("name", "theta", "cv2", "figures"),
    [
        ("taku-2000-harvest.csv", "33/1877", 0.019, (38_971, 3326, 6080)),
        ("situk-2005-harvest.csv", "32/1218", 0.0377, (16_950, 1934, 3628)),
    ],
)
def test_the_published_harvests_and_every_row_of_them(name, theta, cv2, figures):
    found = estimate("harvest", example_table(name), "--theta", theta, "--theta-cv2", cv2)
    assert (found["estimate"], found["se_independent_strata"], found["se"]) == approx(
        figures, abs=1
    )
    assert found["ci"][0] < found["estimate"] < found["ci"][1]
    assert found["warnings"] == []
    for ours, row in zip(found["strata"], printed(name), strict=True):
        assert all(ours[key] == row[key] for key in ("fishery", "area", "period"))
        assert ours["estimate"] == approx(int(row["published_harvest"]), abs=1)
        assert ours["se"] == approx(int(row["published_se"]), abs=1)


def test_an_exact_theta_matches_the_older_formula_on_large_strata():
    name = "yehring-1990-harvest.csv"
    found = estimate("harvest", example_table(name), "--theta", "116/904", "--theta-cv2", 0)
    pairs = zip(found["strata"], printed(name), strict=True)
    large = [(ours["se"], int(row["published_se"])) for ours, row in pairs if int(row["tags"]) > 20]
    assert len(large) == 4
    assert all(ours == approx(theirs, rel=0.01) for ours, theirs in large)
    assert "θ is taken as exact" in found["warnings"][0]


def test_theta_from_counts_and_harvest_from_outside():
    assert inverse_cv2(32 / 1218, 1218) == approx(0.037, abs=5e-4)
    assert inverse_cv2(33 / 1877, 1877) == approx(0.036, abs=5e-4)
    found = estimate(
        *("harvest", example_table("situk-2005-harvest.csv"), "--tagged", 32, "--examined", 1218),
        *("--add", "river sport=5756:241", "--add", "subsistence=657"),
    )
    assert found["estimate"] == approx(23_363, abs=1)
    assert found["se_independent_strata"] == approx(1949, rel=0.005)
    assert len(found["strata"]) == 15
    assert [each["fishery"] for each in found["outside"]] == ["river sport", "subsistence"]


def test_oddities_are_warnings_and_the_total_says_what_it_left_out(tmp_path):
    rows = "seine,1,1,,40,4,4,3,3,2\nseine,1,2,100,125,4,4,3,3,1\nseine,1,3,900,0,0,0,0,0,0\n"
    subtotal = "seine,Subtotal,,1000,165,8,8,6,6,3\n"
    found = estimate("harvest", written(tmp_path, HEADER + GOOD + rows + subtotal), *EXACT)
    assert [each and each["estimate"] for each in found["strata"]] == approx([200, None, 8, 0])
    assert (found["estimate"], found["tags_left_out"]) == approx((208, 2))
    for words in ("left out: 6", "no figure for catch", "more sampled (125)", "was not sampled"):
        assert words in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("1000,250,20,20,10,11,5", "decoded"),
        ("1000,250,20,20,10,4,5", "tags"),
        ("1000,250,20,21,10,10,5", "heads"),
        ("1000,19,20,20,10,10,5", "clipped"),
        ("100,250,20,20,10,10,5", "sampled"),
        ("-1,250,20,20,10,10,5", "catch"),
    ],
)
def test_an_impossible_stratum_is_named_by_row_and_column(tmp_path, row, column):
    said = refusal("harvest", written(tmp_path, f"{HEADER}{GOOD}troll,NE,3,{row}\n"), *EXACT)
    assert "row 3, column" in said
    assert column in said.partition("column")[2].partition(":")[0]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["harvest", *TAKU[:3]], "--theta-cv2"),
        (["harvest", *TAKU, "--tagged", 3, "--examined", 9], "--theta-cv2"),
        (["harvest", TAKU[0], "--tagged", 10, "--examined", 9], "at most all those examined"),
        (["harvest", *TAKU, "--add", 5], "sport=5756:241"),
        (["run", "--escapement", 5], "--add"),
        (["run", "--escapement", 0, "--add", "a=0"], "no run"),
        (["run", *TAKU, "--escapement", 5, "--order", "troll"], "troll, seine, sport, gillnet"),
        (["judged", "--estimate", 9, "--low", 1, "--high", 8], "not between"),
    ],
)
def test_refusals(words, cure):
    assert cure in refusal(*words)


@pytest.mark.parametrize(
    ("harvests", "escapement", "smolts", "run", "exploitation", "survival"),
    [
        (["7525:495"], "2522:1348", "76979:6574", (10_047, 1436), ["0.75", "0.10"], ["0.13"]),
        (["757:55"], 697, 6820, (1454, 55), ["0.52"], ["0.21"]),
        (
            ["38971:3326", 5447, 31],
            "64700:5667",
            "1728240:255147",
            (109_149, 6571),
            ["0.41"],
            ["0.063", "0.010"],
        ),
        (
            ["23363:1949"],
            "33644:12310",
            "1057275:190927",
            (57_007, 12_463),
            ["0.410", "0.091"],
            ["0.054", "0.015"],
        ),
    ],
)
def test_the_published_runs(harvests, escapement, smolts, run, exploitation, survival):
    added = [f"--add=fishery {number}={each}" for number, each in enumerate(harvests)]
    found = estimate("run", *added, "--escapement", escapement, "--smolts", smolts)
    assert (found["run"]["estimate"], found["run"]["se"]) == approx(run, abs=0.5)
    for key, figures in (("exploitation", exploitation), ("marine_survival", survival)):
        for part, figure in zip(("estimate", "se"), figures, strict=False):
            assert f"{found[key][part]:.{len(figure) - 2}f}" == figure
    assert found["fisheries"][0]["removal_rate"] is None


def test_removal_rates_follow_the_order_given_and_areas_divide_the_harvest():
    words = ["run", *TAKU, "--add", "Canada=5447", "--add", "use=31", "--escapement", "64700:5667"]
    found = estimate(*words, "--order", "troll, seine, sport, gillnet, use, canada")
    rates = [round(each["removal_rate"]["estimate"], 3) for each in found["fisheries"]]
    assert rates == [0.195, 0.024, 0.048, 0.14, 0, 0.078]
    assert found["harvest"]["se"] == approx(6080, abs=1)
    areas = {(each["fishery"], each["area"]): each for each in found["areas"]}
    assert areas["gillnet", "111"]["harvest"]["estimate"] == approx(7352, abs=1)
    assert areas["troll", "NW"]["harvest_rate"]["estimate"] == approx(0.186, abs=5e-4)
    last = estimate(*words, "--order", "canada,use,gillnet,sport,seine,troll")["fisheries"][-1]
    assert last["removal_rate"]["estimate"] == approx(21_236 / (21_236 + 64_700), abs=1e-4)


def test_an_error_of_theta_cancels_in_the_distribution():
    takes = [
        replace(Take.outside(name, fish, fish / 5), se_from_theta=fish / 5)
        for name, fish in (("troll", 300), ("seine", 100))
    ]
    found = run_size(takes, escapement=Estimate.given(400), smolts=Estimate.given(10))
    share = found.fisheries[0].distribution
    assert (share.estimate, share.se, found.harvest.se) == approx((0.75, 0, 80))
    assert found.marine_survival is None
    assert "cannot have come from 10 smolts" in found.warnings[0]


def test_the_whole_taku():
    found = estimate(
        *("whole-river", "--share", 0.78, "--escapement", 65_751),
        *("--marine-harvest", "38971:3326", "--inriver-harvest", "4395:78"),
    )
    ours = [found[key]["estimate"] for key in ("escapement", "marine_harvest", "run")]
    assert ours == approx([85_536, 49_963, 139_894], abs=0.5)
    assert (found["escapement"]["se"], found["marine_harvest"]["se"]) == approx((22, 3326 / 0.78))


def test_survival_from_tags_is_the_reports_equation(tmp_path):
    counts = ["--released", 1000, "--escapement", 500, "--examined", 250, "--clipped", 50]
    counts += ["--scanned", 40, "--tagged"]
    found = estimate("tag-survival", written(tmp_path, HEADER + GOOD), *counts, 30)
    assert found["estimate"] == approx((20 + 500 * (50 / 250) * (30 / 40)) * (40 / 30) / 1000)
    assert "no more than the next" in refusal("tag-survival", "--tags-harvested", 20, *counts, 41)


def test_a_judged_interval():
    found = estimate("judged", "--estimate", 7000, "--low", 6000, "--high", 8000)
    assert (round(found["se"] ** 2, -3), found["ci"]) == (260_000, [6000, 8000])


def test_the_mean_date(tmp_path):
    found = estimate("mean-date", example_table("taku-2003-weekly-harvest.csv"), "--year", 2003)
    weeks = [each["mean_week"]["estimate"] for each in (*found["fisheries"], found)]
    assert weeks == approx([35.42, 37.31, 36.23], abs=0.005)
    one_week = estimate("mean-date", written(tmp_path, "week,harvest\n29,5\n"), "--year", 2000)
    assert one_week["mean_date"] == "2000-07-12"
    assert "row 2" in refusal("mean-date", written(tmp_path, "week,harvest\n55,5\n"))


def test_a_fishery_is_one_however_it_is_typed(tmp_path):
    path = written(tmp_path, "fishery,week,harvest\nTroll,30,5\nTROLL.,32,5\n,40,5\n")
    found = estimate("mean-date", path)
    assert [(e["fishery"], e["mean_week"]["estimate"]) for e in found["fisheries"]] == [
        ("Troll", 31)
    ]
    assert "name no fishery (1)" in found["warnings"][0]


def test_escapement_goals():
    smolts = [f"--smolts={each}" for each in (1_057_275, 847_305, 1_197_298)]
    found = estimate("escapement-goal", *smolts, "--smolts-per-spawner", 25.4, 50.8)
    ours = [found[key]["estimate"] for key in ("mean_smolts", "lower_goal", "upper_goal")]
    assert ours == approx([1_033_959, 20_354, 40_707], abs=1)
    assert found["mean_smolts"]["se"] == approx(101_703, rel=1e-3)


def test_no_catch_samples_give_nan_or_a_traceback():
    chance, answered = random.Random(1), 0
    for _ in range(300):
        strata = []
        for _ in range(chance.randint(0, 3)):
            counts = sorted(chance.choices([0, 1, 1, 2, 30, 10**9], k=7), reverse=True)
            counts[chance.randrange(7)] = chance.choice([None, 1, counts[0], counts[3]])
            names = ("catch", "sampled", "clipped", "heads", "detected", "decoded", "tags")
            figures = dict(zip(names, counts, strict=True))
            strata.append(CatchSample(catch_variance=chance.choice([0, 1e12]), **figures))
        with suppress(ImpossibleError):
            if chance.random() < 0.5:
                theta, cv2 = chance.choice([1e-9, 0.5, 1]), chance.choice([0, 0.99])
                found = tag_expansion(strata, theta=theta, theta_cv2=cv2)
            else:
                tagged, examined = chance.choice([0.5, 1, 50]), chance.choice([1, 50, 10**9])
                found = tag_expansion_from_counts(strata, tagged=tagged, examined=examined)
            spawners = Estimate.given(*chance.choices([0, 1, 1e12], k=2))
            run = as_dict(run_size(found.takes, escapement=spawners, smolts=spawners))
            assert found.se >= found.se_independent_strata * (1 - 1e-9)
            assert 0 <= run["exploitation"]["ci"][0] <= run["exploitation"]["ci"][1] <= 1
            answered += 1
    assert answered > 30
