"""Adds records to a period's sums, and converts an hour's sums to and from the stored JSON."""

import json
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeVar

from station.journal import facts
from station.journal.sums import Stats, Sums, WandBeep, WandCandidate
from station.tally.store.passage_groups import PassageGroup, group_of
from station.tally.time.intervals import Intervals
from station.tally.time.record_times import Placed

V = TypeVar("V")
SUMMARISED = tuple(
    kind for kind in facts.FACTS.values() if kind.is_count or kind.add_to is not facts.Fact.add_to
)
"""The kinds of record that add something to an hour's sums."""

# In the stored JSON, a key is one of these prefixes and then the field's own key, joined by bars.
_COUNT_PREFIXES = {
    "entries": "entries",
    "fish": "fish",
    "carcasses": "carcasses",
    "recaptures": "recaptures",
    "marks": "marks",
    "sample_marks": "sample_marks",
    "passages": "lane",
    "micro_revolutions": "revolutions",
    "turning_ms": "turning_ms",
    "flagged_readings": "flagged",
    "unparsed_lines": "unparsed",
    "doubts": "doubt",
    "doubtful_clock": "doubtful_clock",
}
_STATS_PREFIXES = {"probe_readings": "probe", "site_readings": "site"}
_FIELDS = {prefix: name for name, prefix in (_COUNT_PREFIXES | _STATS_PREFIXES).items()}
# These are never stored. Version 0.1 had them under these keys in `Summary.counts`.
_OLD_PREFIXES = {
    **{f"{name}_ms": f"ms|{name}" for name in ("observed", "crew", "counter", "fished")},
    **{f"{name}_ms": f"ms|{name}" for name in ("wheels", "wheels_known")},
    **{name: name for name in ("effort_ms", "effort_catch", "wand_reads", "set_aside")},
    **{name: name for name in ("estimated", "not_counted")},
    "imported_fish": "imported|fish",
    "imported_by_day": "imported|by_day",
    "imports_set_aside": "imported|set_aside",
}
_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


@lru_cache(maxsize=1024)  # every hour has much the same keys, which then share their memory
def _parse_key(text: str) -> tuple[str, str | tuple[str, ...]]:
    """Return the field that a stored key belongs to, and its key there, which may be empty."""
    prefix, *words = text.split("|")
    return _FIELDS[prefix], words[0] if len(words) == 1 else tuple(words)


class Summary(Sums):
    __slots__ = ()

    def add(self, placed: Placed) -> None:
        fact = placed.fact
        if isinstance(fact, facts.CounterPassage):
            self.add_passages(group_of(placed, fact), 1)
            return
        if placed.doubtful:
            self.doubtful_clock += 1
        if fact.is_count:
            for doubt in placed.doubts():
                self.doubts[doubt] += 1
        fact.add_to(self, placed.time_ms, placed.record.family or "")

    def add_passages(self, group: PassageGroup, number: int) -> None:
        """Add passages that are all alike or, if `number` is negative, take them out again."""
        lane = f"{group.device}/{group.lane}" if group.lane else group.device
        _change(self.passages, (group.direction, lane), group.fish * number)
        for doubt in group.doubts:
            _change(self.doubts, doubt, number)
        if group.is_doubtful:
            self.doubtful_clock = max(0, self.doubtful_clock + number)

    def to_json(self) -> str:
        """Equal sums always give the same text, so two hours can be compared as text."""
        self.spans = {key: Intervals(spans).parts for key, spans in self.spans.items()}
        spans = {"|".join(key): parts for key, parts in self.spans.items()}
        counts = self._flattened(_COUNT_PREFIXES)
        return _encode([counts, self.stats, spans, sorted(self.reads), sorted(self.handled)])

    @classmethod
    def from_json(cls, text: str) -> "Summary":
        counts, stats, spans, reads, handled = json.loads(text)
        summary = cls()
        readings = {key: Stats(*value) for key, value in stats.items()}
        for stored_key, value in (counts | readings).items():
            name, key = _parse_key(stored_key)
            if key:
                getattr(summary, name)[key] = value
            else:
                setattr(summary, name, value)
        for stored_key, parts in spans.items():
            kind, device = stored_key.split("|")
            summary.spans[kind, device] = [(start, end) for start, end in parts]
        summary.reads = [WandBeep(*read) for read in reads]
        summary.handled = [WandCandidate(*fish) for fish in handled]
        return summary

    def _flattened(self, prefixes: Mapping[str, str]) -> dict[str, Any]:
        flat = {}
        for name, prefix in prefixes.items():
            values = getattr(self, name)
            if isinstance(values, dict):
                for key, value in values.items():
                    words = key if isinstance(key, str) else "|".join(key)
                    flat[f"{prefix}|{words}"] = value
            elif values:
                flat[prefix] = values
        return flat

    # The rest is for programs written against version 0.1. New code reads the fields of `Sums`.

    @property
    def stats(self) -> dict[str, Stats]:
        return self._flattened(_STATS_PREFIXES)

    @property
    def counts(self) -> Counter[str]:
        return Counter(self._flattened(_COUNT_PREFIXES | _OLD_PREFIXES))

    def under(self, *words: str) -> dict[str, int]:
        """Return the counts whose keys start with these words, by the rest of the key."""
        prefix = "|".join(words) + "|"
        counts = sorted(self.counts.items())
        return {key.removeprefix(prefix): n for key, n in counts if key.startswith(prefix)}


def _change(counts: dict[V, int], key: V, by: int) -> None:
    counts[key] += by
    if counts[key] <= 0:
        del counts[key]
