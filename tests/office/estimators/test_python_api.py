"""`office.methods`, used as a biologist with pandas would use it."""

import inspect
import re
from collections import namedtuple
from datetime import date
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest

from office import methods
from office.cli.estimate import estimate
from office.methods import Estimate, ImpossibleError, as_dict, example_table
from station.core.errors import PicketError
from testkit.processes import json_of

PAGE = Path(__file__).parents[3] / "docs" / "methods.md"


def frame(name, **options):
    return pd.read_csv(example_table(f"{name}.csv"), **options)


def test_the_manual_names_a_public_function_for_every_command():
    rows = re.findall(r"^\|[^|]*\| `([a-z-]+)` \| ([^|]+) \|", PAGE.read_text(), re.MULTILINE)
    assert [command for command, _ in rows] == list(estimate.commands)
    for command, cell in rows:
        functions = re.findall(r"`(\w+)`", cell)
        assert functions and set(functions) <= set(methods.__all__), command
        source = inspect.getsource(inspect.getmodule(estimate.commands[command].callback))
        assert re.search(rf"import {functions[0]}\b|, {functions[0]}\n", source), command


def test_every_option_has_a_help_text():
    options = [param for command in estimate.commands.values() for param in command.params]
    assert [each.opts for each in options if isinstance(each, click.Option) and not each.help] == []


def test_a_result_as_a_dict_is_what_the_command_prints():
    path = example_table("yehring-1990-occasions.csv")
    printed = json_of("picket-office", "estimate", "jolly-seber", path)
    assert as_dict(methods.jolly_seber(methods.read_occasions(str(path)))) == printed


@pytest.mark.parametrize("kind", [np.int16, np.uint16, np.int32, np.int64, np.float32])
def test_numpy_numbers_do_not_overflow(kind):
    counts = {"marked": 30258, "examined": 18600, "recaptured": 100}
    found = methods.chapman(**{name: kind(count) for name, count in counts.items()})
    assert found == methods.chapman(**counts)
    assert Estimate.given(kind(30000), kind(20000)).variance == 4e8


def taku_2000():
    table = frame("taku-2000-recaptures", index_col="release_week")
    recaptured = table.drop(index="examined", columns="released")
    return {
        "releases": recaptured.index.astype(int),
        "recoveries": recaptured.columns,
        "marked": table["released"].drop("examined"),
        "examined": table.loc["examined"].drop("released"),
        "recaptured": recaptured,
    }


def test_recaptures_from_series_and_a_dataframe():
    read = methods.read_recaptures(example_table("taku-2000-recaptures.csv"))
    assert methods.Recaptures(**taku_2000()) == read
    assert methods.Recaptures(**{k: each.to_numpy() for k, each in taku_2000().items()}) == read


@pytest.mark.parametrize("name", ["marked", "examined", "recaptured"])
def test_labelled_counts_in_another_order_are_refused(name):
    counts = taku_2000()
    with pytest.raises(ImpossibleError, match="read by position"):
        methods.Recaptures(**counts | {name: counts[name][::-1]})


def test_a_series_is_read_by_position_and_not_by_its_index():
    table = frame("yehring-1990-occasions", index_col="occasion")
    occasions = methods.Occasions(
        labels=table.index,
        caught=table.caught,
        released=table.released,
        next_caught=table[list("12345")],
    )
    assert occasions == methods.read_occasions(example_table("yehring-1990-occasions.csv"))


@pytest.mark.parametrize("dtype", ["float64", "Int64"])
def test_days_with_timestamps_and_missing_counts(dtype):
    read = methods.read_daily_counts(example_table("chilkoot-1990-weir.csv"), column="coho")
    expected = methods.fill_gaps(read[1990], draws=200)
    weir = frame("chilkoot-1990-weir", parse_dates=["date"], dtype={"coho": dtype})
    for days in (
        weir.rename(columns={"coho": "fish"})[["fish", "date"]],
        weir.set_index("date").coho.items(),
        map(methods.DailyCount, weir.date, weir.coho),
        zip(weir.date.to_numpy(), weir.coho.to_numpy(), strict=True),
        zip(weir.date.dt.date, weir.coho, strict=True),
        zip(weir.date.astype(str), weir.coho, strict=True),
    ):
        assert methods.fill_gaps(days, draws=200) == expected
    table = pd.DataFrame(expected.days)
    assert list(table.columns) == ["date", "observed", "counted", "estimated"]
    assert table.estimated.sum() == pytest.approx(expected.estimated.estimate)


