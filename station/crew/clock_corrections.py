"""Lists the Pi's boots, and lets the crew leader confirm or correct when each one started."""

from station.clock import Clock
from station.core.errors import RefusedError, quoted
from station.journal.fields import CLOCK_SLACK_MS, DAY_MS, EARLIEST_MS, LATEST_MS
from station.journal.records import Draft
from station.journal.store import Journal
from station.tally.doubts.lost_records import last_at_work
from station.tally.results import Json
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.boots import Boot, list_boots, short_id, stream_spans
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import NTP
from station.tally.time.intervals import FOREVER


def _boots(journal: Journal) -> list[Boot]:
    return list_boots(stream_spans(journal, DerivedTables(journal).boot_times()))


def described_boots(journal: Journal, calendar: Calendar, current: str) -> list[Json]:
    """Describe each boot. `earliest` and `latest` are the starts that its neighbours allow.

    An earlier boot in which the station was only set up has nothing to date, so it is left out.
    """
    at_work = {s.boot for s in journal.streams() if last_at_work(journal, {}, s, FOREVER)}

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
    """Find a boot by its id, or by the first characters of its id."""
    boots = _boots(journal)
    fitting = [boot for boot in boots if name.lower() in (boot.id, short_id(boot.id))]
    if name and not fitting:
        fitting = [boot for boot in boots if boot.id.startswith(name.lower())]
    if len(fitting) != 1:
        number = len(fitting) or "no"
        raise RefusedError(f"{number} boots fit {quoted(name)}; picket clock lists their ids", 404)
    return fitting[0]


def correction(
    clock: Clock, calendar: Calendar, boot: Boot, start_ms: int, by: str | None
) -> Draft:
    """Make the record that re-dates a boot, unless the boot would then end in the future."""
    end_ms = start_ms + boot.logged[1] - boot.start_ms
    now_ms = clock.stamp().wall_ms
    if start_ms < EARLIEST_MS or end_ms > LATEST_MS - 366 * DAY_MS:
        side = "past" if start_ms < EARLIEST_MS else "future"
        raise RefusedError(f"start: is too far in the {side}; check the year")
    has_time_server = boot.id == clock.boot_id and clock.belief.source == NTP
    if has_time_server and abs(start_ms - boot.start_ms) > CLOCK_SLACK_MS:
        raise RefusedError(
            "start: a time server is setting the clock; if the time is wrong, fix it there"
        )
    if boot.id != clock.boot_id and clock.trusted and end_ms > now_ms + CLOCK_SLACK_MS:
        raise RefusedError(
            f"start: that boot would then end at {calendar.minute(end_ms)}, but it is only"
            f" {calendar.minute(now_ms)} now. Check the date, or correct the current boot first"
        )
    return clock.correct(boot.id, start_ms, by)
