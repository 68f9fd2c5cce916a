"""Updates the timeline and each hour's sums as records are added, corrected or re-dated."""

from collections.abc import Sequence

from station.journal import facts
from station.journal.fields import HOUR_MS
from station.tally.store.derived_tables import DerivedTables
from station.tally.store.summary import SUMMARISED, Summary
from station.tally.time.calendar import Calendar
from station.tally.time.record_times import Placed

_KINDS = {fact.kind for fact in SUMMARISED}


class HourlyTables:
    """An hour that only gains records is added to. One that loses any is added up again."""

    def __init__(self, derived: DerivedTables, calendar: Calendar) -> None:
        self._derived = derived
        self._calendar = calendar
        self._just_saved: dict[int, Summary] = {}  # the next record is usually in the same hour

    def suit(self, calendar: Calendar) -> bool:
        """Say whether that calendar's hours start at the same moments as the stored ones."""
        return calendar.phase_ms == self._calendar.phase_ms

    def _stored(self, start_ms: int) -> Summary:
        if start_ms in self._just_saved:
            return self._just_saved[start_ms]
        stored = self._derived.hours(start_ms, start_ms + 1)
        return Summary.from_json(stored[start_ms]) if stored else Summary()

    def _from_timeline(self, start_ms: int) -> Summary | None:
        """Add up an hour from its records. Return `None` if it has none left."""
        summary, bounds = Summary(), (start_ms, start_ms + HOUR_MS)
        groups = list(self._derived.passages(*bounds))
        for group, number in groups:
            summary.add_passages(group, number)
        kinds = (kind for kind in SUMMARISED if kind is not facts.CounterPassage)
        others = [placed for kind in kinds for placed in self._derived.between(kind, *bounds)]
        for placed in others:
            summary.add(placed)
        return summary if groups or others else None

    def move(self, gone: Sequence[Placed], come: Sequence[Placed]) -> None:
        """Take some records out of the derived tables, and put others in."""
        derived, hour_start = self._derived, self._calendar.hour_start
        if gone:
            derived.delete(gone)
        derived.insert(come)
        shrunk = {hour_start(placed.time_ms) for placed in gone if placed.fact.kind in _KINDS}
        changed: dict[int, Summary] = {}
        for start in shrunk:
            derived.delete_hour(start)
            if summary := self._from_timeline(start):
                changed[start] = summary
        for placed in come:
            start = hour_start(placed.time_ms)
            if placed.fact.kind in _KINDS and start not in shrunk:
                if start not in changed:
                    changed[start] = self._stored(start)
                changed[start].add(placed)
        derived.save_hours({start: summary.to_json() for start, summary in changed.items()})
        self._just_saved = changed
