"""Removes one of Picket's safeguards at a time, to show that the simulation would notice."""

from unittest.mock import patch

from office.identity import shared_fish
from office.study import counts, passage_by_count
from office.sync import batch_receiver, bundle_receiver
from soak.years import equipment
from station.backup import restore_choice
from station.journal import facts
from station.recording import entry_parser
from station.tally.doubts import station_doubts
from station.tally.time import calendar, clock_repair, record_times, seasons


def _nothing(*_, **__):
    return []


def _calendar_years():
    return [patch.object(calendar, "_month_and_day", lambda _: (1, 1))]


def _one_endless_season():
    return [patch.object(seasons._SeasonFinder, "_cut_at_the_end", lambda *_: None)]


def _gear_out_is_filled():
    fill_gaps = passage_by_count.fill_gaps
    return [
        patch.object(counts, "OPEN_FOR_DAYS", 10**6),  # so that no break ends a run
        patch.object(passage_by_count, "fill_gaps", lambda *given, **_: fill_gaps(*given)),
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
    return [patch.object(station_doubts, "record_gaps", _nothing)]


def _any_stick_is_restored():
    return [patch.object(restore_choice, "_sign_of_two_sites", lambda *_: None)]


def _a_renamed_clone_syncs():
    def only_renames(*given):
        return [
            each
            for each in shared_fish.sharing(*given)
            if each.relation is shared_fish.Relation.RENAMED_TO
        ]

    return [
        patch("station.sync.push.check_may_sync", _nothing),
        patch.object(equipment, "check_may_sync", _nothing),
        patch.object(batch_receiver, "check_not_a_copy", _nothing),
        patch("office.dashboard.station_status.sharing", only_renames),
    ]


def _one_name_is_one_site():
    return [
        patch.object(bundle_receiver, "check_bundle", _nothing),
        patch.object(batch_receiver, "check_one_site", _nothing),
    ]


def _tablets_date_their_entries():
    """Each entry keeps the time that its tablet showed."""
    parse = entry_parser._parse

    def without_age(index, record):
        return parse(index, {key: value for key, value in record.items() if key != "age_ms"})

    return [
        patch.object(entry_parser, "_parse", without_age),
        patch("station.recording.entry_checks.EntryChecks._aged", lambda _, fact: fact),
    ]


def _a_real_time_clock_is_never_wrong():
    judge = clock_repair.decide_boot_time

    def own_first(claims):
        return judge([each for each in claims if each.fact.source == clock_repair.RTC] or claims)

    return [
        patch.object(clock_repair, "decide_boot_time", own_first),
        patch("station.clock.decide_boot_time", own_first),
    ]


def _one_tablet_is_believed():
    return [
        patch("station.clock._LEAP_MS", 10**15),
        patch("station.tally.time.boots._out_of_order", _nothing),
    ]


def _only_the_day_with_the_fish_is_marked():
    return [patch.object(station_doubts, "clock_doubts", _nothing)]


def _a_counter_is_never_ahead():
    place = record_times.place

    def as_stated(record, boots):
        placed = place(record, boots)
        if placed and isinstance(placed.fact, facts.CounterPassage) and placed.fact.time_ms:
            return placed._replace(time_ms=placed.fact.time_ms)
        return placed

    return [patch.object(record_times, "place", as_stated)]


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
"""Each function returns the patches that cause its fault."""
