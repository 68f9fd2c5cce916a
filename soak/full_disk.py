"""Really fills a disk: a small tmpfs, in a mount that only this process and its children see."""

import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.simulation.terminal import PseudoTerminal
from station.journal.database import snapshot
from station.journal.store import Journal
from testkit.processes import Processes, eventually, fish, picket
from testkit.site import counters


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        for _ in range(100_000):
            file.write(bytes(4096))


def passed(station):
    status, today = station.request("GET", "/api/v1/today")
    return status == 200 and (today["counter"] or {}).get("up")


def trial(processes):
    folder = processes.folder / "creek"
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=160m", "tmpfs", folder], check=True)
    processes.init(counters("chute"))
    filler = folder / "filler"
    with closing(PseudoTerminal(folder / "chute")) as chute:

        def while_full(station, passages):
            chute.send(b"U\n" * passages)
            eventually(lambda: station.get("health")["records_waiting"] >= min(passages, 50_000))
            assert station.post(fish())[0] == 503

        station = processes.station(folder)
        fill(filler)
        while_full(station, 1000)
        filler.unlink()
        eventually(lambda: passed(station), 1000)
        print(
            "Filled while running: entries were refused, and 1,000 passages waited and were stored."
        )

        fill(filler)
        while_full(station, 2000)
        station.stop()
        print("Stopped while full: 2,000 waiting passages were stored in the reserve.")

        fill(filler)
        station = processes.station(folder)
        while_full(station, 60_000)
        filler.unlink()
        eventually(lambda: (passed(station) or 0) > 52_000)
        station.stop()
    picket("verify", folder)
    with snapshot(folder / "station.db") as conn:
        journal = Journal(conn)
        stored = len(journal.of_kinds("passage")) - 3000
        lost = sum(record.fact().events for record in journal.of_kinds("loss"))
    assert lost and stored + lost >= 60_000, (stored, lost)
    assert "could not be stored" in picket("tally", folder).output
    print(f"Started while full: of 60,000 passages, {stored:,} stored and {lost:,} noted as lost.")


def main():
    if not sys.argv[1:]:
        with TemporaryDirectory() as name:
            own_mounts = ["unshare", "--map-root-user", "--mount"]
            sys.exit(subprocess.call([*own_mounts, sys.executable, "-m", "soak.full_disk", name]))
    with closing(Processes(Path(sys.argv[1]))) as processes:
        trial(processes)


if __name__ == "__main__":
    main()
