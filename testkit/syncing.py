"""Syncs the reference station to an office, over a good link or a bad one."""

import json
import random
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta

from station.clock import system_ms
from station.core.folder import Folder
from station.core.http_client import Link
from station.sync.push import Push
from station.sync.state import SyncState
from testkit import reference_day
from testkit.bad_link import BadLink
from testkit.processes import picket, picket_office

MAX_TRIES = 2000
YESTERDAY = reference_day.today() - timedelta(days=1)


def a_night(path, day=YESTERDAY, name=None):
    """Add one reference day to a station."""
    folder = Folder(path)
    writer, boot_ms = reference_day.writer_on(folder, day, name)
    with closing(writer):
        writer.commit(reference_day.day_of(day, boot_ms, name))
    return folder


def sync(folder, url, token, name="reference"):
    """Run one sync in this process, and return the finished `Push`."""
    settings = reference_day.SETTINGS.model_copy(update={"name": name})
    push = Push(folder, settings, Link("the office", url, token), SyncState.of(folder), system_ms)
    push.run()
    return push


def sync_over_bad_link(
    processes, folder, database, *, slow_s, kills, kill_every_s, harm=0.35, seed=1
):
    """Sync while killing each end in turn, then check that the two ends' tallies agree.

    The link runs at 2,400 bit/s for the first `slow_s` seconds. Return counts of what happened.
    """
    chance = random.Random(seed)
    done = Counter()
    token = picket_office("add-station", "reference", "--db", database).stdout.split()[-1]
    office = processes.office(database)
    with closing(BadLink(office.url, seed, harm)) as link:
        slow_until = time.monotonic() + slow_s
        for _ in range(MAX_TRIES):
            syncing = processes.start(
                "picket", "sync", folder, "--url", link.url, "--token", token, wait=False
            )
            passed, kill_at = link.done["passed"], None
            while syncing.process.poll() is None:
                now = time.monotonic()
                if not link.sizes:  # on a busy machine the process may be slow to start
                    slow_until = now + slow_s
                link.bits_per_s = 2400 if now < slow_until else None
                if not kill_at and link.done["passed"] > passed + 1 and not link.bits_per_s:
                    kill_at = now + chance.uniform(0, 2 * kill_every_s)
                if kill_at and now > kill_at and done.total() < kills:
                    if done["stations killed"] > done["offices killed"]:
                        office.kill()
                        office = processes.office(database)
                        link.to_url, kill_at = office.url, None
                        done["offices killed"] += 1
                    else:
                        syncing.kill()
                        done["stations killed"] += 1
                time.sleep(0.01)
            assert "Traceback" not in syncing.output + office.output, syncing.output + office.output
            if syncing.process.returncode == 0:
                break
        assert syncing.process.returncode == 0, syncing.output
    for by in ("hour", "day"):
        ours = picket("tally", folder, "--by", by, "--json").stdout
        assert (
            ours
            == picket_office("tally", "reference", "--db", database, "--by", by, "--json").stdout
        )
    verdict = json.loads(picket_office("verify", "reference", "--db", database, "--json").stdout)
    office.stop()
    return Counter(records=verdict["records"]) + link.done + done
