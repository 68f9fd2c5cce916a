"""Keeps the timeline and each hour's summary as records come, go and move."""

from collections.abc import Sequence

from station.journal import facts
from station.journal.fields import HOUR_MS
from station.tally.store.derived_tables import Derived
from station.tally.store.sums import SUMMARISED, Summary
from station.tally.time.calendar import Calendar
from station.tally.time.record_times import Placed

_KINDS = {fact.kind for fact in SUMMARISED}
_KEPT_AT_HAND = 4


class Hours:
    """An hour that only gains records is added to. One that loses any is summed afresh."""

    def __init__(self, derived: Derived, calendar: Calendar) -> None:
        self._derived = derived
        self._calendar = calendar
        self._at_hand: dict[int, Summary] = {}  # the latest written, since the next is likely one

    def suit(self, calendar: Calendar) -> bool:
        return calendar.phase_ms == self._calendar.phase_ms

    def _stored(self, start_ms: int) -> Summary:
        if start_ms in self._at_hand:
            return self._at_hand.pop(start_ms)
        stored = self._derived.hours(start_ms, start_ms + 1)
        return Summary.from_json(stored[start_ms]) if stored else Summary()

    def _afresh(self, start_ms: int) -> Summary | None:
        """Sum an hour from the timeline, unless nothing is left in it."""
        summary, bounds = Summary(), (start_ms, start_ms + HOUR_MS)
        groups = list(self._derived.passages(*bounds))
        for group, number in groups:
            summary.add_passages(group, number)
        kinds = (kind for kind in SUMMARISED if kind is not facts.CounterPassage)
        others = [each for kind in kinds for each in self._derived.between(kind, *bounds)]
        for placed in others:
            summary.add(placed)
        return summary if groups or others else None

    def move(self, gone: Sequence[Placed], come: Sequence[Placed]) -> None:
        derived, hour_start = self._derived, self._calendar.hour_start
        if gone:
            derived.delete(gone)
        derived.insert(come)
        losers = {hour_start(each.time_ms) for each in gone if each.fact.kind in _KINDS}
        if losers:
            come = [each for each in come if hour_start(each.time_ms) not in losers]
        changed: dict[int, Summary] = {}
        for start in losers:
            self._at_hand.pop(start, None)
            derived.delete_hour(start)
            if summary := self._afresh(start):
                changed[start] = summary
        for placed in come:
            if placed.fact.kind in _KINDS:
                if (start := hour_start(placed.time_ms)) not in changed:
                    changed[start] = self._stored(start)
                changed[start].add(placed)
        derived.save_hours({start: summary.to_json() for start, summary in changed.items()})
        self._at_hand |= changed
        while len(self._at_hand) > _KEPT_AT_HAND:
            del self._at_hand[next(iter(self._at_hand))]
