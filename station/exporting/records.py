"""The journal's current records as flat rows, with their true times."""

from station.journal import facts
from station.journal.records import Record
from station.tally.results import Json
from station.tally.tallies import Query, Tallies
from station.tally.time.intervals import FOREVER, Interval
from station.tally.time.record_times import Placed, ended_at

READABLE_KINDS = [
    kind
    for kind, fact in facts.FACTS.items()
    if fact not in (facts.Void, facts.Imported, facts.Unreadable)
]
_INTERNAL_FIELDS = {"time_ms", "end_ms", "age_ms", "end_age_ms", "keeps_end", "sent"}


def _row(tallies: Tallies, placed: Placed) -> Json:
    calendar, derived = tallies.calendar, tallies.derived
    row: Json = {
        "id": placed.record.uid,
        "date": calendar.day(placed.time_ms),
        "time": calendar.moment(placed.time_ms),
    }
    if isinstance(placed.fact, facts.Lasting):
        end_ms = ended_at(derived.journal, placed.record, derived.boot_times())
        row["end"] = None if end_ms is None else calendar.moment(end_ms)
    # A sign-off has a `date` of its own, which is the day that was signed off.
    row |= placed.fact.model_dump(exclude=_INTERNAL_FIELDS)
    return row | {"clock_doubtful": placed.doubtful}


def _bounds(tallies: Tallies, query: Query) -> Interval:
    if query.season is not None:
        bounds = tallies.season_named(query.season).bounds
    elif query.first or query.last or not tallies.seasons:  # a smolt site may have no season
        bounds = (-FOREVER, FOREVER)
    else:
        bounds = tallies.chosen(query)[0].bounds
    return query.narrow(bounds, tallies.calendar)


def _set_aside(tallies: Tallies, start_ms: int, end_ms: int) -> dict[Record, str]:
    reasons = {}
    for season in tallies.seasons:
        start, end = max(start_ms, season.bounds[0]), min(end_ms, season.bounds[1])
        for reason, placed in tallies.conditions(season).false_passages(start, end):
            reasons[placed.record] = reason
    return reasons


def record_rows(tallies: Tallies, kind: str, query: Query) -> list[Json]:
    """List the records of one kind. A passage that is in no count says why in `set_aside`."""
    bounds = _bounds(tallies, query)
    found = tallies.derived.labelled(kind, *bounds)
    if kind != facts.CounterPassage.kind:
        return [_row(tallies, placed) for placed in found]
    reasons = _set_aside(tallies, *bounds)
    return [_row(tallies, placed) | {"set_aside": reasons.get(placed.record)} for placed in found]
