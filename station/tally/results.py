"""A tally as typed records. `as_json` gives the document that the commands and the API print.

A dictionary of counts has species as its keys, and may leave out a species that had no fish.
`None` always means "not observed", which is not the same as zero.
"""

import datetime
from dataclasses import dataclass, is_dataclass
from functools import cache
from typing import Any, Literal, Self

from pydantic import TypeAdapter

from station.journal.fields import Site, Source

Json = dict[str, Any]
By = Literal["hour", "day", "week"]
PeriodStatus = Literal["complete", "partial", "not_observed"]
BySpecies = dict[str, int]


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Figures):
        return value.as_json()
    return _plain(vars(value)) if is_dataclass(value) else value.isoformat()


class _JsonRecord:
    @classmethod
    @cache
    def _adapter(cls) -> TypeAdapter[Self]:
        return TypeAdapter(cls)

    @classmethod
    def from_json(cls, document: Json) -> Self:
        """Read back what `as_json`, the API or a command's `--json` gave."""
        return cls._adapter().validate_python(document)


@dataclass(frozen=True)
class LaneCount:
    up: int
    down: int
    net: int


@dataclass(frozen=True)
class CounterCount(LaneCount):
    hours_observed: float


@dataclass(frozen=True)
class StageCount:
    """The fish of one life stage."""

    up: BySpecies
    down: BySpecies
    removed: BySpecies


@dataclass(frozen=True)
class WheelEffort:
    revolutions: int | float
    hours_fished: float
    rpm: float


@dataclass(frozen=True)
class MarkTally:
    """Adipose clips and coded-wire tags among adults. Each `_ci` is a 95% interval."""

    examined: int
    clipped: int
    scanned: int
    tagged: int
    clip_fraction: float | None
    clip_fraction_ci: tuple[float, float] | None
    tag_fraction: float | None
    tag_fraction_ci: tuple[float, float] | None


@dataclass(frozen=True)
class WandCount:
    reads: int
    unclaimed: int


@dataclass(frozen=True)
class ReadingRange:
    min: float
    mean: float
    max: float


@dataclass(frozen=True)
class ProbeRange:
    readings: int
    flagged: int
    min: float | None = None
    mean: float | None = None
    max: float | None = None


@dataclass(frozen=True, kw_only=True)
class Figures(_JsonRecord):
    """What a period and a total both have. The manual's page on tallies explains each field."""

    status: PeriodStatus
    hours_observed: float
    fish: BySpecies | None = None
    downstream: BySpecies | None = None
    removed: BySpecies | None = None
    escapement: BySpecies | None = None
    jacks: BySpecies | None = None
    juveniles: BySpecies | None = None
    carcasses: BySpecies | None = None
    recaptures: BySpecies | None = None
    life_stages: dict[str, StageCount] | None = None
    not_counted: list[str]
    estimated: BySpecies
    counter: CounterCount | None
    lanes: dict[str, LaneCount]
    wheels: dict[str, WheelEffort]
    catch_per_wheel_hour: dict[str, float] | None
    marks: dict[str, MarkTally]
    sample_marks: dict[str, MarkTally]
    wand: WandCount
    rain_mm: float | None
    probes: dict[str, dict[str, ProbeRange]]
    water_temp_c: ReadingRange | None
    stage_cm: ReadingRange | None
    battery_v: ReadingRange | None
    air_temp_c: ReadingRange | None
    clock_doubtful: bool
    doubts: dict[str, int]
    set_aside: dict[str, int]
    unparsed_lines: dict[str, int]

    @property
    def is_doubtful(self) -> bool:
        """It may include fish from another day or site, or be missing some of its own."""
        return self.clock_doubtful or "two_cards" in self.doubts

    def as_json(self) -> Json:
        """The fields that say which period this is come first, and only those that apply."""
        document = {name: _plain(value) for name, value in vars(self).items()}
        figures = {name: document.pop(name) for name in Figures.__dataclass_fields__}
        return {name: value for name, value in document.items() if value is not None} | figures


@dataclass(frozen=True, kw_only=True)
class PeriodTally(Figures):
    """One day, hour or statistical week. Only an hour has `hour` and `time`, and only a week has
    `last_date` and `days`."""

    date: datetime.date
    stat_week: int
    hour: int | None = None
    time: datetime.datetime | None = None
    last_date: datetime.date | None = None
    days: dict[PeriodStatus, int] | None = None


@dataclass(frozen=True, kw_only=True)
class TotalTally(Figures):
    days: dict[PeriodStatus, int]


@dataclass(frozen=True)
class SeasonDates:
    year: int
    start: datetime.datetime
    end: datetime.datetime | None
    gear_in_recorded: bool
    escapement_from: Source


@dataclass(frozen=True)
class Tally(_JsonRecord):
    station: str
    site: Site
    timezone: str
    simulated: bool
    by: By
    seasons: list[SeasonDates]
    periods: list[PeriodTally]
    total: TotalTally
    warnings: list[str]

    def as_json(self) -> Json:
        document: Json = _plain(self)
        return document
