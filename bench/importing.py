"""How `picket import` scales to a file ten times larger, against Python's csv module."""

import csv
import itertools
import os
import random
import subprocess
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.table import row
from testkit.processes import BIN, Processes

SIZES = (100_000, 1_000_000)
START = datetime(1905, 1, 1)  # noqa: DTZ001 - as a spreadsheet has it


def hourly(n, chance):
    day = START + timedelta(hours=n)
    return f"{day:%Y-%m-%d},{n % 24},{chance.randrange(90)},{chance.randrange(9)}"


def logged(n, chance):
    return f"{START + timedelta(days=40_000, minutes=n):%m/%d/%Y %H:%M},{chance.uniform(2, 14):.3f}"


def sampled(n, chance):
    day, length = START + timedelta(days=30_000 + n // 200), chance.randrange(400, 700)
    return f"{day:%Y-%m-%d},coho,{length},{chance.choice('MF')},{chance.choice('12')}.1"


FILES = {
    "hourly counts": ("date,hour,coho,pink", hourly),
    "logger readings": ("date,water temp c", logged),
    "sampled fish": ("date,species,length,sex,age", sampled),
}


def measure(processes, name, header, make, rows):
    chance, path = random.Random(1), processes.folder / f"{name}-{rows}.csv"
    with path.open("w") as file:
        file.writelines(
            itertools.chain([f"{header}\n"], (f"{make(n, chance)}\n" for n in range(rows)))
        )
    began = time.perf_counter()
    with path.open() as file:
        assert sum(1 for _ in csv.DictReader(file)) == rows
    bare_s = time.perf_counter() - began
    folder = processes.init(name=path.stem)
    began = time.perf_counter()
    with subprocess.Popen(
        [BIN / "picket", "import", folder, path], stdout=subprocess.DEVNULL
    ) as run:
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    took_s, peak_mib = time.perf_counter() - began, usage.ru_maxrss / 1024
    row(
        f"{rows:,} {name}",
        f"{took_s:.1f} s and {peak_mib:.0f} MiB",
        f"csv's {bare_s:.2f} s",
        took_s / bare_s,
    )


def main():
    with TemporaryDirectory() as name, closing(Processes(Path(name))) as processes:
        for what, (header, make) in FILES.items():
            for rows in SIZES:
                measure(processes, what, header, make, rows)


if __name__ == "__main__":
    main()
