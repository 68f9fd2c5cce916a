"""Runs a season of reference days through a daemon on a fast clock. Its memory must stay flat."""

import json
import multiprocessing
import os
import sys
import urllib.request
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from station.clock import Clock
from station.core.folder import Folder
from station.core.memory import keep_memory_small
from station.daemon import Daemon
from station.journal.records import Draft
from station.recording.writer import Request
from station.settings.loader import parse_settings
from testkit import reference_day
from testkit.processes import resident_mib
from testkit.site import HandTime

FIRST_DAY = date(2026, 6, 20)
BACKUP = '\n[backup]\nfolder = "stick"\nallow_same_disk = true\nevery_hours = 240\nkeep = 1\n'
MAX_GROWTH_MIB = 4


def _read(daemon, key, route):
    request = urllib.request.Request(
        f"{daemon.url}/api/v1/{route}", headers={"Authorization": f"Bearer {key}"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return reply.read()


def _simulate(days):
    """Return the memory used after each day. No device is plugged in, so alerts are open too."""
    keep_memory_small()
    time, sizes = HandTime(reference_day.CALENDAR.day_start(FIRST_DAY) / 1000), []
    with TemporaryDirectory() as name:
        folder, settings = Folder(Path(name)), parse_settings(reference_day.TOML + BACKUP)
        with closing(Daemon(folder, settings, Clock(time, "always"), "127.0.0.1", 0)) as daemon:
            for day in (FIRST_DAY + timedelta(days=n) for n in range(days)):
                for number, item in enumerate(reference_day.day_of(day, round(time.booted * 1000))):
                    (daemon.queue.log if isinstance(item, Draft) else daemon.queue.submit)(item)
                    if number % 400 == 0:  # about each hour
                        time.up = item.stamp.uptime_ms / 1000
                        daemon.queue.submit(Request([], item.stamp)).result()
                        daemon.tend()
                        _read(daemon, folder.crew_key(), "today")
                daemon.queue.submit(Request([], item.stamp)).result()
                for route in ("worksheet", f"review?date={day}", "tallies"):
                    answer = _read(daemon, folder.crew_key(), route)
                sizes.append(resident_mib(os.getpid()))
    counter = json.loads(answer)["total"]["counter"]
    assert counter["up"] + counter["down"] == 5000 * days
    return sizes


def run(days):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own_process:
        sizes = own_process.submit(_simulate, days).result()
    warm = max(2, days // 6)
    early, late = max(sizes[:warm]), max(sizes[warm:])
    summary = f"At most {early:.1f} MiB to day {warm}, and {late:.1f} MiB from then to day {days}."
    assert late - early < MAX_GROWTH_MIB, summary
    return summary


if __name__ == "__main__":
    print(run(int(sys.argv[1]) if sys.argv[1:] else reference_day.DAYS))
