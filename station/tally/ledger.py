"""Appends records to a journal and keeps its tallies in step, in the same transaction."""

import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence

from station.journal import facts
from station.journal.records import Record
from station.journal.store import Journal
from station.tally.calendar import Calendar
from station.tally.derived import Derived
from station.tally.placing import BootTimes, Placed, place, place_family
from station.tally.rebuild import rebuild
from station.tally.summary import SUMMARISED, Summary

log = logging.getLogger(__name__)


class Ledger:
    """Like its `Journal`, it must not outlive a transaction that is rolled back."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.derived = Derived(journal)
        if not self.derived.is_current():
            try:
                rebuild(journal)
            except sqlite3.OperationalError:
                raise
            except Exception:
                self._give_up()
        self._is_current = self.derived.is_current()
        self.boots = self.derived.boot_times()
        self._calendar = self._latest_calendar()

    def _latest_calendar(self) -> Calendar:
        setups = self.derived.setups()
        return Calendar(setups[-1][1].timezone if setups else "UTC")

    def _give_up(self) -> None:
        """Keep the records whatever is wrong with the tallies, and let nobody read wrong ones."""
        log.exception("the tallies could not be updated; logging goes on without them")
        self.derived.set_current(False)
        self._is_current = False

    def add(self, records: Sequence[Record]) -> None:
        families = {r.family: self.journal.family(r.family) for r in records if r.family}
        self.journal.append(records)
        if self._is_current:
            try:
                self._tally(records, families)
            except sqlite3.OperationalError:  # the disk, which the caller will try again
                raise
            except Exception:
                self._give_up()

    def _tally(self, records: Sequence[Record], earlier: dict[str, list[Record]]) -> None:
        change = _Change(self.derived, self._calendar)
        change.move(
            (place_family(family, self.boots) for family in earlier.values()),
            self._placed(records, self.boots),
        )
        kinds = {record.kind for record in records}
        if facts.TrueTime.kind in kinds:
            self._redate(change, self.derived.boot_times())
        change.save()
        if facts.Setup.kind in kinds:
            before, self._calendar = self._calendar, self._latest_calendar()
            if before.phase_ms != self._calendar.phase_ms:
                rebuild(self.journal)

    def _placed(
        self, records: Sequence[Record], boots: BootTimes, done: Iterable[str] = ()
    ) -> list[Placed | None]:
        """Place the records, or for entries whichever versions stand."""
        roots = {record.family for record in records if record.family}.difference(done)
        return [place(record, boots) for record in records if not record.family] + [
            place_family(self.journal.family(root), boots) for root in roots
        ]

    def _redate(self, change: "_Change", boots: dict[str, int]) -> None:
        before, self.boots = self.boots, boots
        streams = [s for s in self.journal.streams() if before.get(s.boot) != boots.get(s.boot)]
        done: set[str] = set()
        for page in self.journal.pages(streams):
            doubtful = [record for record in page if not record.trusted]
            change.move(self._placed(doubtful, before, done), self._placed(doubtful, boots, done))
            done.update(record.family for record in doubtful if record.family)


class _Change:
    """An hour that only gains records is added to. One that loses any is summed afresh."""

    def __init__(self, derived: Derived, calendar: Calendar) -> None:
        self._derived = derived
        self._hour_start = calendar.hour_start
        self._gains: defaultdict[int, Summary] = defaultdict(Summary)
        self._losers: set[int] = set()

    def move(self, old: Iterable[Placed | None], new: Iterable[Placed | None]) -> None:
        gone, come = [each for each in old if each], [each for each in new if each]
        if gone:
            self._derived.delete(gone)
            self._losers.update(self._hour_start(placed.time_ms) for placed in gone)
        self._derived.insert(come)
        for placed in come:
            if isinstance(placed.fact, SUMMARISED):
                self._gains[self._hour_start(placed.time_ms)].add(placed)

    def save(self) -> None:
        for start in self._gains.keys() - self._losers:
            if stored := self._derived.hours(start, start + 1):
                self._gains[start].merge(Summary.from_json(stored[start]))
        for start in self._losers:
            self._gains.pop(start, None)
            self._derived.delete_hour(start)
            for kind in SUMMARISED:
                for placed in self._derived.between(kind, start, start + facts.HOUR_MS):
                    self._gains[start].add(placed)
        self._derived.save_hours({start: each.to_json() for start, each in self._gains.items()})
