"""When each season ran: from gear in to gear out, and failing those from first count to last.

A season is named for the year in which its gear went in.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from station.journal import facts
from station.journal.fields import DAY_MS
from station.journal.records import Record
from station.tally.calendar import Calendar
from station.tally.derived import Derived
from station.tally.imports import standing_imports
from station.tally.intervals import FOREVER, Interval, Intervals
from station.tally.placing import Placed, written_at

COUNTS = (facts.Fish, facts.Passage, facts.Turning)
OPEN_FOR_DAYS = 30
"""With no gear out, a season ends once nothing has been counted or entered for this long."""
_OVER_NEW_YEAR_MS = 270 * DAY_MS  # any longer, and a gear out and a gear in were both forgotten
HOUSEKEEPING = {
    fact.kind
    for fact in (
        facts.Start,
        facts.Setup,
        facts.TrueTime,
        facts.Health,
        facts.Missing,
        facts.Filler,
    )
}
"""Kinds that do not show that the station was at work."""
_Run = tuple[Placed | None, Placed | None]
"""A gear in and its gear out. Either may be missing."""


@dataclass
class Season:
    year: int
    bounds: Interval
    """The time that is this season's and no other's: its year, and on past New Year if it ran."""
    now_ms: int = FOREVER
    spans: list[Interval] = field(default_factory=list)
    last_count_ms: int | None = None
    gear_in: bool = False
    gear_out: Record | None = None
    abandoned: bool = False
    """The gear went in and never came out, and everything went quiet."""
    gear_in_again: list[int] = field(default_factory=list)
    """When gear went in that had been in for over a day: a gear out may be missing."""
    gear_out_again: list[int] = field(default_factory=list)
    """When gear came out that was out already: one is wrong, or a gear in is missing."""

    imported: list[Interval] = field(default_factory=list)
    """The days that imported files add to it. The gear is not known to have been in."""

    @property
    def days(self) -> Intervals:
        """The time that has been in season."""
        return self.running | Intervals(self.imported)

    @property
    def limits(self) -> Interval:
        parts = Intervals(self.spans + self.imported).parts or self.spans
        return parts[0][0], parts[-1][1]

    @property
    def is_over(self) -> bool:
        return bool(self.gear_out or not self.spans)

    @property
    def extent(self) -> Intervals:
        """When the gear was in, by the records. A wrong date can put some of it in the future."""
        return Intervals(self.spans)

    @property
    def running(self) -> Intervals:
        """As much of the extent as has come to pass. Only this can have been observed."""
        return Intervals(self.extent.within(-FOREVER, self.now_ms))


def horizon(derived: Derived) -> int:
    """Return how far time had got when the journal was last written.

    Tallies use this in place of the present, so that the office's are the station's.
    """
    boots = derived.boot_times()
    latest = -FOREVER
    for stream in reversed(derived.journal.streams()):
        records = derived.journal.before(stream, FOREVER, 50)
        times = [written_at(each, boots) for each in records if each.kind not in HOUSEKEEPING]
        latest = max([latest, *(time_ms + 1 for time_ms, _ in times)])
        if not all(doubtful for _, doubtful in times):  # otherwise its clock may have gone back
            break
    return latest


def _is_in(gear: Placed) -> bool:
    return isinstance(gear.fact, facts.Gear) and gear.fact.state == "in"


class _Finder:
    def __init__(self, derived: Derived, calendar: Calendar) -> None:
        self._derived = derived
        self._calendar = calendar
        self._gear = derived.between(facts.Gear)
        self._now_ms = horizon(derived)
        imports = [each for _, each in standing_imports(derived)]
        self._counted = Intervals(span for each in imports for span in each.counted)
        self._imported = Intervals(span for each in imports for span in each.spans)

    def _end_of_day(self, time_ms: int) -> int:
        return self._calendar.day_bounds(self._calendar.day(time_ms))[1]

    def _years(self) -> Iterator[int]:
        start_ms = -FOREVER
        while found := self._derived.first_and_last((*COUNTS, facts.Gear), start_ms, FOREVER):
            year = self._calendar.day(found[0]).year
            yield year
            start_ms = self._calendar.year_bounds(year)[1]

    def _runs_by_year(self) -> dict[int, list[_Run]]:
        runs: defaultdict[int, list[_Run]] = defaultdict(list)
        year, went_in = 0, None
        for gear in self._gear:
            this_year = self._calendar.day(gear.time_ms - (0 if _is_in(gear) else 1)).year
            if _is_in(gear):
                if not (went_in and this_year == year):  # a second gear in changes nothing
                    year, went_in = this_year, gear
                    runs[year].append((gear, None))
                continue
            if went_in and (
                this_year == year or gear.time_ms - went_in.time_ms < _OVER_NEW_YEAR_MS
            ):
                runs[year][-1] = (went_in, gear)
            else:
                runs[this_year].append((None, gear))
            went_in = None
        return runs

    def seasons(self) -> Iterator[Season]:
        runs = self._runs_by_year()
        taken_until = -FOREVER
        day = self._calendar.day
        of_files = {
            year
            for a, b in self._imported.parts
            for year in range(day(a).year, day(b - 1).year + 1)
        }
        for year in sorted({*self._years(), *of_files}):
            start, end = self._calendar.year_bounds(year)
            season = Season(year, (max(start, taken_until), end), self._now_ms)
            for went_in, came_out in runs[year] or [(None, None)]:
                season.gear_in |= went_in is not None
                season.gear_out = came_out.record if came_out else None
                if went_in and came_out:
                    season.spans.append((went_in.time_ms, came_out.time_ms))
                elif went_in:
                    self._add_open_run(season, went_in.time_ms)
                else:
                    if came_out and season.spans:
                        season.gear_out_again.append(came_out.time_ms)
                    self._add_counted_run(season, came_out.time_ms if came_out else None)
            if season.spans:
                self._finish(season)
            if counted := self._counted.within(*season.bounds):
                # Days between two files of one year were in season, and not observed.
                season.imported = [(counted[0][0], counted[-1][1])]
                season.last_count_ms = season.last_count_ms or counted[0][0]
            elif not season.spans:  # samples or readings alone
                season.imported = self._imported.within(*season.bounds)
            if season.spans or season.imported:
                taken_until = season.bounds[1]
                yield season

    def _add_counted_run(self, season: Season, came_out: int | None) -> None:
        """Add a run that nobody recorded the start of, if anything was counted."""
        earliest = season.spans[-1][1] if season.spans else season.bounds[0]
        if counted := self._derived.first_and_last(COUNTS, earliest, came_out or season.bounds[1]):
            start = self._calendar.day_start(self._calendar.day(counted[0]))
            season.spans.append((max(earliest, start), came_out or self._end_of_day(counted[1])))

    def _add_open_run(self, season: Season, went_in: int) -> None:
        """Follow a run that has no gear out, up to the present or to its first long silence."""
        next_year = (gear.time_ms for gear in self._gear if gear.time_ms >= season.bounds[1])
        limit = min(next_year, default=FOREVER)
        quiet_ms, heard = OPEN_FOR_DAYS * DAY_MS, went_in
        signs = (*COUNTS, facts.Gear, facts.Operation, facts.Reading, facts.Note)
        while more := self._derived.first_and_last(signs, heard + 1, min(heard + quiet_ms, limit)):
            heard = more[1]
        counted = self._derived.first_and_last(COUNTS, went_in, heard + 1)
        season.abandoned = self._now_ms > min(heard + quiet_ms, limit)
        last = max(
            counted[1] if counted else went_in, went_in if season.abandoned else self._now_ms
        )
        season.spans.append((went_in, min(self._end_of_day(last), limit)))
        self._add_counted_run(season, None)

    def _finish(self, season: Season) -> None:
        start, end = season.bounds
        season.bounds = (start, max(end, self._end_of_day(season.spans[-1][1] - 1)))
        counted = self._derived.first_and_last(COUNTS, *season.bounds)
        season.last_count_ms = counted[1] if counted else None
        season.gear_in_again = [
            gear.time_ms
            for gear in filter(_is_in, self._gear)
            if any(a + DAY_MS < gear.time_ms < b for a, b in season.spans)
        ]


def seasons(derived: Derived, calendar: Calendar) -> list[Season]:
    """List the seasons, oldest first."""
    return list(_Finder(derived, calendar).seasons())
