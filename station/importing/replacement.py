"""What a new import does to the earlier ones: which it replaces, and how much of each."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import get_args

from station.core.errors import PicketError, quoted
from station.importing.contents import FileContents
from station.journal import facts
from station.journal.imported_data import Measure
from station.tally.import_overlay import current_imports, trimmed
from station.tally.tallies import Tallies
from station.tally.time.intervals import FOREVER, Interval, Intervals

_Cuts = dict[str, list[Interval]]
"""The time to take out of each series of an earlier import."""


def _length(spans: Intervals) -> int:
    return spans.length(-FOREVER, FOREVER)


def _subjects(fact: facts.Import) -> list[str]:
    """Return a file's main series: those of fish, or its readings if it has nothing else."""
    of_fish = [name for name in fact.series if name.split()[0] not in get_args(Measure)]
    return of_fish or list(fact.series)


def import_name(fact: facts.Import) -> str:
    return f"{fact.file} (sheet {quoted(fact.sheet)})" if fact.sheet else fact.file


def find_import(given: str, files: Mapping[str, str], option: str) -> str:
    """Return the id of the import that the user means, by its file's name or the id's start."""
    uids = [uid for uid, file in files.items() if uid.startswith(given.lower()) or file == given]
    if given and len(uids) == 1:
        return uids[0]
    number = len(uids) if given and uids else "no"
    raise PicketError(
        f"{option}: {number} current imports match {quoted(given)}; picket imports lists their ids"
    )


class ImportOverlap:
    """Compares a new import with every current one. docs/files.md has the rules as a table."""

    def __init__(self, contents: FileContents, fact: facts.Import, tallies: Tallies) -> None:
        self._contents, self._fact, self._calendar = contents, fact, tallies.calendar
        self.supersedes: list[str] = []
        self.trims: dict[str, _Cuts] = {}
        self.notes: list[str] = []
        self.same: tuple[str, facts.Import] | None = None
        """An identical import, if no later one overrides it and nothing else is to be replaced."""
        self.left: dict[str, facts.Import] = {}
        """What will remain of each earlier import, by its id, the latest first."""
        self.years: set[int] = set()
        """The seasons in which it overlaps or replaces an earlier import."""
        current = current_imports(tallies.derived)
        files = {placed.record.uid or "": other.file for placed, other in current}
        chosen = {find_import(given, files, "--replaces") for given in contents.options.replaces}
        is_covered = False
        for placed, other in current:
            uid = placed.record.uid or ""
            if other.batch == fact.batch and other.series == fact.series and not is_covered:
                self.same = (uid, other)
            when = self._calendar.iso(placed.time_ms)[:16]
            self._compare(uid, other, uid in chosen, f"{import_name(other)} (imported {when})")
            is_covered |= any(self._shared(other, name) for name in _subjects(fact))
        if self.same and {*self.supersedes, *self.trims} != {self.same[0]}:
            self.same = None

    def _years(self, spans: Iterable[Interval]) -> set[int]:
        def year(time_ms: int) -> int:
            return self._calendar.season_of(self._calendar.day(time_ms))

        return {n for start, end in spans for n in range(year(start), year(end - 1) + 1)}

    def _in_seasons(self, spans: list[Interval], years: Iterable[int]) -> list[Interval]:
        bounds = map(self._calendar.season_bounds, sorted(years))
        return [part for season in bounds for part in Intervals(spans).within(*season)]

    def _shared(self, other: facts.Import, name: str) -> int:
        """Measure the time for which both imports have this series."""
        ours, theirs = (Intervals(fact.series.get(name, [])) for fact in (self._fact, other))
        return _length(ours & theirs)

    def _selected(self, spans: list[Interval]) -> list[Interval]:
        """Keep only the seasons being imported, if --year or --where left any rows out."""
        if "year" not in self._contents.selected and not self._contents.options.where:
            return spans
        return self._in_seasons(spans, self._years(self._fact.spans))

    def _asked_for(self, other: facts.Import) -> _Cuts:
        """Find what --replaces takes out of the other import."""
        contents = self._contents
        return {
            name: self._selected(spans)
            for name, spans in other.series.items()
            if "species" not in contents.selected
            or name.split()[0] == contents.options.species
            or name in self._fact.series
        }

    def _corrected(self, other: facts.Import) -> _Cuts:
        """Find what a new version of the same file replaces: each series that it mostly covers.

        A file with only the latest week, saved under the old name, must not remove earlier weeks.
        """
        cuts = {}
        for name in other.series.keys() & self._fact.series.keys():
            spans = self._selected(other.series[name])
            if 2 * self._shared(other, name) > _length(Intervals(spans)):
                if self._contents.options.where:  # the days that it left out stay as they were
                    spans = (Intervals(spans) & Intervals(self._fact.series[name])).parts
                cuts[name] = spans
        return cuts if cuts.keys() & {*_subjects(self._fact)} else {}

    def _misread(self, other: facts.Import) -> _Cuts:
        """Find what the other import took from cells that are now read differently."""
        cuts = {}
        for name, spans in other.series.items():
            cells = other.cells.get(name, [])
            moved = [cell for cell in cells if self._contents.origins.is_read_otherwise(name, cell)]
            years = {self._calendar.season_of(date.fromordinal(day)) for _, _, day in moved}
            cuts[name] = self._in_seasons(spans, years)
        if any(cuts.values()) and not (self._contents.selected or self._contents.options.where):
            # A series that was calculated from those cells has no cells of its own.
            cuts |= {name: spans for name, spans in other.series.items() if name not in other.cells}
        return cuts

    def _describe(self, series: _Cuts) -> str:
        years = sorted(self._years(span for spans in series.values() for span in spans))
        when = ", ".join(map(str, years)) if len(years) < 5 else f"{years[0]} to {years[-1]}"
        return f"{', '.join(sorted(series))} for {when}"

    def _compare(self, uid: str, other: facts.Import, is_chosen: bool, title: str) -> None:
        fact = self._fact
        is_same_file = other.source == fact.source
        is_same_name = is_same_file or (other.file, other.sheet) == (fact.file, fact.sheet)
        misread = self._misread(other) if is_same_file else {}
        cuts: _Cuts = {}
        identical = other.series if other.batch == fact.batch else {}
        asked_for = self._asked_for(other) if is_chosen else {}
        corrected = self._corrected(other) if is_same_name else {}
        for found in (identical, asked_for, corrected, misread):
            for name, spans in found.items():
                if spans:
                    cuts[name] = Intervals([*cuts.get(name, []), *spans]).parts
        left = trimmed(other, cuts) if cuts else other
        why = ", which read the same cells another way" if any(misread.values()) else ""
        self.years |= self._years(span for spans in cuts.values() for span in spans)
        if not left.series:
            self.supersedes.append(uid)
            self.notes.append(f"This replaces {title}{why}.")
            return
        self.left[uid] = left
        common = self._years(fact.spans) & self._years(left.spans)
        rest = self._describe(left.series)
        cure = f" To replace that import completely, give --replaces {uid[:8]}."
        if cuts:
            self.trims[uid] = cuts
            note = f"This replaces {self._describe(cuts)} in {title}{why}, but not {rest}."
            self.notes.append(note if self._contents.selected or is_chosen else note + cure)
        elif any(self._shared(left, name) for name in _subjects(fact)):
            self.notes.append(f"Where both have data, this file is used instead of {title}.{cure}")
        elif common and is_same_name and not is_same_file:
            self.notes.append(f"This does not replace {rest} in {title}.{cure}")
        self.years |= common
