"""Yehring Creek weir, 1990: two beam counters, an SDI-12 probe, and a crew counting."""

import random
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from drivers import beam_counter, sdi12
from drivers.core.hardware import Edge
from drivers.simulation.bench import Respond
from station.demo.script import HOUR_S, Cue, DemoFigure, Scene, Script
from station.tally.results import Tally

_COLUMNS = {
    "coho_clipped": {"species": "coho", "adipose": "clipped"},
    "coho_unclipped": {"species": "coho", "adipose": "intact"},
    **{species: {"species": species} for species in ("sockeye", "pink", "chum", "dolly_varden")},
}
_LANES = ("lane-1", "lane-2")


class Yehring(Script):
    title = "Yehring Creek weir, 1990"
    source = "ADF&G Fishery Data Series 91-43, Table 5"
    table = "yehring-1990-weir.csv"
    last_day = date(1990, 10, 16)
    live_day = date(1990, 9, 15)
    step_s = HOUR_S
    toml = """\
# A demo. Each day's counts, water temperature and stage are published figures.
# The devices and the times of day are simulated.
name = "yehring"
site = "weir"
timezone = "America/Juneau"
simulated = true

[tablet]
species = ["coho", "sockeye", "pink", "chum", "dolly_varden"]

# An example plan, after Hugh Smith Lake's. Neither it nor the goal was Yehring Creek's.
[plan.coho]
escapement_goal = [500, 1600]
examine = true
scale_goals = { 08-24 = 40, 08-31 = 70, 09-07 = 90, 09-14 = 90, 09-21 = 90, 09-28 = 90, 10-05 = 50 }
marks = { 08-01 = "dorsal", 09-16 = "left_ventral", 10-07 = "right_ventral" }

[gpio]
pin_factory = "mock"

[[device]]
name = "lane-1"
driver = "beam-counter"
downstream_pin = 17
upstream_pin = 27

[[device]]
name = "lane-2"
driver = "beam-counter"
downstream_pin = 22
upstream_pin = 23

# The report has one reading a day. The probe holds it until midnight and then jumps, which a
# real station would flag as stuck and as a spike.
[[device]]
name = "probe"
driver = "sdi12"
port = "ports/sdi12"
interval_s = 3600
open_delay_s = 0
[[device.reading]]
name = "stage"
address = "0"
position = 1
unit = "m"
spike = 200
stuck_hours = 0
[[device.reading]]
name = "water"
address = "0"
position = 2
unit = "C"
stuck_hours = 0
"""

    def set_up(self, folder: Path) -> dict[str, Respond | None]:
        self._bus = sdi12.Sdi12Simulator({})
        return {"ports/sdi12": self._bus.respond}

    def fill(self, scene: Scene, day: date, row: dict[str, str], rng: random.Random) -> None:
        readings = [float(row["stage_cm"]) / 100, float(row["water_temp_c"])]
        scene.cues.append(Cue(scene.start, change=lambda: self._bus.values.update({"0": readings})))
        if not row["sockeye"]:
            what = "pickets_pulled" if row["comment"] == "Pickets pulled" else "breach"
            scene.cues.append(self.operation(scene, what=what, note=row["comment"]))
            return
        fish = [fields for column, fields in _COLUMNS.items() for _ in range(int(row[column]))]
        rng.shuffle(fish)
        lanes: dict[str, list[Edge]] = {name: [] for name in _LANES}
        for at, fields in zip(self.fish_times(scene, len(fish), 9, rng), fish, strict=True):
            name = rng.choice(_LANES)
            lanes[name] += self._swim(name, at, rng)
            scene.cues.append(self.entry(at + 6, kind="fish", **fields))
        scene.edges += lanes.values()

    def _swim(self, name: str, at: float, rng: random.Random) -> list[Edge]:
        """Return the beam changes for one fish going up the chute, not always at its first try."""
        settings = self.device(name, beam_counter.BeamCounterSettings)
        lane = beam_counter.BeamCounterSimulator(settings)
        edges: list[Edge] = []
        luck = rng.random()
        if luck < 0.02:
            edges = lane.fish(at, "up") + lane.fish(at + 2, "down")
        elif luck < 0.1:
            edges = lane.turn_back(at)
        elif luck < 0.2:
            edges = lane.debris(at, 0.05)
        return edges + lane.fish(at + 4, "up", rng.uniform(0.6, 1.5), bounces=rng.randrange(3))

    def published(self) -> Iterator[DemoFigure]:
        def passed(species: str, tally: Tally) -> int:
            return (tally.total.fish or {}).get(species, 0)

        def counter_net(tally: Tally) -> int:
            return tally.total.counter.net if tally.total.counter else 0

        totals = {"coho": 904, "sockeye": 566, "pink": 304, "chum": 21, "dolly_varden": 23}
        for species, number in totals.items():
            yield DemoFigure.of(species, number, partial(passed, species))
        yield DemoFigure.of("coho clipped", 116, lambda t: t.total.marks["coho"].clipped)
        yield DemoFigure.of(
            "clip fraction", 0.1283, lambda t: t.total.marks["coho"].clip_fraction or 0
        )
        yield DemoFigure.of("counter net (all species)", 1818, counter_net)
        yield DemoFigure.of("days not observed", 5, lambda t: t.total.days["not_observed"])