def test_years_from_the_columns_of_a_dataframe():
    *earlier, this = methods.read_daily_counts(example_table("made-up-daily-counts.csv")).values()
    years = [pd.DataFrame(days) for days in earlier]
    found = methods.project_run(pd.DataFrame(this).head(30), years, goal=np.array([3000, 5000]))
    assert found == methods.project_run(this[:30], earlier, goal=[3000, 5000])


def test_catch_samples_from_a_dataframe_with_blanks():
    table = frame("taku-2000-harvest").drop(columns=["published_harvest", "published_se"])
    read = methods.read_catch_samples(example_table("taku-2000-harvest.csv"))
    found = methods.tag_expansion_from_counts(table, tagged=33, examined=np.float64(1877))
    assert found == methods.tag_expansion_from_counts(read, tagged=33, examined=1877)
    assert pd.DataFrame(found.takes).estimate.sum() == pytest.approx(found.estimate)
    run = methods.run_size(found.takes, escapement=64700)
    assert pd.DataFrame(run.fisheries).fishery[0] == "troll"
    assert "harvest.estimate" in pd.json_normalize(as_dict(run)["fisheries"])


def test_nan_is_an_unknown_age_or_sex_and_not_a_class():
    fish = pd.DataFrame(
        {
            "age": [1.2, 1.3, np.nan, 1.3],
            "sex": ["male", None, "female", "male"],
            "length": [500, np.nan, 520, 540],
            "day": pd.to_datetime(["2024-07-01", None, "2024-07-02", "2024-07-02"]),
        }
    )
    found = methods.age_sex_length(fish, population=1000)
    assert (found.aged, found.sexed, found.measured) == (3, 3, 3)
    assert list(pd.DataFrame(found.pooled.ages)["name"]) == ["1.2", "1.3"]
    passage = pd.Series([10, 20], pd.date_range("2024-07-01", periods=2))
    strata = methods.strata_by_date(fish.dropna(subset="day"), passage, breaks=passage.index[1:])
    assert [(len(each.fish), each.abundance.estimate) for each in strata] == [(1, 10), (2, 20)]


def test_nan_is_a_survey_or_an_hour_with_no_count():
    hours = frame("made-up-timed-counts")[["fish", "minutes"]]
    read = methods.read_timed_counts(example_table("made-up-timed-counts.csv"))
    assert methods.timed_counts(hours) == methods.timed_counts(read)
    assert methods.timed_counts(hours.to_numpy()) == methods.timed_counts(read)
    counts = pd.DataFrame({"a": [92, 72, 75], "b": [88, np.nan, 101]}, index=[1987, 1988, 1989])
    found = methods.survey_index(counts.columns, dict(counts.iterrows()))
    plain = {1987: [92, 88], 1988: [72, None], 1989: [75, 101]}
    assert found == methods.survey_index(["a", "b"], plain)


