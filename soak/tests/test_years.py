"""A few of the simulated years that `make soak` runs by the thousand."""

from dataclasses import replace

import pytest

from soak.years.faults import FAULTS
from soak.years.running import run, shrink
from soak.years.story import story_of

CAUGHT_BY = {
    "calendar-years": (0, ""),
    "one-endless-season": (55, ""),
    "gear-out-is-filled": (3, ""),
    "days-remembered-without-the-gear": (24, "late_gear_in"),
    "no-gap-between-cards": (1, "spare"),
    "any-stick-is-restored": (15, "clone"),
    "a-renamed-clone-syncs": (38, "clone"),
    "one-name-is-one-site": (7, "namesake"),
    "tablets-date-their-entries": (28, "wrong_tablet"),
    "a-real-time-clock-is-never-wrong": (14, "dead_cell"),
    "one-tablet-is-believed": (237, "wrong_tablet"),
    "only-the-day-with-the-fish-is-marked": (85, "dead_cell"),
    "a-counter-is-never-ahead": (8, "wrong_counter"),
}
"""For each fault, a seed that catches it, and the kinds of incident needed from that seed."""


def story_with(seed, kinds):
    story = story_of(seed)
    return replace(
        story, incidents=[each for each in story.incidents if each.kind in kinds.split()]
    )


@pytest.mark.parametrize("seed", range(4))
def test_each_day_is_the_truth_or_is_marked(seed):
    outcome = run(story_of(seed))
    assert outcome.failure is None
    assert outcome.days["exact"] > outcome.days["marked"]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_it_notices_when_a_safeguard_is_taken_out(fault):
    story = story_with(*CAUGHT_BY[fault])
    outcome = run(story, fault)
    assert outcome.failure and not outcome.has_crashed
    assert run(story).failure is None


@pytest.mark.slow
def test_a_failing_year_shrinks_to_the_incident_that_matters():
    fault = "a-real-time-clock-is-never-wrong"
    seed, _ = CAUGHT_BY[fault]
    whole = story_of(seed)
    story, failure = shrink(whole, fault)
    assert [each.kind for each in story.incidents] == ["dead_cell"] and len(whole.incidents) > 1
    assert "unmarked" in failure
