"""The counter's detection rate: its upstream passages, divided by the fish that the crew saw."""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot, sqrt
from typing import TypedDict

from drivers.core.coverage import REPORT_EVERY_S
from station.journal import facts
from station.journal.fields import HOUR_MS
from station.tally.figures import rounded
from station.tally.fractions import Fraction, poisson, wilson
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import FOREVER, Intervals
from station.tally.time.record_times import ended_at, written_at
from station.tally.time.seasons import latest_record_time

_COVERAGE_LAG_MS = round(REPORT_EVERY_S * 1000) + 60_000
_WATCHED_SHARE = 0.95
_WORKING = ("ok", "doubtful")
_CHECKS_FOR_SPREAD = 3
_STUDENTS_T = {30: 2.04, 15: 2.13, 10: 2.23, 7: 2.36, 5: 2.57, 4: 2.78, 3: 3.18, 2: 4.3}
"""Two-sided 95% values, by degrees of freedom."""


class DetectionCheck(TypedDict):
    time: str
    minutes: float
    device: str | None
    seen_up: int
    seen_down: int
    counted_up: int
    counted_down: int
    counter_working: bool
    rate: float | None
    rate_ci: list[float] | None


class DetectionTally(TypedDict):
    checks: list[DetectionCheck]
    rate: float | None
    rate_ci: list[float] | None


def detection_rate(pairs: Sequence[tuple[int, int]]) -> Fraction | None:
    """Pool each check's (seen, counted). Each limit comes from the wider of two methods."""
    if not any(seen for seen, _ in pairs):
        return None
    rate, low, high = _fish_by_fish(pairs)
    if len(pairs) >= _CHECKS_FOR_SPREAD:
        spread = _check_by_check(pairs, rate)
        low, high = min(low, rate - spread), max(high, rate + spread)
    return Fraction(rate, max(0.0, low), high)


def _fish_by_fish(pairs: Sequence[tuple[int, int]]) -> Fraction:
    """Treat misses as binomial and extra counts as Poisson, so that they do not cancel out."""
    seen = sum(fish for fish, _ in pairs)
    found = wilson(sum(map(min, pairs)) / seen, seen)
    if not (surplus := sum(max(0, counted - fish) for fish, counted in pairs)):
        return found
    extra, low, high = (number / seen for number in poisson(surplus))
    rate = found.value + extra
    below = hypot(found.value - found.low, extra - low)
    return Fraction(rate, rate - below, rate + hypot(found.high - found.value, high - extra))


def _check_by_check(pairs: Sequence[tuple[int, int]], rate: float) -> float:
    """Return a ratio estimator's half-width, because a counter has good days and bad."""
    checks = len(pairs)
    squares = sum((counted - rate * seen) ** 2 for seen, counted in pairs)
    error = sqrt(squares * checks / (checks - 1)) / sum(seen for seen, _ in pairs)
    return error * next(t for freedom, t in _STUDENTS_T.items() if freedom <= checks - 1)


def _was_working(derived: DerivedTables, device: str, began: int, ended: int, now_ms: int) -> bool:
    """Use the counter's coverage or, for the last few minutes, its health."""
    spans = derived.timed(facts.WatchedSpan, began - HOUR_MS, ended)
    watched = Intervals((at, at + span.duration_ms) for at, span in spans if span.device == device)
    if ended > now_ms - _COVERAGE_LAG_MS:
        health = derived.timed(facts.DeviceHealth)
        states = [(at, each.state) for at, each in health if each.device == device]
        spells = pairwise([*states, (FOREVER, "")])
        working = Intervals((at, end) for (at, state), (end, _) in spells if state in _WORKING)
        watched |= Intervals(working.within(now_ms - _COVERAGE_LAG_MS, FOREVER))
    return watched.length(began, ended) >= _WATCHED_SHARE * (ended - began)


def counter_checks(
    derived: DerivedTables, calendar: Calendar, start_ms: int, end_ms: int
) -> DetectionTally:
    """List the checks in a season, and pool those during which the counter was working."""
    now_ms, setups, boots = latest_record_time(derived), derived.setups(), derived.boot_times()
    checks = []
    for placed in derived.between(facts.CounterCheck, start_ms, end_ms):
        if not isinstance(check := placed.fact, facts.CounterCheck):
            continue
        first = derived.journal.find(placed.record.family or "") or placed.record
        shift = written_at(first, boots)[0] - first.wall_ms if check.station_clock else 0
        began = placed.time_ms + shift
        ended = (ended_at(derived.journal, placed.record, boots) or 0) + shift
        then = [setup for each, setup in setups if each.time_ms <= began] or [setups[-1][1]]
        devices = [check.device] if check.device else then[-1].counters
        counted = {"up": 0, "down": 0}
        for group, number in derived.passages(began, ended):
            if group.device in devices:
                counted[group.direction] += group.fish * number
        working = [_was_working(derived, name, began, ended, now_ms) for name in devices]
        rate, rate_ci = rounded(detection_rate([(check.up, counted["up"])]))
        found: DetectionCheck = {
            "time": calendar.iso(began),
            "minutes": round((ended - began) / 60_000, 1),
            "device": check.device,
            "seen_up": check.up,
            "seen_down": check.down,
            "counted_up": counted["up"],
            "counted_down": counted["down"],
            "counter_working": bool(working) and all(working),
            "rate": rate,
            "rate_ci": list(rate_ci) if rate_ci else None,
        }
        checks.append(found)
    pairs = [(each["seen_up"], each["counted_up"]) for each in checks if each["counter_working"]]
    rate, rate_ci = rounded(detection_rate(pairs))
    return {"checks": checks, "rate": rate, "rate_ci": list(rate_ci) if rate_ci else None}
