"""Describes a demo season as timed events. Times are seconds from the season's first midnight."""

import csv
import random
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import ClassVar, NamedTuple, TypeVar

from drivers.core.hardware import Edge
from drivers.core.settings import DeviceSettings
from drivers.simulation.bench import Respond
from station.settings.loader import parse_settings
from station.tally.results import Json, Tally
from station.tally.time.calendar import Calendar

D = TypeVar("D", bound=DeviceSettings)
HOUR_S = 3600
_LIVE_HOUR = 14
_WORKING_HOURS = (7, 20)


class Cue(NamedTuple):
    """One timed event: bytes from a device, a crew entry, or a change in what a probe measures."""

    at: float
    send: tuple[str, bytes] | None = None
    entry: Json | None = None
    change: Callable[[], None] | None = None


@dataclass
class Scene:
    """One day's events."""

    start: float
    end: float
    edges: list[list[Edge]] = field(default_factory=list)
    """The changes on each device's pins, in order of time."""
    cues: list[Cue] = field(default_factory=list)


class DemoFigure(NamedTuple):
    """A figure from the report, and a function that finds the same figure in Picket's tally."""

    name: str
    published: float
    tallied: Callable[[Json], float]

    @classmethod
    def of(cls, name: str, published: float, find: Callable[[Tally], float]) -> "DemoFigure":
        """Make one whose function reads a typed tally, not the tally's JSON."""
        return cls(name, published, lambda document: find(Tally.from_json(document)))


class Script(ABC):
    """A published season. A subclass supplies its settings and each day's events."""

    title: ClassVar[str]
    source: ClassVar[str]
    table: ClassVar[str]
    toml: ClassVar[str]
    last_day: ClassVar[date]
    live_day: ClassVar[date]
    step_s: ClassVar[int]
    """How often the replay lets every driver run."""

    def __init__(self) -> None:
        self.settings = parse_settings(self.toml)
        self.calendar = Calendar(self.settings.timezone)
        with (Path(__file__).parent / "tables" / self.table).open(encoding="utf-8") as file:
            rows = {date.fromisoformat(row["date"]): row for row in csv.DictReader(file)}
        self.rows = {day: row for day, row in rows.items() if day <= self.last_day}
        self.first_day = min(self.rows)
        self.start_ms = self.calendar.day_start(self.first_day)
        _, self.end = self._bounds(self.last_day)
        self.live_start = self._bounds(self.live_day)[0] + _LIVE_HOUR * HOUR_S

    def _bounds(self, day: date) -> tuple[float, float]:
        start, end = self.calendar.day_bounds(day)
        return (start - self.start_ms) / 1000, (end - self.start_ms) / 1000

    def days_before(self, until: float) -> list[date]:
        return [day for day in self.rows if self._bounds(day)[0] < until]

    def device(self, name: str, kind: type[D]) -> D:
        return next(d for d in self.settings.device if d.name == name and isinstance(d, kind))

    def scene(self, day: date) -> Scene:
        """Make the day's events. They are random, but the same on every run."""
        rng = random.Random(day.toordinal())
        scene = Scene(*self._bounds(day))
        if day == self.first_day:
            scene.cues.append(self.entry(scene.start, kind="gear", state="in"))
        self.fill(scene, day, self.rows[day], rng)
        if day == self.last_day:
            scene.cues.append(self.entry(scene.end, kind="gear", state="out"))
        scene.cues.sort(key=lambda cue: cue.at)
        return scene

    def entry(self, at: float, **fields: object) -> Cue:
        return Cue(at, entry={"id": str(uuid.uuid4()), "by": "simulator", **fields})

    def operation(self, scene: Scene, **fields: object) -> Cue:
        """Make the entry for an operation that lasted all day, entered at the day's end."""
        time = self.calendar.iso(self.start_ms + round(scene.start * 1000))
        end = self.calendar.iso(self.start_ms + round(scene.end * 1000))
        return self.entry(scene.end, kind="operation", time=time, end=end, **fields)

    def fish_times(
        self, scene: Scene, number: int, apart_s: int, rng: random.Random
    ) -> list[float]:
        """Spread fish over the working day, with a rush just as the demo goes live."""
        first, last = (scene.start + hour * HOUR_S for hour in _WORKING_HOURS)
        rush = []
        if scene.start <= self.live_start < scene.end:
            last = self.live_start - apart_s
            rush = [self.live_start + 5 + index * apart_s for index in range(number * 3 // 5)]
        slots = range(int(first), int(last), apart_s)
        return sorted([*rng.sample(slots, number - len(rush)), *rush])

    @abstractmethod
    def set_up(self, folder: Path) -> dict[str, Respond | None]:
        """Make the simulators. Return each serial port, with any function that replies on it."""

    @abstractmethod
    def fill(self, scene: Scene, day: date, row: dict[str, str], rng: random.Random) -> None:
        """Add to the scene the events for one row of the published table."""

    @abstractmethod
    def published(self) -> Iterator[DemoFigure]:
        """Yield the report's figures, and how to find each in a tally document."""
