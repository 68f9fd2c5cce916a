from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.tally.time.calendar import stat_week
from station.tally.time.intervals import Intervals


@pytest.mark.parametrize(
    ("day", "week"),
    [
        ("2000-07-09", 29),
        ("2001-07-03", 27),
        ("2000-12-31", 54),
        ("2000-01-01", 1),
        ("2000-01-02", 2),
        ("2023-01-07", 1),
    ],
)
def test_statistical_weeks(day, week):
    assert stat_week(date.fromisoformat(day)) == week


@given(st.dates(date(1900, 1, 2), date(2199, 1, 1)))
def test_a_week_begins_on_sunday_or_new_years_day(day):
    if (day.month, day.day) == (1, 1):
        assert stat_week(day) == 1
    else:
        assert stat_week(day) - stat_week(day - timedelta(1)) == (day.isoweekday() == 7)


spans = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=6)


@given(spans, spans, st.integers(0, 20), st.integers(20, 40))
def test_intervals_behave_as_sets_of_instants(a, b, start, end):
    def instants(parts):
        return {time for low, high in parts for time in range(low, high)}

    assert instants((Intervals(a) | Intervals(b)).parts) == instants(a) | instants(b)
    assert instants((Intervals(a) & Intervals(b)).parts) == instants(a) & instants(b)
    assert instants((Intervals(a) - Intervals(b)).parts) == instants(a) - instants(b)
    assert Intervals(a).length(start, end) == len(instants(a) & set(range(start, end)))


def test_days_of_23_and_25_hours(site):
    site.season("03-01", "11-05")
    site.fish("11-01 01:30-08:00")
    site.fish("11-01 01:30-09:00")
    days = site.days()
    assert [(days[day]["hours_observed"], days[day]["status"]) for day in ("03-08", "11-01")] == [
        (23, "complete"),
        (25, "complete"),
    ]
    hours = site.tally("11-01", "11-01", by="hour")["periods"]
    assert len(hours) == 25
    assert [hour["time"][11:] for hour in hours if hour["fish"]] == [
        "01:00:00-08:00",
        "01:00:00-09:00",
    ]


@pytest.mark.parametrize("zone", ["America/Juneau", "America/St_Johns", "Asia/Kathmandu", "UTC"])
def test_a_day_ends_at_the_stations_midnight(make_site, zone):
    site = make_site(zone=zone)
    site.fish("09-04 23:59:59")
    site.fish("09-05 00:00", count=2)
    assert {day: p["fish"] for day, p in site.days().items()} == {
        "09-04": {"coho": 1},
        "09-05": {"coho": 2},
    }


def test_correcting_the_zone_moves_fish_to_their_right_days(make_site):
    site = make_site(zone="UTC")
    site.fish("09-05 02:15")
    site.fish("09-05 02:45")
    site.folder.settings.write_text(
        site.folder.settings.read_text().replace("UTC", "America/St_Johns")
    )
    site.restart()
    assert {day: p["fish"] for day, p in site.days().items()} == {
        "09-04": {"coho": 1},
        "09-05": {"coho": 1},
    }
    assert site.faults() == []
