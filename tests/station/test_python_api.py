"""Reading a station from Python, as a biologist with pandas would."""

import json
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from drivers.core.observations import Passage
from office.methods import age_sex_length, chapman
from station import PicketError, PicketWarning, Tally, open_station
from testkit.processes import picket
from testkit.site import counters


@pytest.fixture
def creek(site):
    site.season("09-03 00:00", "09-07 00:00")
    site.fish("09-03 10:00", count=5, adipose="clipped")
    site.fish("09-04 10:00", species="pink", length_mm=480, sex="male")
    site.enter("operation", "09-05 00:00", what="breach", end="09-06 00:00")
    return open_station(site.folder.path)


@pytest.mark.parametrize("by", ["hour", "day", "week"])
def test_a_tally_is_the_commands_and_reads_back_from_its_json(site, creek, by):
    printed = json.loads(picket("tally", site.folder.path, "--by", by, "--json").stdout)
    tally = creek.tally(by=by)
    assert tally.as_json() == printed
    assert Tally.from_json(printed) == tally


def test_rows_keep_not_observed_apart_from_zero(creek):
    days = pd.DataFrame(creek.tally_rows()).set_index("date")
    assert days["coho"].fillna(-1).tolist() == [5, 0, -1, 0]
    assert days.loc[date(2026, 9, 5), "status"] == "not_observed"
    hours = pd.DataFrame(creek.tally_rows(by="hour"))
    assert (len(hours), hours["coho"].sum(), hours["coho"].isna().sum()) == (96, 5, 24)


@pytest.mark.parametrize(
    "day",
    ["2026-09-04", date(2026, 9, 4), pd.Timestamp("2026-09-04 13:00"), np.datetime64("2026-09-04")],
)
def test_days_and_years_may_come_from_pandas(creek, day):
    assert creek.tally(np.int64(2026), day, day).total.fish == {"pink": 1}
    assert [row["species"] for row in creek.records("fish", first=day, last=day)] == ["pink"]
    assert [row["length_mm"] for row in creek.samples(first=day)] == [480]
    assert creek.samples(last="2026-09-03") == []


def test_samples_go_into_an_estimator_without_a_third_sex(site, creek):
    site.fish("09-04 11:00", species="pink", length_mm=500)
    site.fish("09-04 12:00", species="pink", length_mm=510, sex="female")
    fish = pd.DataFrame(creek.samples()).query("species == 'pink' and not extra_scales")
    found = age_sex_length(
        fish[["age", "sex", "length_mm"]].rename(columns={"length_mm": "length"})
    )
    assert (found.measured, [sex.name for sex in found.pooled.sexes]) == (3, ["female", "male"])
    with pytest.raises(TypeError, match=r"chapman: .*by name: marked, examined, recaptured"):
        chapman(10, 5, 2)


def test_records_are_the_current_versions_at_their_true_times(site, creek):
    wrong, twice = site.fish("09-06 08:00", count=70), site.fish("09-06 09:00")
    right = site.enter("fish", replaces=wrong, species="coho", count=7)
    site.enter("void", replaces=twice)
    fish = pd.DataFrame(creek.records("fish"))
    assert fish["count"].tolist() == [5, 1, 7]
    assert (fish["id"][2], fish["time"][2]) == (right, site.moment("09-06 08:00"))
    assert str(fish["time"].dt.tz) == "America/Juneau"
    [breach] = creek.records("operation")
    assert breach["end"] == site.moment("09-06 00:00")


@pytest.mark.filterwarnings("ignore:No day of a season")
def test_records_follow_the_sites_own_seasons(make_site):
    site = make_site('season_starts = "08-01"', now="2027-09-01")
    for day in ("2026-12-30", "2027-01-02", "2027-08-05"):
        site.fish(f"{day} 10:00")
    creek = open_station(site.folder.path)
    assert creek.seasons() == [2026, 2027]
    assert [len(creek.records("fish", season)) for season in (2026, 2027, None, 2030)] == [
        2,
        1,
        1,
        0,
    ]


