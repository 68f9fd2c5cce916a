"""Runs `picket` on a Pi whose clock a test sets: python pi.py CLOCK.json picket run ..."""

import json
import runpy
import sys
import time
from pathlib import Path

from station.clock import SystemTime

if __name__ == "__main__":
    _, clock, *sys.argv = sys.argv
    booted = time.monotonic()

    def setting(name):
        return json.loads(Path(clock).read_text())[name]

    SystemTime.__init__ = lambda self: setattr(self, "boot_id", setting("boot"))
    SystemTime.uptime = lambda self: time.monotonic() - booted + setting("skipped_s") + 60
    SystemTime.wall = lambda self: time.time() + setting("skipped_s") + setting("ahead_s")
    SystemTime.synchronised = lambda self: setting("has_time_server")
    runpy.run_path(sys.argv[0], run_name="__main__")
