"""When each season ran: from gear in to gear out, and failing those from first count to last.

A season is named for the year in which its gear went in.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from station.journal import facts
from station.tally.calendar import Calendar
from station.tally.derived import Derived
from station.tally.intervals import FOREVER, Interval, Intervals
from station.tally.placing import written_at

COUNTS = (facts.Fish, facts.Passage, facts.Turning)
OPEN_FOR_DAYS = 30
"""With no gear out, a season goes on while something was counted or entered this lately."""
_DAY_MS = 24 * facts.HOUR_MS
_OVER_NEW_YEAR_MS = 270 * _DAY_MS  # any longer, and a gear out and a gear in were both forgotten
_HOUSEKEEPING = {fact.kind for fact in (facts.Start, facts.Setup, facts.TrueTime, facts.Health)}


@dataclass
class Season:
    year: int
    bounds: Interval
    """The time that is this season's and no other's: its year, or on past New Year to gear out."""
    spans: list[Interval] = field(default_factory=list)
    has_count: bool = False
    gear_in: bool = False
    gear_out: bool = False
    abandoned: bool = False
    """The gear went in and never came out, and it has been too long for it to be running still."""
    gear_in_again: list[int] = field(default_factory=list)
    """When gear went in that had been in for over a day: a gear out may be missing."""

    @property
    def running(self) -> Intervals:
        return Intervals(self.spans)


def horizon(derived: Derived) -> int:
    """Return how far time had got when the journal was last written.

    Tallies use this in place of the present, so that the office's are the station's.
    """
    boots = derived.boot_times()
    for stream in reversed(derived.journal.streams()):
        latest = derived.journal.last(stream, 100)
        if times := [
            written_at(each, boots)[0] for each in latest if each.kind not in _HOUSEKEEPING
        ]:
            return max(times)
    return -FOREVER


def _years(derived: Derived, calendar: Calendar) -> Iterator[int]:
    start_ms = -FOREVER
    while found := derived.first_and_last((*COUNTS, facts.Gear), start_ms, FOREVER):
        year = calendar.day(found[0]).year
        yield year
        start_ms = calendar.year_bounds(year)[1]


def _pair_gear(
    gear: list[tuple[int, facts.Gear]], calendar: Calendar
) -> dict[int, list[tuple[int | None, int | None]]]:
    """Group gear in and out into pairs by season. Either end of a pair may be missing."""
    pairs: defaultdict[int, list[tuple[int | None, int | None]]] = defaultdict(list)
    year = 0
    for time_ms, fact in gear:
        went_in, came_out = pairs[year][-1] if pairs[year] else (None, 0)
        is_in = went_in is not None and came_out is None
        this_year = calendar.day(time_ms if fact.state == "in" else time_ms - 1).year
        if fact.state == "in":
            if not (is_in and this_year == year):  # a second gear in changes nothing
                year = this_year
                pairs[year].append((time_ms, None))
        elif went_in and is_in and (this_year == year or time_ms - went_in < _OVER_NEW_YEAR_MS):
            pairs[year][-1] = (went_in, time_ms)
        else:
            year = this_year
            pairs[year].append((None, time_ms))
    return pairs


def seasons(derived: Derived, calendar: Calendar) -> list[Season]:
    """List the seasons, oldest first."""
    gear = derived.timed(facts.Gear)
    pairs = _pair_gear(gear, calendar)
    now_ms = horizon(derived)
    found: list[Season] = []
    taken_until = -FOREVER
    for year in _years(derived, calendar):
        start, end = calendar.year_bounds(year)
        outs = [calendar.day_bounds(calendar.day(out - 1))[1] for _, out in pairs[year] if out]
        season = Season(year, (max(start, taken_until), max([end, *outs])))
        taken_until = season.bounds[1]
        season.has_count = derived.first_and_last(COUNTS, *season.bounds) is not None
        for went_in, came_out in pairs[year] or [(None, None)]:
            _add_span(season, went_in, came_out, derived, calendar, now_ms)
        season.gear_in_again = [
            time_ms
            for time_ms, fact in gear
            if fact.state == "in" and any(a + _DAY_MS < time_ms < b for a, b in season.spans)
        ]
        if season.spans:
            found.append(season)
    return found


def _add_span(
    season: Season,
    went_in: int | None,
    came_out: int | None,
    derived: Derived,
    calendar: Calendar,
    now_ms: int,
) -> None:
    earliest = season.spans[-1][1] if season.spans else season.bounds[0]
    start = earliest if went_in is None else went_in
    end = season.bounds[1] if came_out is None else came_out
    counted = derived.first_and_last(COUNTS, start, end)
    if went_in is None:
        if not counted:
            return
        start = max(earliest, calendar.day_start(calendar.day(counted[0])))
    if came_out is None:
        last_count = counted[1] if counted else start
        now_ms = max(now_ms, last_count + 1)  # a tablet may be ahead of the station
        entered = derived.first_and_last((*COUNTS, *facts.ENTRIES.values()), start, end)
        is_recent = entered is not None and now_ms - entered[1] < OPEN_FOR_DAYS * _DAY_MS
        if went_in is None or not is_recent:
            end = calendar.day_bounds(calendar.day(last_count))[1]
            season.abandoned = went_in is not None
        end = min(end, now_ms)
    season.spans.append((start, end))
    season.gear_in |= went_in is not None
    season.gear_out = came_out is not None
