"""What each season will total once a new import is combined with the earlier ones."""

from collections import Counter, defaultdict
from datetime import date

from station.importing.contents import FileContents
from station.importing.replacement import ImportOverlap, import_name
from station.importing.warnings import first_few
from station.journal import facts
from station.journal.imported_data import FISH_FIGURES, ImportedCounts, is_of_fish, series_of
from station.tally.import_overlay import ImportOverlay, fish_series
from station.tally.store.summary import Summary
from station.tally.tallies import Query, Tallies
from station.tally.time.intervals import Intervals


def _fish(summary: Summary) -> Counter[str]:
    """Return the number of fish in each series."""
    fish = Counter[str]()
    for figure, (stage, movement) in FISH_FIGURES.items():
        for species, number in summary.fish_by_species(stage, movement).items():
            fish[series_of(species, figure)] = number
    return fish


def _unstored(contents: FileContents, day: date) -> list[facts.Imported]:
    """Return a day's counts from the new file, in the form in which they will be stored."""
    rows = contents.days[day].counts if day in contents.days else {}
    counts = [ImportedCounts.model_validate({"at_ms": at, **row}) for at, row in rows.items()]
    return [facts.Imported.model_construct(batch="", time_ms=0, counts=counts)]


def preview_seasons(
    contents: FileContents, fact: facts.Import, meeting: ImportOverlap, tallies: Tallies
) -> list[str]:
    """Describe the seasons shared with earlier imports: their totals, and the days left as is."""
    if not any(map(is_of_fish, fact.series)):
        return []
    calendar = tallies.calendar
    imports = [fact, *meeting.left.values()]
    uids = {id(other): uid for uid, other in meeting.left.items()}
    new_spans = {name: Intervals(spans) for name, spans in fact.series.items()}
    still_used: dict[str, list[str]] = defaultdict(list)
    totals = []
    for year in sorted(meeting.years):
        season = tallies.season_named(year)
        total = Counter[str]()
        own_days = set()
        if tallies.derived.first_and_last([facts.Fish], *season.bounds):
            for period in tallies.days_of(season, Query()):
                if period.entries:
                    own_days.add(period.day)
                    total += _fish(period.summary)
        with_fish = [other for other in imports if fish_series([other], season.bounds)]
        counted = Intervals(span for other in with_fish for span in other.counted)
        days = {day for span in counted.within(*season.bounds) for day in calendar.days(*span)}
        for day in sorted(days - own_days):
            bounds = calendar.day_bounds(day)
            summary = Summary()
            unstored = {fact.batch: _unstored(contents, day)}
            overlay = ImportOverlay(tallies.derived, with_fish, bounds, unstored=unstored)
            overlay.add_to(summary, *bounds, Summary())
            fish = _fish(summary)
            total += fish
            for name, source in overlay.sources.items():
                if source is not fact and name in new_spans and new_spans[name].length(*bounds):
                    still_used[uids[id(source)]].append(f"{day} ({fish[name]:,} {name})")
        listed = ", ".join(f"{number:,} {name}" for name, number in sorted(total.items()))
        totals.append(f"With this import, the {year} season totals {listed or 'no fish'}.")
    return [
        f"This file has no count for {first_few(counts, 8)}, so {import_name(meeting.left[uid])}"
        f" is still used for those days. If its counts are wrong, give --replaces {uid[:8]}."
        for uid, counts in still_used.items()
    ] + totals
