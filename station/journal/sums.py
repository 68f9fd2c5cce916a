"""What records add up to, over an hour or any longer period.

Every value is a whole number, so the order in which records are added cannot change the result.
"""

from dataclasses import dataclass, field, fields
from typing import Literal, NamedTuple, TypeVar

from drivers.core.observations import Direction
from station.journal.fields import LifeStage

K = TypeVar("K")
Movement = Literal["up", "down", "removed"]
MarkCount = Literal["examined", "clipped", "scanned", "tagged", "by_wand"]
"""`by_wand` counts the tagged fish that are known only from a wand read."""
MILLI = 1000
MICRO = 1_000_000
CREW = "crew"
"""The name used in place of a probe's for the crew's own gauge and thermometer readings."""


class Counts(dict[K, int]):
    """A missing key counts as zero. This is far cheaper to create than a `Counter`."""

    __slots__ = ()

    def __missing__(self, key: K) -> int:
        return 0


class Stats(NamedTuple):
    """A set of readings, in thousandths of their unit."""

    readings: int
    total: int
    low: int
    high: int

    @classmethod
    def of(cls, *values: float) -> "Stats":
        milli = [round(value * MILLI) for value in values]
        return cls(len(milli), sum(milli), min(milli), max(milli))

    def merged(self, other: "Stats | None") -> "Stats":
        if other is None:
            return self
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Stats(self.readings + other.readings, self.total + other.total, low, high)


class WandBeep(NamedTuple):
    time_ms: int
    id: str
    device: str


class WandCandidate(NamedTuple):
    """A single fish that a wand read may belong to."""

    time_ms: int
    id: str
    species: str
    marks: Literal["marks", "sample_marks", ""]
    """Which counts gain a tagged fish if a read is matched to it. Empty for neither."""
    read: str = ""
    """The read that the tablet showed for this fish. It is matched whatever the times are."""
    detected: bool = False
    """The crew said that it had a tag, so its read came before the fish was entered."""


@dataclass(slots=True, eq=False)
class Sums:
    """A key of one string is a species, unless the field says otherwise."""

    # Each kind of record adds to these. They are stored for every hour.
    entries: int = 0
    """How many fish entries the crew made."""
    fish: Counts[tuple[LifeStage, Movement, str]] = field(default_factory=Counts)
    carcasses: Counts[str] = field(default_factory=Counts)
    recaptures: Counts[str] = field(default_factory=Counts)
    marks: Counts[tuple[MarkCount, str]] = field(default_factory=Counts)
    sample_marks: Counts[tuple[MarkCount, str]] = field(default_factory=Counts)
    passages: Counts[tuple[Direction, str]] = field(default_factory=Counts)
    """By direction and lane."""
    micro_revolutions: Counts[str] = field(default_factory=Counts)
    """By wheel, in millionths of a turn."""
    turning_ms: Counts[str] = field(default_factory=Counts)
    """By wheel."""
    probe_readings: dict[tuple[str, str], Stats] = field(default_factory=dict)
    """By quantity and probe."""
    site_readings: dict[str, Stats] = field(default_factory=dict)
    """By quantity: the readings that represent the site."""
    flagged_readings: Counts[tuple[str, str]] = field(default_factory=Counts)
    unparsed_lines: Counts[str] = field(default_factory=Counts)
    """By device."""
    doubts: Counts[str] = field(default_factory=Counts)
    """How many records have each doubt."""
    doubtful_clock: int = 0
    spans: dict[tuple[str, str], list[tuple[int, int]]] = field(default_factory=dict)
    """The times that records cover, by their kind and device."""
    reads: list[WandBeep] = field(default_factory=list)
    """Once a day has been read, only those that matched no fish are left."""
    handled: list[WandCandidate] = field(default_factory=list)

    # These are worked out when a day is read.
    observed_ms: int = 0
    """The time that the site's escapement count covers: `crew_ms` or `counter_ms`."""
    crew_ms: int = 0
    counter_ms: int = 0
    wheels_ms: int = 0
    """The time in season, added up over all wheels."""
    wheels_known_ms: int = 0
    """The part of `wheels_ms` in which it is known whether the wheel was turning."""
    fished_ms: Counts[str] = field(default_factory=Counts)
    """By wheel."""
    effort_ms: int = 0
    """The time fished on days whose effort is known. `effort_catch` is the catch on those days."""
    effort_catch: Counts[str] = field(default_factory=Counts)
    wand_reads: int = 0
    set_aside: Counts[str] = field(default_factory=Counts)
    """Passages that are not counted, by the reason."""
    estimated: Counts[str] = field(default_factory=Counts)
    not_counted: Counts[str] = field(default_factory=Counts)
    """The species that an imported file has no count of, although it counts other fish."""
    imported_fish: int = 0
    """How many days or hours have fish counts from a file."""
    imported_by_day: int = 0
    """How many days have imported counts that belong to no hour."""
    imports_set_aside: int = 0
    """How many days use the station's own count, although a file has one too."""

    def fish_by_species(self, stage: LifeStage, movement: Movement) -> dict[str, int]:
        found = (key for key in self.fish if key[:2] == (stage, movement))
        return {key[2]: self.fish[key] for key in sorted(found)}

    def add_span(self, kind: str, device: str, start_ms: int, end_ms: int) -> None:
        self.spans.setdefault((kind, device), []).append((start_ms, end_ms))

    def add_reading(self, quantity: str, probe: str, value: float, *, for_site: bool) -> None:
        stats = Stats.of(value)
        _merge_stats(self.probe_readings, {(quantity, probe): stats})
        if for_site:
            _merge_stats(self.site_readings, {quantity: stats})

    def merge(self, other: "Sums") -> None:
        for name in _ADDED:
            if not (theirs := getattr(other, name)):
                continue
            ours = getattr(self, name)
            if isinstance(theirs, Counts):
                for key, number in theirs.items():
                    ours[key] += number
            else:
                setattr(self, name, ours + theirs)
        _merge_stats(self.probe_readings, other.probe_readings)
        _merge_stats(self.site_readings, other.site_readings)
        self.merge_events(other)

    def merge_events(self, other: "Sums") -> None:
        """Add only what has times of its own: spans, wand reads and handled fish."""
        for key, spans in other.spans.items():
            self.spans.setdefault(key, []).extend(spans)
        self.reads += other.reads
        self.handled += other.handled


_ADDED = [each.name for each in fields(Sums) if each.type is int or each.default_factory is Counts]


def _merge_stats(ours: dict[K, Stats], theirs: dict[K, Stats]) -> None:
    for key, stats in theirs.items():
        ours[key] = stats.merged(ours.get(key))
