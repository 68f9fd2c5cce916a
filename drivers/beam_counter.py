"""Two light beams or switches across one lane of a weir, closer together than a fish is long.

    downstream  ---- A ---- B ---->  upstream

A, both, B, clear is a fish going up, and the reverse is one going down.
"""

from typing import NamedTuple

from pydantic import Field

from drivers.core.edges import PinCounter, PinCounterSettings
from drivers.core.hardware import Edge
from drivers.core.observations import Direction, Passage
from drivers.core.settings import Pin
from drivers.simulation.signals import pulse

_FISH_SIZED_S = 0.15  # a shorter break is a bubble


class Settings(PinCounterSettings):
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


class BeamCounter(PinCounter[Settings]):
    settings_class = Settings
    example = """
        # One lane of a weir, with two beams. Add a table for each lane.
        [[device]]
        name = "lane-1"
        driver = "beam-counter"
        downstream_pin = 17
        upstream_pin = 27
    """

    def start(self, now: float, active: set[int]) -> None:
        super().start(now, active)
        self._chute = Chute(*(pin in active for pin in self.settings.pins()))
        self._last_change = (now, -1)
        self._lone_breaks = 0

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
        crossing = self._chute.change("A" if pin == self.settings.downstream_pin else "B", active)
        if crossing:
            flag = "after_blockage" if blocked else crossing.flag
            self.report(Passage(at, crossing.direction, flag=flag))


class Simulator:
    """Makes the edges of what swims or drifts through a lane."""

    def __init__(self, settings: Settings) -> None:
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


DRIVER = BeamCounter
