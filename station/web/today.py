"""Builds the Today screen's document: today's tally, the season so far and the latest readings."""

from datetime import date

from station.journal import facts
from station.journal.fields import DAY_MS
from station.journal.sums import CREW, MICRO
from station.tally.entry_history import conflicts
from station.tally.figures import rpm
from station.tally.results import Json
from station.tally.tallies import Query, Tallies, day_tally

_WHEEL_RECENT_MS = 30 * 60_000


def _readings(tallies: Tallies, now_ms: int) -> list[Json]:
    """Return the last day's latest reading of each quantity, from each probe and from the crew."""
    last_day = (now_ms - DAY_MS, now_ms + 1)
    latest: dict[tuple[str, str], tuple[int, facts.Probe | facts.ManualReading]] = {}
    for time_ms, probe in tallies.derived.timed(facts.Probe, *last_day):
        latest[probe.quantity, probe.name] = time_ms, probe
    for time_ms, reading in tallies.derived.timed(facts.ManualReading, *last_day):
        latest[reading.quantity, CREW] = time_ms, reading
    fields = {"quantity", "value", "flag"}
    return [
        {"name": name, "time": tallies.calendar.iso(time_ms)} | fact.model_dump(include=fields)
        for (_, name), (time_ms, fact) in sorted(latest.items())
    ]


def _wheel_speeds(tallies: Tallies, now_ms: int) -> dict[str, float]:
    since = now_ms - _WHEEL_RECENT_MS
    turning = tallies.derived.timed(facts.Turning, since, now_ms)
    stopped = tallies.derived.timed(facts.Stopped, since, now_ms)
    speeds = [(time_ms, fact.device, 0.0) for time_ms, fact in stopped]
    for time_ms, fact in turning:
        speed = rpm(fact.passes * MICRO // fact.magnets, fact.duration_ms)
        speeds.append((time_ms, fact.device, speed))
    return {device: speed for _, device, speed in sorted(speeds)}


def today(tallies: Tallies, day: date, now_ms: int) -> Json:
    season = tallies.season_on(day)
    reader = tallies.stretch_on(day)
    period = reader.whole()
    so_far = tallies.tally(Query(season=season.year), with_periods=False)
    return {
        "station": tallies.setup.name,
        "site": tallies.setup.site,
        "simulated": so_far.simulated,
        "escapement_from": reader.setup.escapement,
        "in_season": period.in_season,
        **day_tally(period).as_json(),
        "hours": [tallies.hour_tally(hour).as_json() for hour in reader.hours()],
        "season": {"year": season.year, **so_far.total.as_json()} if so_far.seasons else None,
        "latest_readings": _readings(tallies, now_ms),
        "latest_rpm": _wheel_speeds(tallies, now_ms),
        "unclaimed_reads": [
            read._asdict() | {"time": tallies.calendar.iso(read.time_ms)}
            for read in sorted(period.summary.reads)
        ],
        "years": [known.year for known in tallies.seasons],
        "open_operations": [
            {"what": fact.what, "device": fact.device, "time": tallies.calendar.iso(time_ms)}
            for time_ms, fact in reader.conditions.operations
            if fact.end_ms is None
        ],
        "conflict_dates": [entry["time"][:10] for entry in conflicts(tallies)],
        "warnings": so_far.warnings if so_far.seasons else [],
    }
