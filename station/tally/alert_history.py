"""Reads alerts from the journal, so that the office sees the same ones as the station."""

from station.journal import facts
from station.journal.fields import DAY_MS
from station.tally.results import Json
from station.tally.store.derived_tables import DerivedTables
from station.tally.tallies import Tallies
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import FOREVER
from station.tally.time.seasons import latest_record_time

_LONG_MS = 180 * DAY_MS  # how far back to look for the start of an alert that has since cleared


def open_alerts(derived: DerivedTables) -> list[tuple[int, facts.Alert]]:
    """List the alerts that were raised and have not been cleared since."""
    latest = sorted(derived.last_of_each("alert:"), key=lambda placed: placed.time_ms)
    alerts = [(each.time_ms, each.fact) for each in latest if isinstance(each.fact, facts.Alert)]
    return [(time_ms, alert) for time_ms, alert in alerts if not alert.cleared]


def alert_as_json(alert: facts.Alert, raised_ms: int, calendar: Calendar) -> Json:
    fields = alert.model_dump(include={"name", "subject", "message"})
    return fields | {"raised": calendar.iso(raised_ms)}


def alert_history(tallies: Tallies, days: int) -> list[Json]:
    """List the alerts from the journal's last `days` days, and any still open."""
    start_ms = latest_record_time(tallies.derived) - days * DAY_MS
    return alerts_between(tallies.derived, tallies.calendar, start_ms, FOREVER)


def alerts_between(
    derived: DerivedTables, calendar: Calendar, start_ms: int, end_ms: int
) -> list[Json]:
    """List the alerts that were open at any point in this time, oldest first."""
    rows: list[Json] = []
    still_open: dict[tuple[str, str | None], Json] = {}
    older = [each for each in derived.last_of_each("alert:") if each.time_ms < start_ms - _LONG_MS]
    found = older + derived.between(facts.Alert, start_ms - _LONG_MS)
    for placed in sorted(found, key=lambda each: each.record.order):
        if not isinstance(alert := placed.fact, facts.Alert):
            continue
        key = (alert.name, alert.subject)
        if alert.cleared and (row := still_open.pop(key, None)):
            row["cleared"] = calendar.iso(placed.time_ms)
            if placed.time_ms >= start_ms:
                rows.append(row)
        elif not alert.cleared and key not in still_open and placed.time_ms < end_ms:
            still_open[key] = alert_as_json(alert, placed.time_ms, calendar) | {"cleared": None}
    return sorted([*rows, *still_open.values()], key=lambda row: row["raised"])
