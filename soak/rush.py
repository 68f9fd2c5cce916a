"""A heavy load: eight bouncing lanes at five fish a second, twenty tablets and a stalling disk."""

import random
import threading
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers import beam_counter
from drivers.simulation.mock_pins import feed_lines
from station.settings.loader import load_settings
from testkit.processes import Processes, eventually, fish, picket

LANES, TABLETS, FISH_PER_S = 8, 20, 5
TOML = '[gpio]\npin_factory = "mock"\nmock_feed = "pins"\n' + "".join(
    f'[[device]]\nname = "lane-{n}"\ndriver = "beam-counter"\n'
    f"downstream_pin = {2 + 2 * n}\nupstream_pin = {3 + 2 * n}\n"
    for n in range(LANES)
)


def swim(devices, seconds, chance):
    """Send fish through all the lanes at the same moments, which is the worst case."""
    edges, sent = [], Counter()
    for device in devices:
        simulator = beam_counter.BeamCounterSimulator(device)
        for number in range(seconds * FISH_PER_S):
            way = "up" if chance.random() < 0.9 else "down"
            edges += simulator.fish(number / FISH_PER_S, way, 0.15, bounces=chance.randrange(4))
            sent[device.name, way] += 1
    return sorted(edges), sent


def run(seconds, stall_s=5, seed=1):
    with TemporaryDirectory() as name, closing(Processes(Path(name))) as processes:
        folder, trace = processes.init(TOML), Path(name) / "trace"
        stall = f"inject=fdatasync:delay_enter={stall_s}s:when={6 + seconds}"
        under = ["strace", "-D", "-f", "--seccomp-bpf", "-e", "fdatasync", "-e", stall, "-o", trace]
        station = processes.station(folder, under=under)
        devices = load_settings(folder / "station.toml").device
        edges, sent = swim(devices, seconds, random.Random(seed))
        done, reads, posts = threading.Event(), [], []

        def repeat(doing, times):
            while not done.wait(0.5 if times is reads else 0.3):
                began = time.monotonic()
                times.append((doing()[0], time.monotonic() - began))

        jobs = [(lambda: station.request("GET", "/api/v1/today"), reads)] * TABLETS
        jobs.append((lambda: station.post(fish()), posts))
        threads = [threading.Thread(target=repeat, args=job) for job in jobs]
        for thread in threads:
            thread.start()

        def counted():
            lanes = station.get("today")["lanes"]
            return +Counter(
                {(lane, way): n[way] for lane, n in lanes.items() for way in ("up", "down")}
            )

        try:
            began = time.monotonic()
            (folder / "pins").write_text(feed_lines(edges))
            time.sleep(max(0, began + seconds - time.monotonic()))
            eventually(counted, sent)
            took = time.monotonic() - began
            eventually(lambda: "DELAYED" in trace.read_text())  # a busy machine syncs less often
        finally:
            done.set()
            for thread in threads:
                thread.join()
        assert {status for status, _ in reads + posts} == {200}
        assert station.get("today")["fish"] == {"coho": len(posts)}
        station.stop()
        picket("verify", folder)
    read_s, post_s = (max(seconds for _, seconds in times) for times in (reads, posts))
    return (
        f"All {sent.total():,} fish of {seconds} s were counted in {took:.1f} s, by lane and"
        f" direction, from {len(edges):,} edges. The slowest of {len(reads):,} reads took"
        f" {read_s:.2f} s, and of {len(posts)} entries {post_s:.2f} s."
    )


if __name__ == "__main__":
    print(run(120))
