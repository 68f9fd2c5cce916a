"""Takes one safeguard out of Picket at a time, to show that the simulation would notice."""

from unittest.mock import patch

from office import receiving
from office.identity import relatives
from office.study import by_count, counts
from soak.years import equipment
from station.journal import facts
from station.recording import entries
from station.safekeeping import choosing
from station.tally import calendar, mishaps, placing, seasons, timekeeping


def _nothing(*_, **__):
    return []


def _calendar_years():
    return [patch.object(calendar, "_month_and_day", lambda _: (1, 1))]


def _one_endless_season():
    return [patch.object(seasons._Finder, "_cut_at_the_end", lambda *_: None)]


def _gear_out_is_filled():
    def every_day(self):
        return list(map(self._day, self.document["periods"]))

    fill_gaps = by_count.fill_gaps
    return [
        patch.object(counts.Counts, "days", property(every_day)),
        patch.object(by_count, "fill_gaps", lambda *given, **_: fill_gaps(*given)),
    ]


def _days_remembered_without_the_gear():
    class Forgetful(seasons.Season):
        def __eq__(self, other):
            return (self.extent.parts, self.days.parts) == (other.extent.parts, other.days.parts)

    within = seasons.Season.within
    return [
        patch.object(seasons.Season, "within", lambda *given: Forgetful(**vars(within(*given))))
    ]


def _no_gap_between_cards():
    return [patch.object(mishaps, "missing", _nothing)]


def _any_stick_is_restored():
    return [patch.object(choosing, "_sign_of_two_sites", lambda *_: None)]


def _a_renamed_clone_syncs():
    def only_renames(*given):
        return [
            each
            for each in relatives.sharing(*given)
            if each.relation is relatives.Relation.RENAMED_TO
        ]

    return [
        patch("station.sync.push.check_may_sync", _nothing),
        patch.object(equipment, "check_may_sync", _nothing),
        patch.object(receiving, "check_not_a_copy", _nothing),
        patch("office.dashboard.standing.sharing", only_renames),
    ]


def _one_name_is_one_site():
    return [patch.object(receiving, name, _nothing) for name in ("check_bundle", "check_one_site")]


def _tablets_date_their_entries():
    """Each entry keeps the time that its tablet showed."""
    parse = entries._parse

    def without_age(index, record):
        return parse(index, {key: value for key, value in record.items() if key != "age_ms"})

    return [
        patch.object(entries, "_parse", without_age),
        patch("station.recording.admission.Admission._aged", lambda _, fact: fact),
    ]


def _a_real_time_clock_is_never_wrong():
    judge = timekeeping.judge

    def own_first(claims):
        return judge([each for each in claims if each.fact.source == timekeeping.RTC] or claims)

    return [patch.object(timekeeping, "judge", own_first), patch("station.clock.judge", own_first)]


def _one_tablet_is_believed():
    return [
        patch("station.clock._LEAP_MS", 10**15),
        patch("station.tally.boots._out_of_order", _nothing),
    ]


def _only_the_day_with_the_fish_is_marked():
    return [patch.object(mishaps, "misdatings", _nothing)]


def _a_counter_is_never_ahead():
    place = placing.place

    def as_stated(record, boots):
        placed = place(record, boots)
        if placed and isinstance(placed.fact, facts.Passage) and placed.fact.time_ms:
            return placed._replace(time_ms=placed.fact.time_ms)
        return placed

    return [patch.object(placing, "place", as_stated)]


FAULTS = {
    "calendar-years": _calendar_years,
    "one-endless-season": _one_endless_season,
    "gear-out-is-filled": _gear_out_is_filled,
    "days-remembered-without-the-gear": _days_remembered_without_the_gear,
    "no-gap-between-cards": _no_gap_between_cards,
    "any-stick-is-restored": _any_stick_is_restored,
    "a-renamed-clone-syncs": _a_renamed_clone_syncs,
    "one-name-is-one-site": _one_name_is_one_site,
    "tablets-date-their-entries": _tablets_date_their_entries,
    "a-real-time-clock-is-never-wrong": _a_real_time_clock_is_never_wrong,
    "one-tablet-is-believed": _one_tablet_is_believed,
    "only-the-day-with-the-fish-is-marked": _only_the_day_with_the_fish_is_marked,
    "a-counter-is-never-ahead": _a_counter_is_never_ahead,
}
"""Each gives the patches that put its fault in."""
