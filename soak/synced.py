"""Shows with strace that a record's bytes are written to the log and synced before its reply."""

import re
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from testkit.processes import Processes, eventually, fish

CALLS = "trace=pwrite64,fsync,fdatasync,sendto"


def steps(trace):
    """Yield the log's writes and replies as they begin, and its syncs as they end."""
    syncing = set()
    for line in trace.splitlines():
        thread, call = line.split(maxsplit=1)
        if re.match(r"f(data)?sync\(\d+<.*-wal>", call):
            syncing.add(thread)
        if thread in syncing and "unfinished" not in call:
            syncing.remove(thread)
            yield "synced" if call.endswith("= 0") else "failed", line
        elif re.match(r"pwrite64\(\d+<.*-wal>", call):
            yield "written", line
        elif call.startswith("sendto") and "HTTP/1.1 200" in call:
            yield "answered", line


def run(requests):
    """Return the three calls that stored and answered the last request."""
    with TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        trace = Path(folder) / "trace"
        under = ["strace", "-D", "-f", "--seccomp-bpf", "-y", "-s", 600, "-e", CALLS, "-o", trace]
        station = processes.station(processes.init(), under=under)
        records = [fish() for _ in range(requests)]
        for record in records:
            assert station.post(record)[0] == 200
        station.stop()
        eventually(lambda: trace.read_text().count("HTTP/1.1 200"), requests)
        found = steps(trace.read_text())
    for record in records:
        written = synced = None
        for what, line in found:
            if what == "answered":
                break
            if what == "written" and (written or record["id"] in line) and not synced:
                written = written or line
            elif what == "synced" and written:
                synced = synced or line
        assert written and synced, f"{record['id']} was answered before it was on disk"
    return written, synced, line


if __name__ == "__main__":
    for call in run(200):
        print(re.sub(r"<[^>]*/", "<", call)[:90])
    print("Each of 200 records was in the log, and the log synced, before its reply.")
