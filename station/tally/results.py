"""A tally as typed records. `as_json` returns the document that the commands and the API print.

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
    """The figures that each period and the total of a tally have.

    Counts are dictionaries by species, which leave out a species that had no fish. `None` means
    not observed, which is not zero. The manual's page on tallies has the rules for each.

    Attributes:
        status, hours_observed: How much of the time the site's escapement count covers.
        fish: Adults caught or passed upstream.
        downstream, removed: Adults that went back down, and adults that were killed or kept.
        escapement: `fish` less `downstream` and `removed`.
        jacks, juveniles, carcasses, recaptures: Counts that are kept apart from `fish`.
        life_stages: `up`, `down` and `removed` for each life stage.
        not_counted, estimated: From imported files: species with no count, and estimates.
        counter, lanes: `up`, `down` and `net` by the electronic counter. Never added to `fish`.
        wheels, catch_per_wheel_hour: Each wheel's `revolutions`, `hours_fished` and `rpm`, and
            the catch rate.
        marks, sample_marks: Clips and tags by species, in counted fish and in sampled fish.
        wand: How many `reads` there were, and how many are `unclaimed`.
        water_temp_c, air_temp_c, stage_cm, battery_v: The `min`, `mean` and `max` for the site.
        rain_mm: The sum of the crew's readings.
        probes: The same statistics for each probe, by quantity.
        clock_doubtful, doubts: Reasons that the figures may be wrong. See `is_doubtful`.
        set_aside, unparsed_lines: Passages left out, by reason, and unreadable lines, by device.

    >>> from station import demo_station, open_station
    >>> total = open_station(demo_station()).tally().total
    >>> total.fish["sockeye"], total.marks["coho"].clip_fraction, total.is_doubtful
    (566, 0.1283, False)
    >>> total.count_of("chinook")
    0
    """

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
        """Whether it may include fish from another day or site, or be missing some of its own."""
        return self.clock_doubtful or "two_cards" in self.doubts

    def count_of(self, species: str) -> int | None:
        """Return one species' adults: zero if none passed, or `None` if it was not counted.

        A week or a total has the fish from those of its days that were counted.
        """
        if self.fish is None:
            return None
        is_several_days = getattr(self, "days", None) is not None
        if species in self.not_counted and not (is_several_days and species in self.fish):
            return None
        return self.fish.get(species, 0)

    def as_json(self) -> Json:
        """Return the figures as JSON, after whichever fields say which period this is."""
        document = {name: _plain(value) for name, value in vars(self).items()}
        figures = {name: document.pop(name) for name in Figures.__dataclass_fields__}
        return {name: value for name, value in document.items() if value is not None} | figures


@dataclass(frozen=True, kw_only=True)
class PeriodTally(Figures):
    """The `Figures` for one day, hour or statistical week.

    Attributes:
        date, stat_week: The day, or a week's first day in season, and its statistical week.
        hour, time: For an hour only: its number, and when it starts.
        last_date, days: For a week only: its last day, and how many days had each status.

    >>> from station import demo_station, open_station
    >>> week = open_station(demo_station()).tally(by="week").periods[2]
    >>> week.stat_week, str(week.date), week.days["complete"]
    (36, '1990-09-02', 7)
    """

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
    """A station's counts for a season or a range of days. It never fills a gap.

    Attributes:
        station, site, timezone: The station's name, "weir" or "fish-wheel", and its time zone.
        simulated: Whether the records came from simulators.
        by: The length of each period.
        seasons: The `year`, `start` and `end` of each season that it covers.
        periods: A `PeriodTally` for each period in season.
        total: The `Figures` for all of them, and how many `days` had each status.
        warnings: What you should know before you rely on it.

    >>> from station import demo_station, open_station
    >>> tally = open_station(demo_station()).tally()
    >>> len(tally.periods), tally.total.days["not_observed"]
    (53, 5)
    >>> tally.as_json()["total"]["fish"]["coho"]
    904
    """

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
