"""Checks entries against this station and its journal. One bad entry refuses the whole request."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS, EARLIEST_MS
from station.journal.kinds.base import EntryContext, EntryError
from station.journal.records import Draft, Record, Stamp, Stream
from station.journal.store import Journal
from station.recording.entry_parser import SentEntry, refusal
from station.settings.model import Settings
from station.tally.time.clock_repair import NTP, TABLET, BootTimes, claims_by_boot
from station.tally.time.record_times import CLOCK_CHANGED, FUTURE_DATE, ended_at, place_family

_JITTER_MS = 5000  # a time further ahead of a clock was not read off it


class Receipt(NamedTuple):
    added: int
    repeated: int
    warnings: list[str]


class EntryChecks:
    """Checks one request, which arrived at `stamp`, and makes its records."""

    def __init__(
        self, journal: Journal, boots: BootTimes, settings: Settings, stream: Stream, stamp: Stamp
    ) -> None:
        self._journal = journal
        self._boots = boots
        self._settings = settings
        self._calendar = settings.calendar()
        self._counters = settings.names("counter")
        self._wheels = settings.names("wheel")
        self._stream = stream
        self._stamp = stamp
        self._next_seq = journal.last_seq(stream) + 1
        self._new: dict[str, Record] = {}

    def admit(self, entries: Sequence[SentEntry]) -> tuple[list[Record], Receipt]:
        warnings = []
        for index, entry in enumerate(entries):
            if held := self._find(entry.id):
                if getattr(held.fact(), "sent", None) != entry.fact.sent:
                    message = (
                        f"the id {entry.id} is taken by a record with other content; to correct"
                        ' that one, send a new id with "replaces"'
                    )
                    raise refusal(index, message, status=409)
                continue
            try:
                fact, root = self._checked(entry)
            except EntryError as error:
                raise refusal(index, str(error)) from None
            warnings += [f"record {index + 1}: {each}" for each in self._warnings(fact)]
            draft = Draft(fact, self._stamp, entry.id, entry.replaces, root)
            seq = self._next_seq + len(self._new)
            self._new[entry.id] = Record.from_draft(draft, self._stream, seq)
        added = len(self._new)
        return list(self._new.values()), Receipt(added, len(entries) - added, warnings)

    def _warnings(self, fact: facts.Entry) -> Iterator[str]:
        """Point out anything that is accepted but looks like a mistake."""
        calendar, now_ms = self._calendar, self._stamp.wall_ms
        day = calendar.day(self._time_of(fact.time_ms, fact.age_ms) or now_ms)
        if fact.flag == FUTURE_DATE:
            yield "it is in the future by the station's clock, which may be wrong; kept and flagged"
        elif calendar.season_of(day) != calendar.season_of(calendar.day(now_ms)):
            yield "it is dated in another year, and so in another season"
        yield from fact.warnings()

    def _find(self, uid: str) -> Record | None:
        return self._new.get(uid) or self._journal.find(uid)

    def _checked(self, entry: SentEntry) -> tuple[facts.Entry, str | None]:
        """Return the entry to store and, for a correction, the id of its first version."""
        fact = self._aged(self._keeping_end(entry))
        root, time_ms = None, self._stamp.wall_ms
        if entry.replaces:
            root, time_ms = self._check_replacing(entry.replaces, fact)
        if (given_ms := self._time_of(fact.time_ms, fact.age_ms)) is not None:
            time_ms = given_ms
        context = EntryContext(
            time_ms,
            self._end_of(fact),
            site=self._settings.site,
            species=self._settings.fish.species,
            jack_under_mm=self._settings.fish.jack_under_mm,
            counters=self._counters,
            wheels=self._wheels,
        )
        return self._dated(fact.check(context), time_ms), root

    def _time_of(self, stated_ms: int | None, age_ms: int | None) -> int | None:
        return stated_ms if age_ms is None else max(EARLIEST_MS, self._stamp.wall_ms - age_ms)

    def _end_of(self, fact: facts.Entry) -> int | None:
        if isinstance(fact, facts.Lasting):
            return self._time_of(fact.end_ms, fact.end_age_ms)
        return None

    @cached_property
    def _clocks(self) -> list[int]:
        """List the time now by each clock that a sender may have used, unless ours is sure."""
        boot = self._boots.get(self._stream.boot)
        if boot and boot.source == NTP:
            return []
        claims = claims_by_boot(self._journal.landmarks(facts.TrueTime.kind))
        tablets = (each for each in claims.get(self._stream.boot, []) if each.fact.source == TABLET)
        own = [self._stamp.wall_ms] if boot else []
        return own + [each.start_ms + self._stamp.uptime_ms for each in tablets]

    def _keeping_end(self, entry: SentEntry) -> facts.Entry:
        """Mark a correction that repeats the end time it was shown, to the second."""
        fact = entry.fact
        old = self._find(entry.replaces) if entry.replaces else None
        if old and isinstance(fact, facts.Lasting) and fact.end_ms and fact.end_age_ms is None:
            shown_ms = ended_at(self._journal, old, self._boots)
            if shown_ms and abs(shown_ms - fact.end_ms) < 1000:
                return fact.model_copy(update={"keeps_end": True})
        return fact

    def _aged(self, fact: facts.Entry) -> facts.Entry:
        """If a time was clearly read from one of those clocks just now, store its age too."""
        changes: dict[str, object] = {}
        if fact.age_ms is not None and fact.time_ms is None:
            changes["time_ms"] = self._time_of(None, fact.age_ms)
        for time, age in (("time_ms", "age_ms"), ("end_ms", "end_age_ms")):
            stated_ms = getattr(fact, time, None)
            is_kept = time == "end_ms" and getattr(fact, "keeps_end", False)
            if stated_ms is None or is_kept or getattr(fact, age) is not None:
                continue
            near = [now for now in self._clocks if -_JITTER_MS <= now - stated_ms <= CLOCK_SLACK_MS]
            if near and not getattr(fact, "station_clock", False):
                changes[age] = max(0, near[0] - stated_ms)
                if near[0] != self._stamp.wall_ms:  # it may instead have been typed, and be right
                    changes["flag"] = CLOCK_CHANGED
        return fact.model_copy(update=changes) if changes else fact

    def _dated(self, fact: facts.Entry, time_ms: int) -> facts.Entry:
        """Refuse a time in the future or, if the station's clock is not sure, flag it."""
        if isinstance(fact, facts.Void):  # a wrongly dated entry can always be voided
            return fact
        for key, value in (("time", time_ms), ("end", self._end_of(fact))):
            if value is None or value <= self._stamp.wall_ms + CLOCK_SLACK_MS:
                continue
            boot = self._boots.get(self._stream.boot)
            if not self._stamp.trusted or (boot and boot.disputed):
                return fact.model_copy(update={"flag": FUTURE_DATE})
            iso = self._calendar.iso
            raise EntryError(
                f"{key}: {iso(value)} is in the future; it is now {iso(self._stamp.wall_ms)}."
                " Check the date, and the clock that gave it"
            )
        return fact

    def _check_replacing(self, uid: str, fact: facts.Entry) -> tuple[str, int]:
        """Return the entry's first id, and the time of the version replaced."""
        old = self._find(uid)
        if old is None:
            raise EntryError(f"replaces: there is no record {uid}; send that one first")
        root = old.family or uid
        family = self._journal.family(root) + [r for r in self._new.values() if r.family == root]
        first_kind = next((record.kind for record in family if record.uid == root), old.kind)
        if fact.kind not in (first_kind, facts.Void.kind):
            raise EntryError(
                f"replaces: {uid} is a {first_kind} record, which a {fact.kind} cannot replace;"
                " void it and make a new one"
            )
        placed = place_family([r for r in family if r.order <= old.order], self._boots)
        return root, placed.time_ms if placed else self._stamp.wall_ms
