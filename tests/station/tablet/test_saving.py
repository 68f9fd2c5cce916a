"""Saving exports from the tablet."""

import pytest

from testkit.processes import fish


@pytest.mark.slow
def test_a_file_is_saved_or_the_reason_is_given(at_work):
    station, tablet = at_work()
    station.post(fish(head_strap="7"))
    tablet.go("Season").shows("#cumulative", "So far: 1")
    with tablet.page.expect_download() as saved:
        tablet.press("Daily table, CSV")
    assert saved.value.suggested_filename.endswith("-daily.csv")
    assert saved.value.path().read_text().startswith("date,stat_week,status,hours_observed,coho,")
    tablet.press("RMIS recoveries")
    tablet.shows("#files", "is missing reporting_agency")
