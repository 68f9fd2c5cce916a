"""What the first page shows: today, the season so far, and the latest from each device."""

from datetime import date

from station.journal import facts
from station.journal.fields import DAY_MS
from station.tally.document import Query, Tallies, row
from station.tally.entry_history import conflicts
from station.tally.figures import Json, rpm
from station.tally.store.sums import CREW, MICRO

_RECENT_MS = DAY_MS
_WHEEL_RECENT_MS = 30 * 60_000


def _readings(tallies: Tallies, now_ms: int) -> list[Json]:
    def reading(time_ms: int, name: str, fact: facts.Probe | facts.ManualReading) -> Json:
        time = tallies.calendar.iso(time_ms)
        return {"name": name, "time": time} | fact.model_dump(include={"quantity", "value", "flag"})

    since = now_ms - _RECENT_MS
    probes = tallies.derived.timed(facts.Probe, since, now_ms + 1)
    by_crew = tallies.derived.timed(facts.ManualReading, since, now_ms + 1)
    latest = {(fact.quantity, fact.name): (time_ms, fact) for time_ms, fact in probes}
    latest_by_crew = {(fact.quantity, CREW): (time_ms, fact) for time_ms, fact in by_crew}
    return [
        reading(time_ms, name, fact)
        for (_, name), (time_ms, fact) in sorted((latest | latest_by_crew).items())
    ]


def _wheel_speeds(tallies: Tallies, now_ms: int) -> dict[str, float]:
    since = now_ms - _WHEEL_RECENT_MS
    turning = tallies.derived.timed(facts.Turning, since, now_ms)
    stopped = tallies.derived.timed(facts.Stopped, since, now_ms)
    speeds = [
        (time_ms, fact.device, rpm(fact.passes * MICRO // fact.magnets, fact.duration_ms))
        for time_ms, fact in turning
    ] + [(time_ms, fact.device, 0.0) for time_ms, fact in stopped]
    return {device: speed for _, device, speed in sorted(speeds)}


def today(tallies: Tallies, day: date, now_ms: int) -> Json:
    season = tallies.season_on(day)
    stretch = tallies.stretch_on(day)
    period = stretch.whole()
    so_far = tallies.document(Query(season=season.year), with_periods=False)
    return {
        "station": tallies.setup.name,
        "site": tallies.setup.site,
        "simulated": so_far["simulated"],
        "escapement_from": stretch.setup.escapement,
        "in_season": period.in_season,
        **row(period),
        "hours": [tallies.hour_row(hour) for hour in stretch.hours()],
        "season": {"year": season.year, **so_far["total"]} if so_far["seasons"] else None,
        "latest_readings": _readings(tallies, now_ms),
        "latest_rpm": _wheel_speeds(tallies, now_ms),
        "unclaimed_reads": [
            {
                "id": read.id,
                "time": tallies.calendar.iso(read.time_ms),
                "time_ms": read.time_ms,
                "device": read.device,
            }
            for read in sorted(period.summary.reads)
        ],
        "years": [each.year for each in tallies.seasons],
        "open_operations": [
            {"what": each.what, "device": each.device, "time": tallies.calendar.iso(time_ms)}
            for time_ms, each in stretch.conditions.operations
            if each.end_ms is None
        ],
        "conflict_dates": [each["time"][:10] for each in conflicts(tallies)],
        "warnings": so_far["warnings"] if so_far["seasons"] else [],
    }