def test_passages_that_are_in_no_count_say_so_and_the_rows_warn(make_site):
    site = make_site(counters("chute"), now="09-01")
    for day in ("09-02", "09-04"):
        site.see("chute", Passage(site.uptime(f"{day} 10:00"), "up"))
    site.enter("gear", "09-03 00:00", state="in")
    with pytest.warns(PicketWarning) as warned:
        rows = open_station(site.folder.path).records("passage")
    assert [row["set_aside"] for row in rows] == ["gear_out", None]
    assert any("1 counter passage" in str(each.message) for each in warned)
    assert {each.filename for each in warned} == {__file__}


def test_it_sees_new_records_and_changes_nothing(site):
    site.fish("09-04 10:00")
    with open_station(site.folder.database) as creek:
        site.fish("09-04 11:00")
        ends = len(site.records("start", "setup"))
        site.folder.settings.write_text(
            'season_starts = "08-01"\n' + site.folder.settings.read_text()
        )
        tally = creek.tally()
    assert tally.total.fish == {"coho": 2} and "season_starts was changed" in tally.warnings[-1]
    assert len(site.records("start", "setup")) == ends


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda creek: creek.tally(by="month"), "by: must be 'hour', 'day' or 'week'"),
        (lambda creek: creek.tally("2026-09-04"), "season: must be a year"),
        (lambda creek: creek.tally(26), "season must be a year from 1900"),
        (lambda creek: creek.tally(first="9/4/2026"), "first: '9/4/2026' is not a date"),
        (lambda creek: creek.tally(last=pd.NaT), "last: "),
        (lambda creek: creek.samples(None, "2026-09-05", datetime(2026, 9, 4)), "swap them"),  # noqa: DTZ001
        (lambda creek: creek.records("passages"), r"did you mean passage\?"),
    ],
)
def test_a_wrong_argument_is_named(creek, call, message):
    with pytest.raises(PicketError, match=message):
        call(creek)


def test_what_is_not_a_station_is_refused_and_left_alone(tmp_path):
    with pytest.raises(PicketError, match=r"has no station\.db"):
        open_station(tmp_path)
    (tmp_path / "station.db").write_text("date,coho\n" * 100)
    with pytest.raises(PicketError, match="cannot be read"):
        open_station(tmp_path)
    assert [each.name for each in tmp_path.iterdir()] == ["station.db"]


@pytest.fixture
def two_files(site, tmp_path):
    """Coho on 2 to 15 June 2024, with 5 June blank, and sockeye on 7 and 8 June only."""
    coho = "".join(f"2024-06-{day:02},{'' if day == 5 else day % 2}\n" for day in range(2, 16))
    for name, rows in (("coho", coho), ("sockeye", "2024-06-07,30\n2024-06-08,0\n")):
        (file := tmp_path / f"{name}.csv").write_text(f"date,{name}\n{rows}")
        site.close()
        picket("import", site.folder.path, file)
    site.restart()
    return open_station(site.folder.path)


@pytest.mark.filterwarnings("ignore:There is no count of")
def test_a_week_keeps_the_fish_of_its_counted_days_and_has_no_false_zero(site, two_files):
    assert [row["sockeye"] for row in two_files.tally_rows(by="week")] == [30, None]
    printed = picket("tally", site.folder.path, "--by", "week").stdout.splitlines()
    assert [line.split()[-1] for line in printed[1:5]] == ["sockeye", "30", "-", "30"]


@pytest.mark.filterwarnings("ignore:There is no count of")
def test_a_species_keeps_its_column_on_days_when_none_passed(two_files):
    [row] = two_files.tally_rows(first="2024-06-08", last="2024-06-08")
    assert (row["coho"], row["sockeye"]) == (0, 0)


def test_an_entry_on_a_day_that_a_file_has_as_not_observed_is_pointed_out(site, two_files):
    assert "has as not observed" not in site.warnings()
    site.fish("2024-06-05 12:00")
    assert "fish on 2024-06-05, which an imported file has as not observed" in site.warnings()
    site.enter("operation", "2024-06-05 00:00", what="breach", end="2024-06-05 11:00")
    assert (
        "has as not observed" not in site.warnings() and site.days()["06-05"]["status"] == "partial"
    )
