"""What each kind of entry costs the daemon on a day of 120,000 passages, against a plain fish."""

import uuid
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.running import cpu_s, fetch, plug_in
from bench.table import row
from station.core.folder import Folder
from station.journal import facts
from station.journal.fields import HOUR_MS
from station.journal.records import Draft, Stamp
from testkit import reference_day
from testkit.processes import Processes, fish, noon_zone, resident_mib
from testkit.site import Site, counters

PASSAGES = 120_000
ROUNDS = 5
TOML = 'escapement = "counter"\n' + counters("chute")


def _iso(time_ms):
    return datetime.fromtimestamp(time_ms / 1000, UTC).isoformat()


def _store(path, start_ms, end_ms):
    """Store the passages, one in twenty of them going down."""
    with closing(Site(path, TOML, zone=noon_zone(), now=_iso(start_ms - HOUR_MS))) as site:
        site.enter("gear", state="in")
        boot_ms = round(site.time.booted * 1000)
        times = (start_ms + n * (end_ms - start_ms) // PASSAGES for n in range(PASSAGES))
        for number, time_ms in enumerate(times):
            passage = facts.CounterPassage(
                device="chute", direction="up" if number % 20 else "down"
            )
            site.drafts.append(Draft(passage, Stamp(time_ms, time_ms - boot_ms, True)))
            if len(site.drafts) == 5000:
                site.commit()
        site.folder.crew_key()


def _entries(start_ms, end_ms):
    """Return entries that start and end partway through an hour, so hourly sums cannot help."""
    margin_ms = (end_ms - start_ms) // 7
    when = {"time": _iso(start_ms + margin_ms), "end": _iso(end_ms - margin_ms)}
    return {
        "A sensor fault": {"kind": "operation", "what": "sensor_fault", **when},
        "One counter's fault, still open": {
            "kind": "operation",
            "what": "sensor_fault",
            "device": "chute",
            "time": when["time"],
        },
        "A visual check": {"kind": "counter_check", "up": 80_000, **when},
        "Gear out": {"kind": "gear", "state": "out", "time": when["time"]},
        "Pickets pulled": {"kind": "operation", "what": "pickets_pulled", **when},
        "A fish in the busiest hour": {"kind": "fish", "species": "coho", "time": when["time"]},
    }


def _cost_s(station, record):
    """Measure the processor time for an entry and for the requests that a tablet then makes."""
    before = cpu_s(station.process.pid)
    assert station.post(record)[0] == 200
    for path in ("/api/v1/today", "/api/v1/worksheet"):
        fetch(station, path)
    return cpu_s(station.process.pid) - before


def _measure(processes, path, hours):
    end_ms = round(datetime.now(UTC).timestamp() * 1000) - 60_000
    start_ms = end_ms - round(hours * HOUR_MS)
    _store(path, start_ms, end_ms)
    with ExitStack() as stack:
        plug_in(stack, Folder(path))
        station = processes.station(path)
        plain_s = median(_cost_s(station, fish()) for _ in range(3 * ROUNDS))
        plain_mib = resident_mib(station.process.pid)
        peer = f"a plain fish, {plain_s * 1000:.0f} ms"
        print(f"{PASSAGES:,} passages in {hours:g} hours:")
        for name, fields in _entries(start_ms, end_ms).items():
            rounds = []
            for _ in range(ROUNDS):
                entry = {"id": str(uuid.uuid4()), **fields}
                void = {"id": str(uuid.uuid4()), "kind": "void", "replaces": entry["id"]}
                rounds.append([_cost_s(station, each) for each in (entry, fish(), void)])
            worst_s = max(map(median, zip(*rounds, strict=True)))
            row(f"  {name}", f"{worst_s * 1000:.0f} ms", peer, worst_s / plain_s, at_most=5)
        mib = resident_mib(station.process.pid)
        row("  Resident memory", f"{mib:.0f} MiB", f"{plain_mib:.0f} before", mib / plain_mib)
        station.stop()


def main():
    reference_day.WORK.mkdir(exist_ok=True)
    with (
        TemporaryDirectory(dir=reference_day.WORK) as name,
        closing(Processes(Path(name))) as processes,
    ):
        for hours in (11, 0.5):
            _measure(processes, Path(name) / f"in-{hours}", hours)


if __name__ == "__main__":
    main()
