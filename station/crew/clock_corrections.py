"""The times that the Pi ran, for the crew leader to confirm or put right."""

from station.clock import Clock
from station.core.errors import RefusedError, shown
from station.journal.fields import CLOCK_SLACK_MS, DAY_MS, EARLIEST_MS, LATEST_MS
from station.journal.records import Draft
from station.journal.store import Journal
from station.tally.doubts.lost_records import last_at_work
from station.tally.figures import Json
from station.tally.store.derived_tables import Derived
from station.tally.time.boots import Boot, list_boots, short_id, stream_spans
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import NTP
from station.tally.time.intervals import FOREVER


def _boots(journal: Journal) -> list[Boot]:
    return list_boots(stream_spans(journal, Derived(journal).boot_times()))


def described_boots(journal: Journal, calendar: Calendar, current: str) -> list[Json]:
    """`earliest` and `latest` are the bounds of its start that the boots around it allow.

    An earlier boot in which the station was only set up has nothing to date, and is left out.
    """
    at_work = {e.boot for e in journal.streams() if last_at_work(journal, {}, e, FOREVER)}

    def iso(time_ms: int) -> str | None:
        return calendar.iso(time_ms) if abs(time_ms) < FOREVER // 2 else None

    return [
        {
            "id": boot.id,
            "start": iso(boot.start_ms),
            "end": iso(boot.logged[1]),
            "source": boot.source,
            "doubt": boot.doubt,
            "earliest": iso(boot.bounds[0]),
            "latest": iso(boot.bounds[1] - (boot.logged[1] - boot.start_ms)),
            "current": boot.id == current,
        }
        for boot in _boots(journal)
        if boot.id in at_work or boot.id == current
    ]


def find_boot(journal: Journal, name: str) -> Boot:
    """Find a boot by its id, or by the start of it."""
    boots = _boots(journal)
    fitting = [boot for boot in boots if name.lower() in (boot.id, short_id(boot.id))]
    fitting = fitting or [boot for boot in boots if name and boot.id.startswith(name.lower())]
    if len(fitting) != 1:
        raise RefusedError(
            f"{len(fitting) or 'no'} boots fit {shown(name)}; picket clock lists their ids", 404
        )
    return fitting[0]


def correction(
    clock: Clock, calendar: Calendar, boot: Boot, start_ms: int, by: str | None
) -> Draft:
    """Make the record that re-dates a boot, unless that would end it after the present."""
    end_ms, now_ms = start_ms + boot.logged[1] - boot.start_ms, clock.stamp().wall_ms
    if start_ms < EARLIEST_MS or end_ms > LATEST_MS - 366 * DAY_MS:
        side = "past" if start_ms < EARLIEST_MS else "future"
        raise RefusedError(f"start: is too far in the {side}; check the year")
    is_steered = boot.id == clock.boot_id and clock.belief.source == NTP
    if is_steered and abs(start_ms - boot.start_ms) > CLOCK_SLACK_MS:
        raise RefusedError(
            "start: a time server is setting the clock; if that is wrong, put it right there"
        )
    if boot.id != clock.boot_id and clock.trusted and end_ms > now_ms + CLOCK_SLACK_MS:
        raise RefusedError(
            f"start: that boot would then end at {calendar.minute(end_ms)}, but it is only"
            f" {calendar.minute(now_ms)} now. Check the date, or put the present boot right first"
        )
    return clock.correct(boot.id, start_ms, by)
