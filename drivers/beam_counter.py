"""A fish counter made of two light beams or switches across one lane of a weir.

    downstream  ---- A ---- B ---->  upstream

Mount the beams closer together than a fish is long. A fish going up breaks A, then both, then only
B, and then leaves both clear. A fish going down does the reverse.

Wiring: use sensors whose output conducts while the beam is unbroken (light-on). Each drives an
optocoupler, with its collector on a GPIO pin and its emitter on ground. The pins take 3.3 V only,
so never connect a 12 V sensor directly. hardware/weir.md has the diagram.

Settings: `downstream_pin` is A, `upstream_pin` is B, and `active = "high"`. A dead sensor, a cut
cable or a blown fuse then reads as a blocked lane. With dark-on sensors and `active = "low"`, the
same faults read as a lane with no fish.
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

    Two fish nose to tail with no gap make the same edges as one that drops back and goes on.
    That counts as one, flagged `ambiguous`.
    """

    def __init__(self, a_broken: bool = False, b_broken: bool = False) -> None:
        self._broken = {"A": a_broken, "B": b_broken}
        self._entered_by: str | None = None  # None if a beam was already broken at the start
        self._times_across_both = 0

    def change(self, beam: str, broken: bool) -> Crossing | None:
        """Record that beam "A" or "B" broke or cleared. Return the crossing, if this ends one."""
        if broken == self._broken[beam]:
            return None
        if not any(self._broken.values()):
            self._entered_by = beam
            self._times_across_both = 0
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
        # As wired in hardware/weir.md, a clear beam holds its pin low, so a dead one is blocked.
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
        self._last_at = now
        self._last_pin: int | None = None
        self._lone_breaks = 0
        self._breaks_apart_s = math.inf  # from the first beam to the second, in this crossing

    def fault(self) -> str | None:
        """Detect a beam that never breaks, which is how a cut wire can look."""
        if not self.settings.lone_breaks or self._lone_breaks < self.settings.lone_breaks:
            return None
        [dead] = set(self.settings.pins()) - {self._last_pin}
        return f"only one beam ever breaks; check the beam on pin {dead}"

    def count(self, at: float, pin: int, active: bool, blocked: bool) -> None:
        if pin != self._last_pin:
            self._lone_breaks = 0
        elif not active and at - self._last_at >= _FISH_SIZED_S:
            self._lone_breaks += 1
        self._last_at, self._last_pin = at, pin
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
        """Return whether the beams broke so close together that the sensors must have lost power.

        The limit is wider for a lane that stayed blocked. That time is a gap in coverage, so a fish
        wrongly rejected there is still marked as possibly missed.
        """
        within_s = _FADING_S if blocked else _TOGETHER_S
        return self.settings.dead_reads_active and self._breaks_apart_s < within_s


class BeamCounterSimulator:
    """Makes the edges that fish and debris cause in a lane."""

    def __init__(self, settings: BeamCounterSettings) -> None:
        self._settings = settings

    def fish(
        self, at: float, direction: Direction, seconds: float = 0.9, bounces: int = 0
    ) -> list[Edge]:
        pins = self._settings.pins()
        first, second = pins if direction == "up" else reversed(pins)
        third = seconds / 3
        edges = pulse(self._settings, first, at, 2 * third, bounces)
        edges += pulse(self._settings, second, at + third, 2 * third, bounces)
        return sorted(edges)

    def turn_back(self, at: float, seconds: float = 0.9) -> list[Edge]:
        """Simulate a fish that enters both beams from downstream, and then backs out."""
        downstream, upstream = self._settings.pins()
        edges = pulse(self._settings, downstream, at, seconds)
        edges += pulse(self._settings, upstream, at + seconds / 3, seconds / 3)
        return sorted(edges)

    def debris(self, at: float, seconds: float) -> list[Edge]:
        """Break the upstream beam alone: briefly for a bubble, or long for a lodged leaf."""
        return pulse(self._settings, self._settings.upstream_pin, at, seconds)

    def blown_fuse(self, at: float, seconds: float, apart_s: float = 0.002) -> list[Edge]:
        """Cut the power to both sensors. The second fails, and recovers, `apart_s` later."""
        return outage(self._settings, self._settings.pins(), at, seconds, apart_s)


DRIVER = BeamCounter
