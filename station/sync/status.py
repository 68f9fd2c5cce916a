"""Builds the status: the latest counts and open alerts, which a sync sends before any record."""

from collections.abc import Iterable
from contextlib import suppress

from station.core.errors import PicketError
from station.journal import facts
from station.journal.store import Journal
from station.sync.protocol import DayCount, OpenAlert, Status
from station.tally.alert_history import open_alerts
from station.tally.headline import headline
from station.tally.periods import DayCache
from station.tally.tallies import Query, Tallies
from station.tally.time.calendar import DAY, Calendar

Alerts = Iterable[tuple[int, facts.Alert]]
_MAX_ALERTS = 12  # keeps a sync that has no new records under 2 KB


def status_of(
    journal: Journal,
    calendar: Calendar,
    now_ms: int,
    alerts: Alerts | None = None,
    cache: DayCache | None = None,
) -> Status:
    """Build the status. The daemon passes `alerts`, since a full disk cannot journal them."""
    days, year, season_counts = [], None, {}
    with suppress(PicketError):  # the tallies are being rebuilt
        tallies = Tallies(journal, cache)
        alerts = open_alerts(tallies.derived) if alerts is None else alerts
        today = calendar.day(now_ms)
        season = tallies.season_on(today)
        setup = tallies.conditions(season).setup
        days = [
            DayCount(
                date=str(day.date),
                status=day.status,
                hours=day.hours_observed,
                counts=headline(day, setup),
            )
            for day in tallies.tally(Query(first=today - DAY, last=today)).periods
        ]
        total = tallies.tally(Query(season=season.year), with_periods=False).total
        year, season_counts = season.year, headline(total, setup)
    ends = journal.ends()
    latest = journal.streams()[-1]
    return Status(
        time_ms=now_ms,
        timezone=calendar.zone.key,
        mark=(latest.rank, ends[latest.id]),
        records=sum(ends.values()),
        days=days,
        year=year,
        season=season_counts,
        alerts=[OpenAlert.of(*alert) for alert in list(alerts or ())[-_MAX_ALERTS:]],
    )
