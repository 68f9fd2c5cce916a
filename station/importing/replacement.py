"""What a new import does to the earlier ones: which it replaces, and how much of each."""

from collections.abc import Iterable
from datetime import date
from typing import get_args

from station.core.errors import PicketError, shown
from station.importing.contents import FileContents
from station.journal import facts
from station.journal.imported_data import Measure
from station.tally.document import Tallies
from station.tally.import_overlay import standing_imports, trimmed
from station.tally.time.intervals import Interval, Intervals

_Cuts = dict[str, list[Interval]]


def _length(spans: Intervals) -> int:
    return sum(end - start for start, end in spans.parts)


def _subjects(fact: facts.Import) -> list[str]:
    """Name what a file is about. The readings beside its counts are not that."""
    return [name for name in fact.series if name.split()[0] not in get_args(Measure)] or [
        *fact.series
    ]


def named(fact: facts.Import) -> str:
    return fact.file + f" (sheet {shown(fact.sheet)})" * bool(fact.sheet)


class ImportOverlap:
    def __init__(self, contents: FileContents, fact: facts.Import, tallies: Tallies) -> None:
        self._contents, self._fact, self._calendar = contents, fact, tallies.calendar
        self.supersedes: list[str] = []
        self.trims: dict[str, _Cuts] = {}
        self.notes: list[str] = []
        self.same: tuple[str, facts.Import] | None = None
        """The very same, if nothing later stands before it and nothing else is to be replaced."""
        self.left: dict[str, facts.Import] = {}
        """What will still stand of each earlier import, by its id, the latest first."""
        self.years: set[int] = set()
        """Those in which it meets any."""
        standing = standing_imports(tallies.derived)
        chosen = self._chosen({each.record.uid or "": other for each, other in standing})
        is_covered = False
        for placed, other in standing:
            uid = placed.record.uid or ""
            if other.batch == fact.batch and other.series == fact.series and not is_covered:
                self.same = (uid, other)
            when = self._calendar.iso(placed.time_ms)[:16]
            self._meet(uid, other, uid in chosen, f"{named(other)} as it was imported on {when}")
            is_covered |= any(self._shared(other, name) for name in _subjects(fact))
        if self.same and {*self.supersedes, *self.trims} != {self.same[0]}:
            self.same = None

    def _chosen(self, standing: dict[str, facts.Import]) -> set[str]:
        chosen = set()
        for given in self._contents.options.replaces:
            fits = [
                uid
                for uid, other in standing.items()
                if given and (uid.startswith(given.lower()) or other.file == given)
            ]
            if len(fits) != 1:
                raise PicketError(
                    f"--replaces: {len(fits) or 'no'} standing imports fit {shown(given)}; picket"
                    " imports lists their ids"
                )
            chosen.add(fits[0])
        return chosen

    def _years(self, spans: Iterable[Interval]) -> set[int]:
        def year(time_ms: int) -> int:
            return self._calendar.season_of(self._calendar.day(time_ms))

        return {each for a, b in spans for each in range(year(a), year(b - 1) + 1)}

    def _in_seasons(self, spans: list[Interval], years: Iterable[int]) -> list[Interval]:
        bounds = map(self._calendar.season_bounds, sorted(years))
        return [part for each in bounds for part in Intervals(spans).within(*each)]

    def _shared(self, other: facts.Import, name: str) -> int:
        ours, theirs = (Intervals(each.series.get(name, [])) for each in (self._fact, other))
        return _length(ours & theirs)

    def _selected(self, spans: list[Interval]) -> list[Interval]:
        """Keep to the years that were taken, if the options left any rows out."""
        if "year" not in self._contents.selected and not self._contents.options.where:
            return spans
        return self._in_seasons(spans, self._years(self._fact.spans))

    def _asked_for(self, other: facts.Import) -> _Cuts:
        contents = self._contents
        return {
            name: self._selected(spans)
            for name, spans in other.series.items()
            if "species" not in contents.selected
            or name.split()[0] == contents.options.species
            or name in self._fact.series
        }

    def _corrected(self, other: facts.Import) -> _Cuts:
        """A new week under an old name corrects a few days, and must not take the rest away."""
        cuts = {}
        for name in other.series.keys() & self._fact.series.keys():
            spans = self._selected(other.series[name])
            if 2 * self._shared(other, name) > _length(Intervals(spans)):
                if self._contents.options.where:  # it says nothing of the days that it left out
                    spans = (Intervals(spans) & Intervals(self._fact.series[name])).parts
                cuts[name] = spans
        return cuts if cuts.keys() & {*_subjects(self._fact)} else {}

    def _misread(self, other: facts.Import) -> _Cuts:
        """Find what the other made of cells that are now read as something else."""
        cuts = {}
        for name, spans in other.series.items():
            years = {
                self._calendar.season_of(date.fromordinal(cell[2]))
                for cell in other.cells.get(name, [])
                if self._contents.origins.is_read_otherwise(name, cell)
            }
            cuts[name] = self._in_seasons(spans, years)
        if any(cuts.values()) and not (self._contents.selected or self._contents.options.where):
            # What was only worked out from those cells has none of its own.
            cuts |= {name: spans for name, spans in other.series.items() if name not in other.cells}
        return cuts

    def _worded(self, series: _Cuts) -> str:
        years = sorted(self._years(span for spans in series.values() for span in spans))
        when = ", ".join(map(str, years)) if len(years) < 5 else f"{years[0]} to {years[-1]}"
        return f"{', '.join(sorted(series))} of {when}"

    def _meet(self, uid: str, other: facts.Import, is_chosen: bool, title: str) -> None:
        fact = self._fact
        is_same_file = other.source == fact.source
        is_namesake = is_same_file or (other.file, other.sheet) == (fact.file, fact.sheet)
        misread = self._misread(other) if is_same_file else {}
        cuts: _Cuts = {}
        for found in (
            other.series if other.batch == fact.batch else {},
            self._asked_for(other) if is_chosen else {},
            self._corrected(other) if is_namesake else {},
            misread,
        ):
            for name, spans in found.items():
                if spans:
                    cuts[name] = Intervals([*cuts.get(name, []), *spans]).parts
        left = trimmed(other, cuts) if cuts else other
        why = ", which read the same cells another way" * any(misread.values())
        self.years |= self._years(span for spans in cuts.values() for span in spans)
        if not left.series:
            self.supersedes.append(uid)
            self.notes.append(f"This replaces {title}{why}.")
            return
        self.left[uid] = left
        common = self._years(fact.spans) & self._years(left.spans)
        cure = f"if this file is to take its place, give --replaces {uid[:8]}."
        if cuts:
            self.trims[uid] = cuts
            self.notes.append(
                f"This replaces the {self._worded(cuts)} in {title}{why}. Its"
                f" {self._worded(left.series)} will still stand"
                + ("." if self._contents.selected or is_chosen else f"; {cure}")
            )
        elif any(self._shared(left, name) for name in _subjects(fact)):
            self.notes.append(f"On days that both have, this stands before {title}; {cure}")
        elif common and is_namesake and not is_same_file:
            self.notes.append(f"The {self._worded(left.series)} in {title} will stand too; {cure}")
        self.years |= common
