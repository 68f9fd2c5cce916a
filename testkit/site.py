"""A station in this process: the real writer and database, on a clock that the test moves."""

import uuid
from datetime import date, datetime
from zoneinfo import ZoneInfo

from station.clock import Clock
from station.core.folder import Folder
from station.journal.database import snapshot
from station.journal.records import Draft
from station.journal.store import Journal
from station.recording.device_log import DeviceLog
from station.recording.entry_parser import parse_entries
from station.recording.writer import Writer
from station.settings.loader import parse_settings
from station.tally.store.verification import journal_faults, tally_faults
from station.tally.tallies import Query, station_tallies
from station.tally.time.calendar import Calendar
from station.tally.time.clock_repair import OFFICE, TABLET

COUNTER = """
[[device]]
name = "{}"
driver = "serial-counter"
port = "{}"
pattern = '(?P<direction>[UD])'
"""
WHEEL = '[[device]]\nname = "{}"\ndriver = "wheel"\npin = {}\n'


def counters(*names):
    return "".join(COUNTER.format(name, name) for name in names)


def wheels(*names):
    return "".join(WHEEL.format(name, pin) for pin, name in enumerate(names, 5))


class HandTime:
    """A time source that moves only when the test sets `up`."""

    def __init__(self, wall, is_synchronised=True):
        self.boot_id = str(uuid.uuid4())
        self.up = 100.0
        self.booted = wall - self.up
        self.is_synchronised = is_synchronised

    def uptime(self):
        return self.up

    def wall(self):
        return self.booted + self.up

    def synchronised(self):
        return self.is_synchronised


class Site:
    """Times are given in the station's zone, as "2026-09-04 10:15" or, for 2026, "09-04 10:15"."""

    def __init__(
        self, path, toml="", site="weir", zone="America/Juneau", now="12-01", name="test", **clock
    ):
        path.mkdir(exist_ok=True)
        self.folder = Folder(path)
        self.zone = zone
        self._head = f'name = "{name}"\nsite = "{site}"\ntimezone = "{zone}"\n'
        self.time = HandTime(self.seconds(now), **clock)
        self.writer = None
        self.restart(toml)

    def restart(self, toml=None, reboot_at=None, unattended=False, **clock):
        self.close()
        if toml is not None:
            self.folder.settings.write_text(self._head + toml)
        if reboot_at:
            self.time = HandTime(self.seconds(reboot_at), **clock)
        self.settings = parse_settings(self.folder.settings.read_text())
        self.clock = Clock(self.time, self.settings.clock.trust)
        self.writer = Writer(self.folder, self.settings, self.clock, unattended=unattended)
        self.drafts = []
        self.logs = {}

    def close(self):
        if self.writer:
            self.writer.close()

    def moment(self, text):
        text = text if text[4] == "-" else f"2026-{text}"
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.zone))

    def seconds(self, text):
        return self.moment(text).timestamp()

    def uptime(self, text):
        return self.seconds(text) - self.time.booted

    def wait_until(self, text):
        self.time.up = self.uptime(text)

    def entry(self, kind, time=None, **fields):
        for key, text in (("time", time), ("end", fields.get("end"))):
            if text:
                fields[key] = self.moment(text).isoformat()
        return {"id": str(uuid.uuid4()), "kind": kind, **fields}

    def post(self, *records):
        return self.writer.submit(parse_entries({"records": list(records)}))

    def enter(self, kind, time=None, **fields):
        record = self.entry(kind, time, **fields)
        self.post(record)
        return record["id"]

    def fish(self, time=None, species="coho", **fields):
        return self.enter("fish", time, species=species, **fields)

    def season(self, gear_in, gear_out):
        self.enter("gear", gear_in, state="in")
        self.enter("gear", gear_out, state="out")

    def see(self, device, *observations):
        """Report observations from a device, moving the clock on to the last of them."""
        log = DeviceLog(device, self.clock, Calendar(self.zone), self.drafts.append)
        log = self.logs.setdefault(device, log)
        for each in observations:
            self.time.up = max(self.time.up, getattr(each, "until", each.at))
            log.report(each)
        self.commit()

    def spans(self, device, kind, start, end, *more):
        """Report the time from `start` to `end` in half-hour pieces."""
        first, last = int(self.uptime(start)), int(self.uptime(end))
        self.see(
            device, *(kind(at, min(at + 1800, last), *more) for at in range(first, last, 1800))
        )

    def note(self, fact):
        self.drafts.append(Draft(fact, self.clock.stamp()))
        self.commit()

    def poll(self):
        self.drafts += filter(None, [self.clock.poll()])
        self.commit()

    def hear(self, true_time, tablet=None):
        """Receive the time from a tablet or, if none is named, from the office."""
        source, time_ms = TABLET if tablet else OFFICE, round(self.seconds(true_time) * 1000)
        news = self.clock.offer(source, tablet, time_ms, self.clock.stamp().uptime_ms)
        self.drafts += filter(None, [news])
        self.commit()

    def catch_up(self):
        while self.writer.has_work:
            self.commit()

    def commit(self):
        self.writer.commit(self.drafts)
        self.drafts.clear()

    def tally(self, first=None, last=None, **query):
        days = [self.day(text) if text else None for text in (first, last)]
        with station_tallies(self.folder.database) as tallies:
            return tallies.document(Query(first=days[0], last=days[1], **query))

    def days(self, **query):
        return {period["date"][5:]: period for period in self.tally(**query)["periods"]}

    def total(self, **query):
        return self.tally(**query)["total"]

    def warnings(self, **query):
        return " ".join(self.tally(**query)["warnings"])

    def records(self, *kinds):
        with snapshot(self.folder.database) as conn:
            return Journal(conn).of_kinds(*kinds)

    def faults(self):
        with snapshot(self.folder.database) as conn:
            return journal_faults(Journal(conn)) + tally_faults(Journal(conn))

    def day(self, text) -> date:
        return self.moment(text).date()
