"""Alerts as the journal has them, so that the office sees what the station does."""

from station.journal import facts
from station.journal.fields import DAY_MS
from station.tally.calendar import Calendar
from station.tally.derived import Derived
from station.tally.figures import Json
from station.tally.report import Tallies
from station.tally.seasons import horizon


def open_alerts(derived: Derived) -> list[tuple[int, facts.Alert]]:
    """List those whose last record, in order of writing, raised them."""
    latest = sorted(derived.last_of_each("alert:"), key=lambda placed: placed.time_ms)
    alerts = [(each.time_ms, each.fact) for each in latest if isinstance(each.fact, facts.Alert)]
    return [(time_ms, alert) for time_ms, alert in alerts if not alert.cleared]


def described(alert: facts.Alert, raised_ms: int, calendar: Calendar) -> Json:
    fields = alert.model_dump(include={"name", "subject", "message"})
    return fields | {"raised": calendar.iso(raised_ms)}


def alert_history(tallies: Tallies, days: int) -> list[Json]:
    """List the open alerts, and those raised in the journal's last so many days, oldest first."""
    derived, calendar = tallies.derived, tallies.calendar
    start_ms = horizon(derived) - days * DAY_MS
    rows: list[Json] = []
    still_open: dict[tuple[str, str | None], Json] = {}
    older = [each for each in derived.last_of_each("alert:") if each.time_ms < start_ms]
    found = older + derived.between(facts.Alert, start_ms)
    for placed in sorted(found, key=lambda each: each.record.order):
        if not isinstance(alert := placed.fact, facts.Alert):
            continue
        key = (alert.name, alert.subject)
        if alert.cleared:
            still_open.pop(key, {})["cleared"] = calendar.iso(placed.time_ms)
        elif key not in still_open:
            still_open[key] = described(alert, placed.time_ms, calendar) | {"cleared": None}
            rows.append(still_open[key])
    return rows
