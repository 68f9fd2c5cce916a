"""Decides when the next sync is due."""

import random
from datetime import datetime, timedelta

from station.settings.model import SyncSettings
from station.sync.state import SyncState
from station.tally.time.calendar import Calendar, to_ms

FIRST_RETRY_S = 15
LONGEST_RETRY_S = 3600


def is_due(settings: SyncSettings, calendar: Calendar, memory: SyncState, now_ms: int) -> bool:
    """Return whether a sync is due. It stays due until one succeeds."""
    if memory.tried_ms and memory.tried_ms <= now_ms < (memory.wait_until_ms or 0):
        return False
    last_ms = memory.succeeded_ms
    if last_ms is None or last_ms > now_ms + 60_000:  # never, or the clock has gone back
        return True
    if settings.every_minutes and now_ms - last_ms >= settings.every_minutes * 60_000:
        return True
    days = (calendar.day(now_ms) - timedelta(days=back) for back in (0, 1))
    times = (to_ms(datetime.combine(day, settings.at, calendar.zone)) for day in days)
    return any(last_ms < time_ms <= now_ms for time_ms in times)


def retry_in_s(failures: int, chance: random.Random) -> float:
    """Return a wait that doubles with each failure, randomised so that stations retry apart."""
    longest_s = min(FIRST_RETRY_S * 2.0 ** min(failures - 1, 20), LONGEST_RETRY_S)
    return longest_s * chance.uniform(0.5, 1)
