"""How many bytes a sync sends, and how the office copes with many stations syncing at once."""

import gzip
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.table import row
from office.storage.stations import stations
from station.journal.store import Journal, journal_at
from station.tally.tallies import Query, Tallies
from testkit import postgres, reference_day
from testkit.bad_link import BadLink
from testkit.headquarters import Headquarters
from testkit.processes import Processes
from testkit.syncing import a_night, sync

REGIONS = (25, 50, 100, 200)
WORKERS = os.cpu_count()


def wire(path):
    with closing(Headquarters(path / "office.db", "reference")) as office:

        def cost():
            with closing(BadLink(office.url)) as link:
                sync(folder, link.url, office.tokens["reference"])
                return link.bytes

        folder = a_night(path / "station")
        with journal_at(folder.database) as journal:
            [stream] = journal.streams()
            lines = "".join(json.dumps(each[1:]) + "\n" for each in journal.after(stream, 0, 10**6))
        ours, plain = cost(), len(gzip.compress(lines.encode()))
        peer = f"gzipped JSON lines' {plain / 1000:.0f} KB"
        row(
            "The reference day, with HTTP",
            f"{ours / 1000:.1f} KB",
            peer,
            ours / plain,
            met=ours <= 75_000,
            target="75 KB or less",
        )
        few = cost()
        for _ in range(500):
            reference_day.writer_on(folder, reference_day.today())[0].close()
        cost()
        many = cost()
        row(
            "Nothing new, after 500 restarts",
            f"{many:,} bytes",
            f"{few:,} after one",
            many / few,
            met=many < 2000,
            target="under 2 KB",
        )


def region(path, processes, new_postgres):
    names = [f"station {n}" for n in range(max(REGIONS))]
    folders = [a_night(path / name, name=name) for name in names]
    took = {}
    for count in REGIONS:
        office = Headquarters(new_postgres(), *names[:count])
        server = processes.start(
            "picket-office", "serve", "--db", office.location, "--port", 0, "--workers", WORKERS
        )
        for folder in folders:
            folder.sync_memory.unlink(missing_ok=True)
        time.sleep(3)  # for the other workers
        began = time.perf_counter()
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(sync, folders, [server.url] * count, office.tokens.values(), names))
        took[count] = time.perf_counter() - began
        server.stop()
        with office.office.reading() as conn:
            for station in stations(conn):
                with journal_at(path / station.name / "station.db") as ours:
                    theirs = Journal(conn, station.id)
                    assert ours.ends() == theirs.ends()
                    assert Tallies(ours).tally(Query()) == Tallies(theirs).tally(Query())
        each, first = took[count] / count, took[REGIONS[0]] / REGIONS[0]
        what = f"{count} stations at once into PostgreSQL, nothing lost, in {took[count]:.0f} s"
        row(what, f"{each:.2f} s each", f"{first:.2f} s with {REGIONS[0]}", each / first)


def main():
    reference_day.WORK.mkdir(exist_ok=True)
    with (
        TemporaryDirectory(dir=reference_day.WORK) as name,
        closing(Processes(Path(name))) as processes,
        postgres.cluster(durable=True) as new_postgres,
    ):
        wire(Path(name))
        region(Path(name), processes, new_postgres)


if __name__ == "__main__":
    main()
