"""A station and its tablets, with clocks that a test sets and hours that it makes pass."""

import json
import sys
import time
import uuid
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

HOUR, DAY = 3600, 86_400
SETTABLE = """const real = Date.now;
if (origin !== "null") localStorage.aheadMs ??= %d;
Date.now = () => real() + Number(localStorage.aheadMs);"""


def change_clock(tablet, seconds):
    tablet.page.evaluate(
        "ms => (localStorage.aheadMs = +localStorage.aheadMs + ms)", seconds * 1000
    )


class River:
    def __init__(self, processes, new_tablet, link_to, toml="", first="", **clock):
        self._processes, self._new_tablet = processes, new_tablet
        self._folder, self._file = processes.init(toml), processes.folder / "clock.json"
        settings = self._folder / "station.toml"
        settings.write_text(first + settings.read_text())
        self._clock, self._tablets, self._slept_s = {}, [], 0
        self._boot(**{"has_time_server": True, "ahead_s": 0} | clock)
        self.link = link_to(self.station)
        self._zone = ZoneInfo(self.station.get("today")["tablet"]["timezone"])

    def _set(self, **clock):
        self._clock |= clock
        draft = self._file.with_suffix(".new")
        draft.write_text(json.dumps(self._clock))
        draft.replace(self._file)

    def _boot(self, **clock):
        self._set(boot=str(uuid.uuid4()), skipped_s=0, **clock)
        under = [sys.executable, Path(__file__).with_name("pi.py"), self._file]
        self.station = self._processes.station(self._folder, under=under)

    def reboot(self, off_s, has_time_server=True):
        """Cut the power for a while. With no time server, the Pi goes on from where it stopped."""
        self.station.stop()
        stopped_s = self._slept_s
        self.sleep(off_s)
        ahead_s = self._slept_s if has_time_server else stopped_s
        self._boot(has_time_server=has_time_server, ahead_s=ahead_s)
        self.link.to_port = self.station.port

    def tablet(self, ahead_s=0, screen="Count"):
        tablet = self._new_tablet()
        tablet.context.add_init_script(SETTABLE % (1000 * (ahead_s + self._slept_s)))
        tablet.open(self.link.port, f"#key={self.station.key}")
        tablet.fill({"Your initials": "AB"}, "Save")
        expect(tablet.status).to_contain_text("all sent")
        self._tablets.append(tablet)
        return tablet.go(screen)

    def cut_link(self):
        self.link.is_up = False
        for tablet in self._tablets:
            tablet.notice_no_link()

    def restore_link(self):
        self.link.is_up = True
        for tablet in self._tablets:
            expect(tablet.status).to_contain_text("Live")
            expect(tablet.status).to_contain_text("all sent")

    def sleep(self, seconds):
        """Move every clock on, but not the tablets' timers, which stop while they sleep."""
        self._slept_s += seconds
        self._set(skipped_s=self._clock["skipped_s"] + seconds)
        for tablet in self._tablets:
            change_clock(tablet, seconds)

    def now(self, days=0):
        return datetime.fromtimestamp(time.time() + self._slept_s + days * DAY, self._zone)

    def during(self, act):
        """Do something, and return the true times between which it happened."""
        began = self.now()
        act()
        return began, self.now()

    def records(self, day):
        return self.station.get(f"records?date={day.date()}", self.station.key)["records"]

    def fish_by_day(self):
        """Return each day that has fish, and whether its clock is in doubt."""
        days = self.station.get("tallies")["periods"]
        return {day["date"]: (day["fish"], day["clock_doubtful"]) for day in days if day["fish"]}
