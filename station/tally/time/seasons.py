"""Finds when each season ran: from gear in to gear out, or else from first count to last.

A season is the site's own year, from `season_starts`. Without that setting it is the calendar
year, except that a run of a few months over New Year stays with the year its gear went in.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from station.journal import facts
from station.journal.fields import DAY_MS
from station.journal.records import Record
from station.tally.import_overlay import current_imports
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import FOREVER, Interval, Intervals
from station.tally.time.record_times import Placed, written_at

COUNTS = tuple(fact for fact in facts.FACTS.values() if fact.starts_season)
_SIGNS_OF_WORK = (*COUNTS, *(fact for fact in facts.FACTS.values() if fact.keeps_season_open))
OPEN_FOR_DAYS = 30
"""With no gear out, a season ends once nothing has been counted or entered for this long."""
_QUIET_MS = OPEN_FOR_DAYS * DAY_MS
_ONE_RUN_MS = 270 * DAY_MS  # any longer, and the site counts all year or a gear out was forgotten
HOUSEKEEPING = {kind for kind, fact in facts.FACTS.items() if fact.is_housekeeping}
_Run = tuple[Placed | None, Placed | None]
"""A gear in and its gear out. Either may be missing."""


@dataclass
class Season:
    year: int
    bounds: Interval
    """The time that belongs to this season: its year, extended if a run went past the end."""
    now_ms: int = FOREVER
    spans: list[Interval] = field(default_factory=list)
    last_count_ms: int | None = None
    gear_in: bool = False
    gear_out: Record | None = None
    abandoned: bool = False
    """The gear went in and never came out, and nothing more was recorded."""
    gear_in_again: list[int] = field(default_factory=list)
    """Times of a gear in when the gear had been in for over a day: a gear out may be missing."""
    gear_out_again: list[int] = field(default_factory=list)
    """Times of a gear out when the gear was already out: one is wrong, or a gear in is missing."""
    imported: list[Interval] = field(default_factory=list)
    """The days that imported files add to it. The gear is not known to have been in."""
    run_start_ms: int | None = None
    """If it begins in the middle of a run, when that run began."""
    runs_on: bool = False
    """It ends in the middle of a run."""

    def within(self, bounds: Interval) -> "Season":
        """Return only the part that affects one day."""
        now_ms = min(max(self.now_ms, bounds[0]), bounds[1])
        spans, imported = self.extent.within(*bounds), Intervals(self.imported).within(*bounds)
        return Season(self.year, bounds, now_ms, spans, gear_in=self.gear_in, imported=imported)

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
        return bool(self.gear_out or self.runs_on or not self.spans)

    @property
    def extent(self) -> Intervals:
        """When the gear was in, by the records. A wrong date can put some of it in the future."""
        return Intervals(self.spans)

    @property
    def running(self) -> Intervals:
        """The part of the extent that is in the past. Only this can have been observed."""
        return Intervals(self.extent.within(-FOREVER, self.now_ms))


def latest_record_time(derived: DerivedTables) -> int:
    """Return the time of the journal's latest record.

    Tallies use this instead of the present time, so that the office gets the same result.
    """
    journal, boots, latest = derived.journal, derived.boot_times(), -FOREVER
    streams = journal.streams()
    followed = {stream.previous for stream in streams}
    wanted: set[str | None] = {stream.id for stream in streams if stream.id not in followed}
    for stream in reversed(streams):  # back from the last stream of each card
        if stream.id in wanted:
            records = journal.before(stream, FOREVER, 50)
            times = [written_at(each, boots) for each in records if each.kind not in HOUSEKEEPING]
            latest = max([latest, *(time_ms + 1 for time_ms, _ in times)])
            if all(doubtful for _, doubtful in times):  # its clock may have gone back
                wanted.add(stream.previous)
    return latest


def _is_in(gear: Placed) -> bool:
    return isinstance(gear.fact, facts.Gear) and gear.fact.state == "in"


class _SeasonFinder:
    def __init__(self, derived: DerivedTables, calendar: Calendar, unseen: Intervals) -> None:
        self._unseen = unseen
        self._derived = derived
        self._calendar = calendar
        self._gear = derived.between(facts.Gear)
        self._now_ms = latest_record_time(derived)
        self._imports = [each for _, each in current_imports(derived)]
        self._imported = Intervals(span for each in self._imports for span in each.spans)

    def _end_of_day(self, time_ms: int) -> int:
        return self._calendar.day_bounds(self._calendar.day(time_ms))[1]

    def _year_at(self, time_ms: int) -> int:
        return self._calendar.season_of(self._calendar.day(time_ms))

    def _years(self) -> Iterator[int]:
        start_ms = -FOREVER
        while found := self._derived.first_and_last((*COUNTS, facts.Gear), start_ms, FOREVER):
            year = self._year_at(found[0])
            yield year
            start_ms = self._calendar.season_bounds(year)[1]
        for start_ms, end_ms in self._imported.parts:
            yield from range(self._year_at(start_ms), self._year_at(end_ms - 1) + 1)

    def _last_activity(self, went_in: int, limit: int) -> int:
        """Follow a run to the limit, or to its first long silence that is not from lost records."""
        latest = went_in
        while True:
            until = latest + _QUIET_MS
            lost_until = [end for start, end in self._unseen.parts if start < until]
            until = min(max([latest, *lost_until]) + _QUIET_MS, limit)
            if not (more := self._derived.first_and_last(_SIGNS_OF_WORK, latest + 1, until)):
                return latest
            latest = more[1]

    def _is_one_run(self, went_in: int, came_out: int) -> bool:
        return (
            self._year_at(went_in) == self._year_at(came_out - 1)
            or came_out - went_in < _ONE_RUN_MS
            or came_out - self._last_activity(went_in, came_out) <= _QUIET_MS
        )

    def _runs_by_year(self) -> dict[int, list[_Run]]:
        runs: defaultdict[int, list[_Run]] = defaultdict(list)
        year, went_in = 0, None
        for gear in self._gear:
            this_year = self._year_at(gear.time_ms - (0 if _is_in(gear) else 1))
            if _is_in(gear):
                if not (went_in and this_year == year):  # a second gear in changes nothing
                    year, went_in = this_year, gear
                    runs[year].append((gear, None))
                continue
            if went_in and self._is_one_run(went_in.time_ms, gear.time_ms):
                runs[year][-1] = (went_in, gear)
            else:
                runs[this_year].append((None, gear))
            went_in = None
        return runs

    def seasons(self) -> Iterator[Season]:
        runs, years = self._runs_by_year(), {*self._years()}
        taken_until, season = -FOREVER, None
        while years:
            year = min(years)
            years.remove(year)
            if not season:
                start, end = self._calendar.season_bounds(year)
                season = Season(year, (max(start, taken_until), end), self._now_ms)
            self._add_runs(season, runs[year])
            if rest := self._cut_at_the_end(season):
                years.add(rest.year)
            if season.spans:
                self._finish(season)
            self._add_imports(season)
            if season.spans or season.imported:
                taken_until = season.bounds[1]
                yield season
            season = rest

    def _add_runs(self, season: Season, runs: list[_Run]) -> None:
        if not runs and not season.gear_out:
            self._add_counted_run(season, None)
        for went_in, came_out in runs:
            if went_in:
                season.gear_in = True
            season.gear_out = came_out.record if came_out else None
            if went_in and came_out:
                season.spans.append((went_in.time_ms, came_out.time_ms))
            elif went_in:
                self._add_open_run(season, went_in.time_ms)
            else:
                if came_out and season.spans:
                    season.gear_out_again.append(came_out.time_ms)
                self._add_counted_run(season, came_out.time_ms if came_out else None)
        if runs and not season.spans:  # a stray gear out must not hide the fish that came after it
            season.gear_out = None
            self._add_counted_run(season, None)

    def _cut_at_the_end(self, season: Season) -> Season | None:
        """If a run goes past this season's end, start the next season with the rest of it."""
        end = season.bounds[1]
        if not season.spans or season.spans[-1][1] <= end:
            return None
        went_in, came_out = season.spans[-1]
        began = season.run_start_ms if season.run_start_ms and not season.spans[1:] else went_in
        if not self._calendar.season_starts and came_out - began < _ONE_RUN_MS:
            return None
        rest = replace(season, year=season.year + 1, spans=[(end, came_out)], run_start_ms=began)
        rest.bounds, rest.gear_out_again = self._calendar.season_bounds(rest.year), []
        season.spans[-1] = (went_in, end)
        season.gear_out, season.abandoned, season.runs_on = None, False, True
        return rest

    def _add_imports(self, season: Season) -> None:
        days = (part for each in self._imports for part in self._counted_days(each, season))
        if counted := Intervals(days).parts:
            # Days between two files of one season were in it, and not observed.
            whole = Intervals([(counted[0][0], counted[-1][1])])
            season.imported = (whole - Intervals(self._gear_out(season))).parts
            season.last_count_ms = season.last_count_ms or counted[0][0]
        elif not season.spans:  # samples or readings alone
            season.imported = self._imported.within(*season.bounds)

    def _gear_out(self, season: Season) -> Iterator[Interval]:
        """Yield the times between runs, except those for which a file has rows."""
        for (_, came_out), (went_in, _) in pairwise(season.spans):
            first, last = self._end_of_day(came_out), self._end_of_day(went_in - DAY_MS)
            labels = (f"imported:{each.batch}" for each in self._imports)
            if not any(self._derived.limits(label, first, last) for label in labels):
                yield came_out, went_in

    def _counted_days(self, file: facts.Import, season: Season) -> Iterator[Interval]:
        """Yield a file's counted days in a season. `season_starts` may have changed since then."""
        start, end = season.bounds
        for first, last in file.counted:
            if start <= first and last <= end:
                yield first, last
            elif first < end and start < last:
                label = f"imported:{file.batch}"
                if rows := self._derived.limits(label, max(first, start), min(last, end)):
                    first_day = self._calendar.day_start(self._calendar.day(rows[0]))
                    yield first_day, self._end_of_day(rows[1])

    def _add_counted_run(self, season: Season, came_out: int | None) -> None:
        """Add a run that has no gear in, if anything was counted."""
        earliest = season.spans[-1][1] if season.spans else season.bounds[0]
        if counted := self._derived.first_and_last(COUNTS, earliest, came_out or season.bounds[1]):
            start = self._calendar.day_start(self._calendar.day(counted[0]))
            season.spans.append((max(earliest, start), came_out or self._end_of_day(counted[1])))

    def _add_open_run(self, season: Season, went_in: int) -> None:
        """Follow a run that has no gear out, up to the present or to its first long silence."""
        next_year = (gear.time_ms for gear in self._gear if gear.time_ms >= season.bounds[1])
        limit = min(next_year, default=FOREVER)
        latest = self._last_activity(went_in, limit)
        counted = self._derived.first_and_last(COUNTS, went_in, latest + 1)
        season.abandoned = self._now_ms > min(latest + _QUIET_MS, limit)
        last = counted[1] if counted else went_in
        if not season.abandoned:
            last = max(last, self._now_ms)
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
            if any(went_in + DAY_MS < gear.time_ms < came_out for went_in, came_out in season.spans)
        ]


def seasons(
    derived: DerivedTables, calendar: Calendar, unseen: Iterable[Interval] = ()
) -> list[Season]:
    """List the seasons, oldest first. Records may be missing from the times that are `unseen`."""
    return list(_SeasonFinder(derived, calendar, Intervals(unseen)).seasons())
