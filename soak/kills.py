"""SIGKILL at random moments under load. Nothing acknowledged may be lost, and nothing doubled."""

import argparse
import http.client
import itertools
import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.simulation.terminal import PseudoTerminal
from station.backup.copies import backups_in
from station.journal.database import snapshot
from station.journal.store import Journal
from station.tally.tallies import Query, Tallies
from testkit.processes import Processes, eventually, fish, picket

KILLS_PER_STATION = 25
"""Then a new station is made, because verifying slows down as the journal grows."""
TOML = """
[backup]
folder = "../stick"
allow_same_disk = true
every_hours = 0.0001
keep = 2
[[device]]
name = "chute"
driver = "serial-counter"
port = "chute"
pattern = '(?P<direction>U) (?P<count>[0-9]+)'
"""  # the counts go 1, 2, 3, so that a line lost or doubled shows


class Trial:
    def __init__(self, processes, seed):
        self.processes = processes
        self.chance = random.Random(seed)
        self.folder = processes.init(TOML)
        self.acknowledged, self.unanswered = [], []  # requests, each a list of records
        self.refused = []
        self.shown = 0  # the most passages that a tablet has seen
        self.lines = itertools.cycle(range(1, 1001))
        self.start_up_s = None
        self.totals = Counter()

    def enter(self, station, chance, waiting):
        """Act as a tablet: resend unanswered requests, then send new ones until the kill."""
        for _ in range(10_000):
            records = waiting.pop() if waiting else None
            if records is None:
                records = [fish() for _ in range(chance.choice([1, 1, 1, 20]))]
                if chance.random() < 0.2:
                    records.append(fish(species="pink", replaces=records[0]["id"]))
            try:
                status, answer = station.post(*records)
            except (OSError, ValueError, http.client.HTTPException):
                self.unanswered += [records, *waiting]
                return
            if status == 200:
                self.acknowledged.append(records)
            else:
                self.refused.append(answer)

    def watch(self, station, chute):
        with suppress(OSError, ValueError, http.client.HTTPException):
            for _ in range(10_000):
                chute.send(b"".join(b"U %d\n" % next(self.lines) for _ in range(10)))
                self.shown = max(self.shown, (station.get("today")["counter"] or {}).get("up", 0))

    def kill_once(self):
        with closing(PseudoTerminal(self.folder / "chute")) as chute:
            began = time.monotonic()
            if self.start_up_s and self.chance.random() < 0.15:  # about when it opens the database
                station = self.processes.station(self.folder, wait=False)
                time.sleep(self.start_up_s * self.chance.uniform(0.7, 1))
                self.totals["during start-up"] += 1
                return station.kill()
            station = self.processes.station(self.folder)
            self.start_up_s = time.monotonic() - began
            waiting, self.unanswered = self.unanswered, []
            threads = [threading.Thread(target=self.watch, args=(station, chute))] + [
                threading.Thread(
                    target=self.enter,
                    args=(station, random.Random(self.chance.random()), waiting[n::3]),
                )
                for n in range(3)
            ]
            for thread in threads:
                thread.start()
            eventually(lambda: bool(self.acknowledged))  # or a busy machine has nothing to lose
            time.sleep(self.chance.uniform(0.02, 0.6))
            assert station.process.poll() is None, station.output
            station.kill()
            for thread in threads:
                thread.join()
            assert not self.refused, self.refused
            assert "Traceback" not in station.output, station.output
            return None

    def check(self):
        picket("verify", self.folder)
        with snapshot(self.folder / "station.db") as conn:
            journal = Journal(conn)
            stored = Counter(record.uid for record in journal.of_kinds("fish"))
            lines = [(each.stream, each.fact().count) for each in journal.of_kinds("passage")]
            total = Tallies(journal).tally(Query()).total
        assert max([*stored.values(), 1]) == 1, "a record was doubled"
        for (stream, count), (next_stream, next_count) in itertools.pairwise(lines):
            assert next_stream != stream or next_count == count % 1000 + 1, "a line is out of order"
        assert all(each["id"] in stored for sent in self.acknowledged for each in sent), (
            "an acknowledged record was lost"
        )
        assert sum(n for _, n in lines) >= self.shown, "a passage that a tablet had seen was lost"
        kept = [sent for sent in self.unanswered if any(each["id"] in stored for each in sent)]
        records = [each for sent in self.acknowledged + kept for each in sent]
        assert len(records) == len(stored), "a request was stored in part"
        assert sum((total.fish or {}).values()) == sum("replaces" not in each for each in records)
        assert all(backup.is_whole() for backup in backups_in(self.folder.parent / "stick")[:1])
        self.totals["requests stored but not answered"] += len(kept)
        return len(lines)


def run(kills, seed):
    with TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        trial = Trial(processes, seed)
        for _ in range(kills):
            trial.kill_once()
            passages = trial.check()
        acknowledged = sum(map(len, trial.acknowledged))
        return trial.totals + Counter(
            {"kills": kills, "records acknowledged": acknowledged, "passages": passages}
        )


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--kills", type=int, default=1000)
    options.add_argument("--seed", type=int, default=1)
    given = options.parse_args()
    shares = [min(KILLS_PER_STATION, left) for left in range(given.kills, 0, -KILLS_PER_STATION)]
    totals = Counter()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for found in pool.map(run, shares, itertools.count(given.seed * 1000)):
            totals += found
            print(f"{totals['kills']} kills so far", flush=True)
    print("None lost or doubled:", ", ".join(f"{n:,} {what}" for what, n in totals.items()))


if __name__ == "__main__":
    main()
