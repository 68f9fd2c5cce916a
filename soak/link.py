"""A season over a very bad link, with either end killed along the way. The tallies must agree."""

import json
import random
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from testkit import postgres, reference_day
from testkit.bad_link import BadLink
from testkit.processes import Processes, picket, picket_office

MOST_TRIES = 2000


def run(processes, folder, database, *, slow_s, kills, kill_every_s, harm=0.35, seed=1):
    """The link runs at 2,400 bit/s for the first `slow_s` seconds."""
    chance, done = random.Random(seed), Counter()
    token = picket_office("add-station", "reference", "--db", database).stdout.split()[-1]
    office = processes.office(database)
    with closing(BadLink(office.url, seed, harm)) as link:
        slow_until = time.monotonic() + slow_s
        for _ in range(MOST_TRIES):
            sync = processes.start(
                "picket", "sync", folder, "--url", link.url, "--token", token, wait=False
            )
            passed, kill_at = link.done["passed"], None
            while sync.process.poll() is None:
                now = time.monotonic()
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
                        sync.kill()
                        done["stations killed"] += 1
                time.sleep(0.01)
            assert "Traceback" not in sync.output + office.output, sync.output + office.output
            if sync.process.returncode == 0:
                break
        assert sync.process.returncode == 0, sync.output
    for by in ("hour", "day"):
        ours = picket("tally", folder, "--by", by, "--json").stdout
        assert (
            ours
            == picket_office("tally", "reference", "--db", database, "--by", by, "--json").stdout
        )
    verdict = json.loads(picket_office("verify", "reference", "--db", database, "--json").stdout)
    office.stop()
    return Counter(records=verdict["records"]) + link.done + done


def main():
    season = reference_day.stored(1)
    with (
        TemporaryDirectory() as name,
        closing(Processes(Path(name))) as processes,
        postgres.cluster(durable=True) as new_postgres,
    ):
        for kind, database in (("SQLite", f"{name}/office.db"), ("PostgreSQL", new_postgres())):
            folder = reference_day.copy_of(season, Path(name) / kind).path
            found = run(processes, folder, database, slow_s=120, kills=40, kill_every_s=2)
            print(
                f"The same tallies on {kind}:",
                ", ".join(f"{n:,} {what}" for what, n in found.items()),
                flush=True,
            )


if __name__ == "__main__":
    main()