COUNTS = {"marked": 313, "examined": 164, "recaptured": 42}
DAY = date(2024, 7, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: methods.chapman(**COUNTS, level=95), "level must be between 0 and 1, not 95"),
        (lambda: methods.chapman(**COUNTS, interval="wald"), "not one of logit, normal"),
        (lambda: methods.chapman(**COUNTS | {"marked": np.nan}), "marked must be a number"),
        (lambda: methods.chapman(**COUNTS | {"marked": "1,763"}), "marked must be a number"),
        (lambda: methods.chapman(**COUNTS | {"marked": pd.Series([1, 2])}), "not a Series"),
        (lambda: methods.thompson(classes=3.5, precision=0.05), "classes must be a whole number"),
        (lambda: methods.run_size([], escapement=(2522, 1348)), "Estimate.given"),
        (lambda: Estimate.given(2522, -1), "an SE of 0 or more"),
        (lambda: methods.fill_gaps([("7/1/2024", 5)]), r"days\[0\].date must be a date"),
        (lambda: methods.fill_gaps([(pd.NaT, 5)]), r"days\[0\].date must be a date"),
        (lambda: methods.fill_gaps(pd.Series([5], [DAY])), "must be a DailyCount, with date, fish"),
        (lambda: methods.fill_gaps([(DAY, 5)], {2023: []}), "earlier must be a list"),
        (lambda: methods.fill_gaps(pd.DataFrame({"date": [DAY]})), "has no fish"),
        (lambda: methods.survey_expansion(frame("chilkat-coho-surveys")), "has se, method, but"),
        (lambda: methods.corrected_count(9, frame("made-up-checks").itertuples()), "has Index"),
        (lambda: methods.survey_index(["a"], pd.DataFrame({"a": [1]})), "must be a dict"),
        (lambda: methods.strata_by_date([], pd.Series([1, 2], [DAY, DAY])), "2024-07-01 twice"),
        (lambda: methods.Recaptures(**taku_2000()).pooled("29..31"), "releases must be a list"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(call, message):
    with pytest.raises(ImpossibleError, match=message):
        call()


def test_a_plan_takes_estimated_numbers_of_fish():
    plan = methods.robson_regier(population=170417.3, marked=13016.4, precision=0.3, confidence=0.9)
    assert plan.sample == 397
    assert methods.thompson(classes=4, precision=0.05, population=2522.4).sample == 424
    strata = methods.read_plan(example_table("chilkat-2017-harvest-plan.csv"))
    plan = methods.harvest_precision(strata, released=10258.5, smolts=1259342, examined=2516)
    assert round(plan.tags) == 106
    sample = {"escapement": 8000, "examined": 1500, "clipped": 150, "scanned": 60, "tagged": 48}
    survival = methods.tag_survival(released=20000.5, tags_harvested=960, **sample)
    assert survival.estimate == pytest.approx(2000 / 20000.5)


def test_any_seed_that_numpy_takes():
    options = COUNTS | {"interval": "bootstrap", "draws": 100}
    assert methods.chapman(**options, seed=np.random.default_rng(1)) == methods.chapman(**options)
    assert methods.chapman(**options, seed=None).interval == "bootstrap"


@pytest.mark.parametrize(("alpha", "chosen"), [(0, "chapman"), (1, "darroch")])
def test_an_alpha_of_0_or_1_forces_the_choice(alpha, chosen):
    taku = methods.read_recaptures(example_table("taku-2002-recaptures.csv"))
    assert methods.stratified(taku, alpha=alpha, draws=100).recommended == chosen


def test_days_as_named_tuples():
    days = methods.read_daily_counts(example_table("chilkoot-1990-weir.csv"))[1990]
    expected = methods.fill_gaps(days, draws=100)
    renamed = namedtuple("Renamed", "day coho share")
    assert methods.fill_gaps([renamed(*day) for day in days], draws=100) == expected
    reordered = namedtuple("Reordered", "date observed fish")
    assert methods.fill_gaps([reordered(**day._asdict()) for day in days], draws=100) == expected


def test_a_reader_warns_of_what_it_left_out(tmp_path):
    path = tmp_path / "strata.csv"
    path.write_text("stratum,counted,coho,whitefish\nearly,1800,12,38\n")
    with pytest.warns(UserWarning, match="whitefish was not read"):
        methods.read_counted_strata(path)
    assert methods.read_counted_strata(path, species="whitefish")[0].sampled["whitefish"] == 38
    with pytest.raises(PicketError, match=r"strata\.csv"):
        methods.read_checks(str(path))
