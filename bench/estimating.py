"""How long resampling and whole studies take, against plain draws and importing scipy."""

import subprocess
import sys
import time
import timeit
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from bench.table import row
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.schaefer import schaefer
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.passage.historical_timing import historical_timing
from office.examples import example_table
from office.inputs.passage import read_complete_years
from office.inputs.recaptures import read_recaptures
from office.study.settings import STUDIES
from testkit.processes import BIN

DRAWS = 10_000
BOOTSTRAPS = {
    "Chapman": partial(chapman, marked=1763, examined=5447, recaptured=136, interval="bootstrap"),
    "Schaefer, 13 by 13": partial(
        schaefer, read_recaptures(example_table("taku-2000-recaptures.csv"))
    ),
    "two size groups": partial(
        size_groups,
        small=SizeGroup(marked=18712, recaptured=19, tags=98, ages=Ages(age_1=178 / 184, aged=184)),
        large=SizeGroup(marked=11972, recaptured=14, tags=158, ages=Ages(age_1=30 / 62, aged=62)),
        examined=1877,
        lost_tags=2,
        adult_ages=Ages(age_1=515 / 648, aged=648),
    ),
    "historical timing": partial(
        historical_timing, 979, read_complete_years(example_table("chilkoot-timing.csv")).values
    ),
}


def best_s(work):
    return min(timeit.repeat(work, number=1, repeat=3))


def process_s(*words):
    began = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - began


def main():
    bare = best_s(lambda: np.random.default_rng(0).multinomial(10_000, [0.1] * 10, DRAWS))
    for name, estimate in BOOTSTRAPS.items():
        took = best_s(partial(estimate, draws=DRAWS))
        peer = f"{bare * 1000:.0f} ms for bare ten-cell multinomials"
        row(
            f"{DRAWS:,} draws, {name}",
            f"{took * 1000:.0f} ms",
            peer,
            took / bare,
            met=took < 1,
            target="under 1 s",
        )
    bare = process_s(sys.executable, "-c", "import scipy.stats")
    for study in sorted(STUDIES.glob("*.toml")):
        with TemporaryDirectory() as folder:
            took = process_s(BIN / "picket-office", "report", study, "--out", folder)
        row(
            f"The study {study.stem}",
            f"{took:.1f} s",
            f"{bare:.1f} s to import scipy",
            took / bare,
            met=took < 10,
            target="under 10 s",
        )


if __name__ == "__main__":
    main()
