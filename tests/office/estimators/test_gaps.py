"""Gaps in daily counts, the projection of a run, and their back-test."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from office.estimators.common.presentation import as_dict
from office.estimators.common.result import ImpossibleError
from office.estimators.passage.back_test import back_test, windows
from office.estimators.passage.daily_counts import DailyCount
from office.estimators.passage.gap_filling import METHODS, fill_gaps
from office.estimators.passage.projection import project_run
from office.examples import example_table
from office.inputs.daily_counts import read_daily_counts
from office.validation.passage_simulations import dated, simulated_run
from testkit.processes import json_of, picket_office

GAP = np.nan
RUN = [0, 2, 5, 10, 30, GAP, GAP, GAP, 50, 70, 40, 20, 9, 3, 0]


def season(counts, year=2020):
    return dated(np.array(counts, dtype=float), year)


def years(*counts):
    return [season(each, 2010 + n) for n, each in enumerate(counts)]


def said(result, words):
    return any(words in each for each in result.warnings)


def test_linear_goes_between_the_means_of_two_days_either_side():
    found = fill_gaps(season(RUN), method="linear")
    assert [day.estimated for day in found.days] == approx([30, 40, 50])
    assert (found.counted, found.estimated.estimate, found.total.estimate) == (239, 120, 359)
    assert 239 <= found.total.ci[0] < 359 < found.total.ci[1]
    (gap,) = found.gaps
    assert (gap.first, gap.last, gap.missed.estimate) == (date(2020, 7, 6), date(2020, 7, 8), 120)


def test_a_date_left_out_is_a_gap_and_order_is_no_matter():
    days = season(RUN)
    assert fill_gaps([day for day in days[::-1] if day.fish is not None]) == fill_gaps(days)


def test_a_larger_partial_count_stands_and_a_smaller_is_made_up():
    days = season(RUN)
    days[5:7] = DailyCount(days[5].date, 45, 0.5), DailyCount(days[6].date, 15, 0.5)
    found = fill_gaps(days, method="linear")
    assert [(day.counted, day.estimated) for day in found.days] == [(45, 0), (15, 25), (0, 50)]
    assert (found.counted, found.total.estimate) == (299, 374)
    assert said(found, "2020-07-06 is above the estimate")


def test_a_mostly_observed_day_is_expanded():
    found = fill_gaps([DailyCount(date(2020, 7, 1), 80, 0.8), DailyCount(date(2020, 7, 2), 50)])
    assert found.total.estimate == approx(150)
    assert found.total.se == approx(20, rel=0.05)


def test_a_whole_season_has_no_error():
    total = fill_gaps(season([0, 4, 9, 0])).total
    assert (total.estimate, total.se, total.ci) == (13, 0, (13, 13))


@pytest.mark.parametrize(("missed", "answered"), [(4, True), (5, False)])
def test_there_is_no_estimate_with_over_two_fifths_missed(missed, answered):
    found = fill_gaps(season([10] * 3 + [GAP] * missed + [10] * 3), method="linear")
    assert (found.total is not None) == (found.gaps[0].missed is not None) == answered
    assert said(found, "over 40%") != answered
    assert found.counted == 60


def test_missed_ends_are_left_out_unless_other_years_counted_them():
    days = season([GAP, 20, 40, 20, 0])
    alone = fill_gaps(days)
    assert (alone.total.estimate, alone.days_left_out) == (80, 1)
    assert said(alone, "leaves out 2020-07-01")
    helped = fill_gaps(days, years(*[[5 * n, 10 * n, 20 * n, 10 * n, 0] for n in (1, 2, 3)]))
    assert (helped.total.estimate, helped.gaps[0].filled_by) == (approx(90), "matched")


def test_historical_timing_uses_incomplete_years_that_counted_the_gap():
    others = years(*[[10, 10, 30, GAP]] * 3, [10, GAP, 10, 10])
    days = season([20, GAP, 60, 40])
    assert fill_gaps(days, others, method="historical").estimated.estimate == approx(120 / 4)
    assert fill_gaps(days, others, method="matched").estimated.estimate == approx(80 / 4)
    assert fill_gaps(days, others[1:], method="historical").total is None


def test_impossible_days_are_named():
    day = DailyCount(date(2020, 7, 1), 5)
    for other, column in ((day, "date"), (DailyCount(date(2020, 7, 2), 5, 1.5), "observed")):
        with pytest.raises(ImpossibleError) as caught:
            fill_gaps([day, other])
        assert (caught.value.row, caught.value.column) == (1, column)


def test_a_window_starts_in_the_body_and_is_counted_with_its_flanks():
    whole = np.array([0, 0, 0, 0] + [10] * 8 + [GAP] + [10] * 7 + [0] * 9)
    assert [each[0] for each in windows(whole, 5)] == [5, 15, 16, 17]


def test_smoothing_beats_linear_on_simulated_years_and_its_intervals_hold():
    rng = np.random.default_rng(1)
    found = back_test([dated(simulated_run(rng), 2000 + n) for n in range(8)])
    scores = {each.filled_by: each for each in found.gaps}
    assert scores["smooth"].error < scores["linear"].error < scores["zero"].error
    assert 0.8 < scores["smooth"].coverage < 0.97
    assert scores["zero"].bias == approx(-scores["zero"].error)
    errors = [each.error for each in found.projections]
    assert errors == sorted(errors, reverse=True)


EARLIER = years(*([0, early, 300, 300, 400 - early, 0] for early in (100, 200, 300, 200)))


def test_a_projection_divides_by_the_usual_share():
    found = project_run(season([0, 400, 600]), EARLIER, goal=(900, 2000))
    assert (found.usual_share, found.years) == (approx(0.5), 4)
    assert found.run.estimate == approx(2000, rel=0.01)
    assert (found.chance_of_goal, found.chance_above_goal) == (1, approx(0.5, abs=0.02))
    top = project_run(season([0, 400, 600]), EARLIER, goal=[found.run.ci[1]])
    assert top.chance_of_goal == approx(0.025, abs=0.001)


def test_a_gap_so_far_is_filled_and_widens_a_projection():
    earlier = years(*([100, 100, n, 100, 300] for n in (90, 100, 110)))
    whole, gappy = (project_run(season([50, n, 50, 50]), earlier) for n in (50, GAP))
    assert (gappy.counted, gappy.estimated_so_far) == (150, 50)
    assert gappy.run.estimate == approx(whole.run.estimate)
    assert gappy.run.se > whole.run.se


@pytest.mark.parametrize(
    ("counts", "earlier", "reason"),
    [
        ([5], EARLIER, "too early"),
        ([0, 4, 6], EARLIER[:2], "3 earlier years"),
        ([0, 4, 6], [*EARLIER[:2], season([0, 9], 2015)], "3 earlier years"),
        ([0, 0, 0], EARLIER, "no fish"),
        ([1, GAP, GAP, 9], EARLIER, "was missed"),
    ],
)
def test_a_projection_says_why_it_has_no_answer(counts, earlier, reason):
    found = project_run(season(counts), earlier, goal=[100])
    assert (found.run, found.chance_of_goal) == (None, None)
    assert reason in found.reason


def test_no_season_gives_a_number_that_is_not_finite():
    rng = np.random.default_rng(2)

    def ragged(year):
        size, missed = (
            rng.choice([0, 0.3, 20, 1e9]),
            rng.choice([0, 0.1, 0.5, 1], p=[0.3] * 3 + [0.1]),
        )
        first = date(year, 12, 20) + timedelta(int(rng.integers(3)))
        return [
            DailyCount(
                first + timedelta(day),
                None if rng.random() < missed else round(size * (rng.exponential() - 0.1)),
                rng.choice([1, 0.8, 0.3, 0], p=[0.85, 0.05, 0.05, 0.05]),
            )
            for day in range(rng.choice([1, 3, 20, 22]))
        ]

    with np.errstate(all="raise", under="ignore"):
        for _ in range(40):
            days, earlier = ragged(2020), [ragged(2000 + n) for n in range(rng.choice([0, 9]))]
            as_dict(project_run(days, earlier, goal=(10, 100)))
            for method in METHODS:
                found = fill_gaps(days, earlier, method=method, draws=50)
                assert as_dict(found)["warnings"] or found.total
                assert not found.total or found.total.ci[0] >= found.counted


def test_the_command_adds_columns_and_keeps_counted_fish_apart():
    path = example_table("yehring-1990-weir.csv")
    assert "--column" in picket_office("estimate", "gaps", path, ok=False).output
    columns = "--column", "coho_clipped", "--column", "Coho unclipped"
    found = json_of("picket-office", "estimate", "gaps", path, *columns)
    assert (found["counted"], len(found["gaps"]), len(found["days"])) == (904, 3, 5)
    assert found["total"]["estimate"] == approx(904 + found["estimated"]["estimate"])


def test_a_table_by_year_is_read_through_the_new_year(tmp_path):
    path = tmp_path / "years.csv"
    path.write_text("Date,Day,2018,2019\n31-Dec,1,4,NA\n1-Jan,2,-,7\n29-Feb,3,NA,2\n")
    found = read_daily_counts(path)
    assert found[2018] == [(date(2018, 12, 31), 4, 1), (date(2019, 1, 1), 0, 1)]
    assert [day[:2] for day in found[2019][::2]] == [
        (date(2019, 12, 31), None),
        (date(2020, 2, 29), 2),
    ]


def test_two_rows_for_a_day_are_refused_until_one_is_chosen(tmp_path):
    path = tmp_path / "days.csv"
    path.write_text("date,fish,cum,hours,method\n2020-07-01,9,9,18,weir\n2020-07-01,8,8,24,sonar\n")
    assert "row 3, column 'date'" in picket_office("estimate", "gaps", path, ok=False).output
    found = json_of("picket-office", "estimate", "gaps", path, "--where", "method=Weir")
    assert found["total"]["estimate"] == 12


def test_the_commands_project_and_back_test_a_table_of_years(tmp_path):
    path, rng = tmp_path / "years.csv", np.random.default_rng(3)
    days = [day for year in range(2016, 2021) for day in dated(simulated_run(rng), year)]
    path.write_text("date,fish\n" + "".join(f"{day.date},{day.fish:.0f}\n" for day in days))
    words = "estimate", "projection", path, "--through", "2019-07-28", "--goal", 10
    found = json_of("picket-office", *words)
    assert (found["years"], found["through"], found["chance_of_goal"]) == (3, "2019-07-28", 1)
    assert found["run"]["estimate"] > found["counted"]
    assert "linear" in picket_office("estimate", "back-test", path, "--year", 2020).output
    assert "2016, 2017" in picket_office("estimate", "gaps", path, "--year", 1999, ok=False).output
