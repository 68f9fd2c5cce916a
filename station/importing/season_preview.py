"""What a season will total once a new import lies over the earlier ones."""

from collections import Counter, defaultdict
from datetime import date

from station.importing.contents import FileContents
from station.importing.replacement import ImportOverlap, named
from station.journal import facts
from station.journal.imported_data import FIGURES, Counted, is_of_fish, series_of
from station.tally.document import Query, Tallies
from station.tally.import_overlay import Overlay, fish_series
from station.tally.store.sums import Summary
from station.tally.time.intervals import Intervals

_LISTED = 8


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + f" and {len(items) - _LISTED:,} more" * (
        len(items) > _LISTED
    )


def _fish(summary: Summary) -> Counter[str]:
    return Counter(
        {
            series_of(species, figure): number
            for figure, key in FIGURES.items()
            if key.startswith("fish|")
            for species, number in summary.under(*key.split("|")).items()
        }
    )


def _unstored(contents: FileContents, day: date) -> list[facts.Imported]:
    rows = contents.days[day].counts if day in contents.days else {}
    counts = [Counted.model_validate({"at_ms": at, **row}) for at, row in rows.items()]
    return [facts.Imported.model_construct(batch="", time_ms=0, counts=counts)]


def outcome(
    contents: FileContents, fact: facts.Import, meeting: ImportOverlap, tallies: Tallies
) -> list[str]:
    """Give the totals of the years in which it meets any, and the days that show through it."""
    if not any(map(is_of_fish, fact.series)):
        return []
    calendar, imports = tallies.calendar, [fact, *meeting.left.values()]
    ids = {id(other): uid for uid, other in meeting.left.items()}
    ours = {name: Intervals(spans) for name, spans in fact.series.items()}
    through: dict[str, list[str]] = defaultdict(list)
    totals = []
    for year in sorted(meeting.years):
        season, total, own = tallies.season_named(year), Counter[str](), set[date]()
        if tallies.derived.first_and_last([facts.Fish], *season.bounds):
            for period in tallies.days_of(season, Query()):
                if period.entries:
                    own.add(period.day)
                    total += _fish(period.summary)
        counting = [each for each in imports if fish_series([each], season.bounds)]
        spans = Intervals(span for each in counting for span in each.counted).within(*season.bounds)
        for day in sorted({day for span in spans for day in calendar.days(*span)} - own):
            bounds, summary = calendar.day_bounds(day), Summary()
            overlay = Overlay(
                tallies.derived, counting, bounds, unstored={fact.batch: _unstored(contents, day)}
            )
            overlay.add_to(summary, *bounds, Summary())
            total += (fish := _fish(summary))
            for name, source in overlay.sources.items():
                if source is not fact and name in ours and ours[name].length(*bounds):
                    through[ids[id(source)]].append(f"{day} ({fish[name]:,} {name})")
        said = ", ".join(f"{number:,} {name}" for name, number in sorted(total.items()))
        totals.append(f"With this import, the {year} season totals {said or 'no fish'}.")
    return [
        f"Within this file's dates, {named(meeting.left[uid])} still stands on {_listed(days)}, for"
        f" which this has no count. If those are wrong, give --replaces {uid[:8]}."
        for uid, days in through.items()
    ] + totals
