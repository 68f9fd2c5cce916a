"""Taku River fish wheels, 2000: two wheels, a wand, a thermometer and an ultrasonic stage gauge."""

import math
import random
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from drivers import ds18b20, maxbotix, serial_wand, wheel
from drivers.simulation.bench import Respond
from station.demo.script import HOUR_S, Cue, DemoFigure, Scene, Script
from station.tally.results import Json, Tally

_WHEELS = {"left-bank": 0.0, "right-bank": -0.2}  # added to the rpm that the stage gives
_DAY_S = 24 * HOUR_S


def _stage_cm(at: float) -> float:
    """Invent a glacial river: falling through the autumn, with freshets and a daily melt."""
    days = at / _DAY_S
    return 240 - 1.2 * days + 25 * math.sin(days / 2.3) - 6 * math.cos(days * math.tau)


def _water_c(at: float) -> float:
    days = at / _DAY_S
    return 10.5 - 0.05 * days + 0.5 * math.sin(days / 3.1) - 0.7 * math.cos(days * math.tau)


class Taku(Script):
    title = "Taku River fish wheels, 2000"
    source = "ADF&G Fishery Data Series 06-02, Appendix B3"
    table = "taku-2000-wheels.csv"
    last_day = date(2000, 10, 3)
    live_day = date(2000, 9, 5)
    step_s = HOUR_S // 2
    toml = """\
# A demo. Each day's coho, clips and tags are published figures. The devices, the times of day,
# the wheels' speeds, the water temperature and the stage are simulated.
name = "taku"
site = "fish-wheel"
timezone = "America/Juneau"
simulated = true

[tablet]
species = ["coho"]

# An example plan, after the Chilkat River's. The simulated crew does not follow it.
[plan.coho]
examine = true
scales_first = 13
scales_of_each = 40
scales_if_clipped = true
marks = { 06-01 = "left_operculum" }
numbered_tag = true
keep_head = "clipped"

[gpio]
pin_factory = "mock"

[[device]]
name = "left-bank"
driver = "wheel"
pin = 5
rollup_s = 600

[[device]]
name = "right-bank"
driver = "wheel"
pin = 6
rollup_s = 600

[[device]]
name = "wand"
driver = "serial-wand"
port = "ports/wand"
pattern = 'TAG'

[[device]]
name = "water"
driver = "ds18b20"
bus = "w1"
interval_s = 1800

# Unlike a real one, the simulated rangefinder sends only when a reading is due.
[[device]]
name = "stage"
driver = "maxbotix"
port = "ports/ranger"
unit = "mm"
mount_height_cm = 450
interval_s = 1790
samples = 5
heartbeat_s = 2000
reopen_after_s = 2000
"""

    def set_up(self, folder: Path) -> dict[str, Respond | None]:
        self._thermometer = ds18b20.Ds18b20Simulator(folder / "w1")
        self._thermometer.set(_water_c(0))
        return {"ports/wand": None, "ports/ranger": None}

    def fill(self, scene: Scene, day: date, row: dict[str, str], rng: random.Random) -> None:
        self._fill_river(scene, rng)
        wheels = {n: wheel.WheelSimulator(self.device(n, wheel.WheelSettings)) for n in _WHEELS}
        if not row["examined"]:
            scene.cues.append(self.operation(scene, what="wheel_stopped", note="Not fished"))
            scene.edges += [simulator.rock(scene.start, HOUR_S) for simulator in wheels.values()]
            return
        for name, simulator in wheels.items():
            edges = []
            for at in range(int(scene.start), int(scene.end), HOUR_S):
                edges += simulator.turn(at, HOUR_S, 1.7 + _stage_cm(at) / 200 + _WHEELS[name])
            scene.edges.append(edges)
        self._fill_catch(scene, row, rng)

    def _fill_river(self, scene: Scene, rng: random.Random) -> None:
        ranger = maxbotix.MaxbotixSimulator(self.device("stage", maxbotix.MaxbotixSettings))
        for at in range(int(scene.start), int(scene.end), self.step_s):
            waves = [_stage_cm(at) + rng.gauss(0, 2) for _ in range(4)]
            scene.cues.append(Cue(at, send=("ports/ranger", ranger.ranges(*waves, None))))
            scene.cues.append(Cue(at, change=partial(self._thermometer.set, _water_c(at))))

    def _fill_catch(self, scene: Scene, row: dict[str, str], rng: random.Random) -> None:
        examined = int(row["examined"])
        clipped = int(row["ad_clips"])
        tagged = int(row["valid_tags"])
        # A tagged fish is entered only as clipped. The wand's read shows that it has a tag.
        fish = ["tagged"] * tagged + ["no tag"] * (clipped - tagged)
        fish += ["intact"] * (examined - clipped)
        rng.shuffle(fish)
        for at, sort in zip(self.fish_times(scene, examined, 20, rng), fish, strict=True):
            fields: Json = {"adipose": "intact"}
            if sort != "intact":
                fields = {"adipose": "clipped", "fate": "killed"}  # the head goes to the tag lab
            if sort == "no tag":
                fields["cwt"] = "absent"
            if sort == "tagged":
                beeps = serial_wand.SerialWandSimulator().tag(at, beeps=rng.randint(2, 5))
                scene.cues += [Cue(time, send=("ports/wand", line)) for time, line in beeps]
            scene.cues.append(self.entry(at + 8, kind="fish", species="coho", **fields))

    def published(self) -> Iterator[DemoFigure]:
        def coho(field: str, tally: Tally) -> float:
            return float(getattr(tally.total.marks["coho"], field))

        def weeks_as_printed(tally: Tally) -> int:
            printed = {(day, int(row["stat_week"])) for day, row in self.rows.items()}
            return sum((period.date, period.stat_week) in printed for period in tally.periods)

        yield DemoFigure.of("coho examined", 1877, partial(coho, "examined"))
        yield DemoFigure.of("clipped", 35, partial(coho, "clipped"))
        yield DemoFigure.of("tagged, by wand", 33, partial(coho, "tagged"))
        yield DemoFigure.of("tag fraction", 0.0176, partial(coho, "tag_fraction"))
        yield DemoFigure.of("days not observed", 2, lambda t: t.total.days["not_observed"])
        yield DemoFigure.of("days in their printed week", len(self.rows), weeks_as_printed)
