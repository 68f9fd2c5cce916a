"""What records add up to. Each hour has a stored summary; longer periods are hours merged.

Everything is a whole number, so the order in which records are added cannot change the result.
"""

import json
from collections import Counter
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import HOUR_MS
from station.tally.store.passage_groups import PassageGroup, group_of
from station.tally.time.intervals import Interval, Intervals
from station.tally.time.record_times import Placed

MILLI = 1000
MICRO = 1_000_000
CREW = "crew"
"""The name under which the crew's own gauge and thermometer readings go."""

SUMMARISED = (
    *(
        facts.Fish,
        facts.CounterPassage,
        facts.WatchedSpan,
        facts.Stopped,
        facts.Turning,
        facts.WandDetection,
    ),
    *(facts.Probe, facts.ManualReading, facts.UnparsedLine, facts.Unreadable, facts.Backdated),
)
_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


class Stats(NamedTuple):
    """Readings, in thousandths of their unit."""

    readings: int
    total: int
    low: int
    high: int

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
    marks: str
    """Which marks gain a tagged fish if one does: `marks`, `sample_marks`, or none."""
    read: str = ""
    """The read that the tablet showed for this fish, which is then its own whatever the times."""
    detected: bool = False
    """The crew said that it had a tag, so its read came before it was entered."""


class Summary:
    """Keys are words joined by `|`; `under` takes them apart."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.stats: dict[str, Stats] = {}
        self.spans: dict[str, list[Interval]] = {}
        self.reads: list[WandBeep] = []
        self.handled: list[WandCandidate] = []

    def under(self, *words: str) -> dict[str, int]:
        """Return the counts whose keys start with these words, by the rest of the key."""
        prefix = "|".join(words) + "|"
        return {
            key.removeprefix(prefix): self.counts[key]
            for key in sorted(key for key in self.counts if key.startswith(prefix))
        }

    def add(self, placed: Placed) -> None:
        fact, counts = placed.fact, self.counts
        if isinstance(fact, facts.CounterPassage):
            self.add_passages(group_of(placed, fact), 1)
            return
        if placed.doubtful:
            counts["doubtful_clock"] += 1
        match fact:
            case facts.Span():
                span = (placed.time_ms, placed.time_ms + fact.duration_ms)
                self.spans.setdefault(f"{fact.kind}|{fact.device}", []).append(span)
                if isinstance(fact, facts.Turning):
                    counts[f"revolutions|{fact.device}"] += fact.passes * MICRO // fact.magnets
                    counts[f"turning_ms|{fact.device}"] += fact.duration_ms
            case facts.Fish():
                self._add_fish(placed, fact)
                counts.update(f"doubt|{doubt}" for doubt in placed.doubts())
            case facts.WandDetection():
                self.reads.append(WandBeep(placed.time_ms, placed.record.uid or "", fact.device))
            case facts.Probe() if fact.flag or fact.value is None:
                counts[f"flagged|{fact.quantity}|{fact.name}"] += 1
            case facts.Probe() if fact.value is not None:
                self._add_value(f"probe|{fact.quantity}|{fact.name}", fact.value)
                if fact.primary:
                    self._add_value(f"site|{fact.quantity}", fact.value)
            case facts.ManualReading():
                self._add_value(f"probe|{fact.quantity}|{CREW}", fact.value)
            case facts.UnparsedLine():
                counts[f"unparsed|{fact.device}"] += fact.lines
            case facts.Backdated() if fact.recent:
                counts["doubt|sent_late"] += 1
            case facts.Backdated():  # the counter's fish went elsewhere, so this time is a gap
                span = (placed.time_ms - HOUR_MS // 2, placed.time_ms + HOUR_MS // 2)
                self.spans.setdefault(f"{fact.kind}|{fact.device}", []).append(span)
                counts["doubt|backdated"] += 1
            case facts.Unreadable():
                counts["doubt|unreadable"] += 1

    def add_passages(self, group: PassageGroup, number: int) -> None:
        lane = f"{group.device}/{group.lane}" if group.lane else group.device
        self.counts[f"lane|{group.direction}|{lane}"] += group.fish * number
        for doubt in group.doubts:
            self.counts[f"doubt|{doubt}"] += number
        if group.is_doubtful:
            self.counts["doubtful_clock"] += number

    def _add_value(self, key: str, value: float) -> None:
        milli = round(value * MILLI)
        self.stats[key] = Stats(1, milli, milli, milli).merged(self.stats.get(key))

    def _add_fish(self, placed: Placed, fish: facts.Fish) -> None:
        carcass = fish.direction == "down" and fish.fate == "died"  # it did escape, and spawn
        removed = fish.fate != "released" and not carcass
        if fish.direction == "up":
            went = not (fish.recapture or fish.sample_only)
        else:  # one taken on its way down leaves the escapement once, as a removal
            went = not (removed or carcass or fish.sample_only)
        examined = (
            not fish.recapture
            and fish.direction == "up"
            and fish.life_stage == "adult"
            and fish.adipose != "unknown"
        )
        clipped = examined and fish.adipose == "clipped"
        # A sample's fish may have been examined when they were counted, or picked for their clips.
        marks = "sample_marks" if fish.sample_only else "marks"
        self.counts["entries"] += 1
        for key, applies in (
            (f"fish|{fish.life_stage}|{fish.direction}", went),
            (f"fish|{fish.life_stage}|removed", removed),
            ("carcasses", carcass),
            ("recaptures", fish.recapture),
            (f"{marks}|examined", examined),
            (f"{marks}|clipped", clipped),
            (f"{marks}|scanned", clipped and fish.cwt != "not_scanned"),
            (f"{marks}|tagged", clipped and fish.cwt == "detected"),
        ):
            if applies and fish.count:
                self.counts[f"{key}|{fish.species}"] += fish.count
        awaits_wand = fish.adipose == "clipped" and fish.cwt == "not_scanned"
        if fish.count == 1 and (awaits_wand or fish.cwt == "detected"):
            gains = marks if awaits_wand and clipped else ""
            self.handled.append(
                WandCandidate(
                    placed.time_ms,
                    placed.record.family or "",
                    fish.species,
                    gains,
                    fish.wand_read or "",
                    not awaits_wand,
                )
            )

    def merge(self, other: "Summary") -> None:
        self.counts.update(other.counts)
        for key, stats in other.stats.items():
            self.stats[key] = stats.merged(self.stats.get(key))
        for key, spans in other.spans.items():
            self.spans.setdefault(key, []).extend(spans)
        self.reads += other.reads
        self.handled += other.handled

    def to_json(self) -> str:
        """Give the one spelling of this summary, so that two can be compared as text."""
        self.spans = {key: Intervals(spans).parts for key, spans in self.spans.items()}
        return _encode(
            [self.counts, self.stats, self.spans, sorted(self.reads), sorted(self.handled)]
        )

    @classmethod
    def from_json(cls, text: str) -> "Summary":
        counts, stats, spans, reads, handled = json.loads(text)
        summary = cls()
        summary.counts.update(counts)
        summary.stats = {key: Stats(*value) for key, value in stats.items()}
        summary.spans = {key: [(a, b) for a, b in value] for key, value in spans.items()}
        summary.reads = [WandBeep(*read) for read in reads]
        summary.handled = [WandCandidate(*fish) for fish in handled]
        return summary
