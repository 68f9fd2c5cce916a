"""Two light beams or switches across one lane of a weir, closer together than a fish is long.

    downstream  ---- A ---- B ---->  upstream

A, both, B, clear is a fish going up, and the reverse is one going down.

Use sensors whose output conducts while the beam is whole (light-on), each holding its pin low
through an optocoupler, with `active = "high"`. A dead sensor, a cut cable or a blown fuse then
reads as a blocked lane. Wired the other way round, it reads as a lane with no fish.
"""

import math
from typing import NamedTuple

from pydantic import Field

from drivers.core.edges import PinCounter, PinCounterSettings
from drivers.core.hardware import Edge
from drivers.core.observations import Direction, NoFish, Passage
from drivers.core.settings import Pin
from drivers.simulation.signals import outage, pulse

_FISH_SIZED_S = 0.15  # a shorter break is a bubble
_TOGETHER_S = 0.01  # no fish reaches the second beam this soon after the first
_FADING_S = 0.25  # two sensors that lose their power may go dark this far apart


class BeamCounterSettings(PinCounterSettings):
    downstream_pin: Pin
    upstream_pin: Pin
    lone_breaks: int = Field(default=25, ge=0)

    def pins(self) -> list[int]:
        return [self.downstream_pin, self.upstream_pin]


class Crossing(NamedTuple):
    direction: Direction
    flag: str | None


class Chute:
    """Decides, each time both beams come clear, whether something went through.

    Two fish nose to tail with no gap give the very edges of one fish that drops back and goes on.
    That counts as one, flagged `ambiguous`.
    """

    def __init__(self, a_broken: bool = False, b_broken: bool = False) -> None:
        self._broken = {"A": a_broken, "B": b_broken}
        self._entered_by: str | None = None  # unknown for what was there at the start
        self._times_across_both = 0

    def change(self, beam: str, broken: bool) -> Crossing | None:
        if broken == self._broken[beam]:
            return None
        if not any(self._broken.values()):
            self._entered_by, self._times_across_both = beam, 0
        self._broken[beam] = broken
        if all(self._broken.values()):
            self._times_across_both += 1
        if any(self._broken.values()) or self._entered_by in (None, beam):
            return None
        flag = "ambiguous" if self._times_across_both > 2 else None
        return Crossing("up" if beam == "B" else "down", flag)


class BeamCounter(PinCounter[BeamCounterSettings]):
    settings_class = BeamCounterSettings
    example = """
        # One lane of a weir, with two beams. Add a table for each lane.
        # As wired in hardware/weir.md, a whole beam holds its pin low, so a dead one is blocked.
        # For sensors that pull the pin low when the beam is broken, set active to "low".
        [[device]]
        name = "lane-1"
        driver = "beam-counter"
        downstream_pin = 17
        upstream_pin = 27
        active = "high"
    """

    def start(self, now: float, active: set[int]) -> None:
        super().start(now, active)
        self._chute = Chute(*(pin in active for pin in self.settings.pins()))
        self._last_change = (now, -1)
        self._lone_breaks = 0
        self._breaks_apart_s = math.inf  # from the first beam to the second, in this crossing

    def fault(self) -> str | None:
        """Notice a beam that never breaks, which is how a cut wire reads."""
        if not 0 < self.settings.lone_breaks <= self._lone_breaks:
            return None
        [dead] = set(self.settings.pins()) - {self._last_change[1]}
        return f"only one beam ever breaks; check the beam on pin {dead}"

    def count(self, at: float, pin: int, active: bool, blocked: bool) -> None:
        (last_at, last_pin), self._last_change = self._last_change, (at, pin)
        if pin != last_pin:
            self._lone_breaks = 0
        elif not active and at - last_at >= _FISH_SIZED_S:
            self._lone_breaks += 1
        if active:
            self._breaks_apart_s = at - self._busy_since if self._active else math.inf
        crossing = self._chute.change("A" if pin == self.settings.downstream_pin else "B", active)
        if self._lost_power(blocked):
            self._watch.end()
            if crossing:  # the two sensors came back in turn
                self.report(NoFish(at, "both beams went dark together"))
        elif crossing:
            flag = "after_blockage" if blocked else crossing.flag
            self.report(Passage(at, crossing.direction, flag=flag))

    def _lost_power(self, blocked: bool) -> bool:
        """Allow more for a lane that stayed dark: its time is a gap, so no loss goes unmarked."""
        within_s = _FADING_S if blocked else _TOGETHER_S
        return self.settings.dead_reads_active and self._breaks_apart_s < within_s


class BeamCounterSimulator:
    """Makes the edges of what swims or drifts through a lane."""

    def __init__(self, settings: BeamCounterSettings) -> None:
        self._settings = settings

    def fish(
        self, at: float, direction: Direction, seconds: float = 0.9, bounces: int = 0
    ) -> list[Edge]:
        first, second = self._settings.pins()[:: 1 if direction == "up" else -1]
        third = seconds / 3
        return sorted(
            pulse(self._settings, first, at, 2 * third, bounces)
            + pulse(self._settings, second, at + third, 2 * third, bounces)
        )

    def turn_back(self, at: float, seconds: float = 0.9) -> list[Edge]:
        """Nose through both beams from below, then leave the same way."""
        a, b = self._settings.pins()
        third = seconds / 3
        return sorted(
            pulse(self._settings, a, at, seconds) + pulse(self._settings, b, at + third, third)
        )

    def debris(self, at: float, seconds: float) -> list[Edge]:
        """Break the upstream beam alone: briefly for a bubble, or long for a lodged leaf."""
        return pulse(self._settings, self._settings.upstream_pin, at, seconds)

    def blown_fuse(self, at: float, seconds: float, apart_s: float = 0.002) -> list[Edge]:
        """Take the power from both sensors. One goes, and comes back, `apart_s` after the other."""
        return outage(self._settings, self._settings.pins(), at, seconds, apart_s)


DRIVER = BeamCounter
