"""Turning a file's contents into journal records.

The data is stored in parts. None of them counts until a last record, the `Import`, is stored too,
so an import that is interrupted changes no tally.
"""

import hashlib
import json
import uuid
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel, Field, ValidationError

from station.core.errors import RefusedError, describe_problems
from station.importing.contents import FileContents
from station.importing.replacement import ImportOverlap
from station.importing.season_preview import preview_seasons
from station.journal import facts
from station.journal.records import Draft, Stamp
from station.tally.tallies import Tallies
from station.tally.time.intervals import Interval, Intervals

_PARTS = uuid.UUID("7c1f0a36-2d58-4b8e-9a41-c3e5b7d90f12")
_CHUNK_BYTES = 300_000  # about a second's work for a Pi's writer, while sensor events wait
_CHUNK_PARTS = 250


class ImportChunk(BaseModel, extra="forbid", defer_build=True):
    """Some of an import's records, for the writer."""

    first: int = Field(default=0, ge=0, lt=2**40)
    """The number of its first part."""
    parts: list[facts.Imported] = Field(default=[], max_length=1000)
    last: tuple[uuid.UUID, facts.Import] | None = None

    @classmethod
    def parse(cls, body: bytes) -> "ImportChunk":
        try:
            return cls.model_validate_json(body)
        except ValidationError as error:
            raise RefusedError("; ".join(describe_problems(error))) from None

    def drafts(self, stamp: Stamp) -> list[Draft]:
        """A part's id comes from its batch and number, so a part sent twice is stored once."""
        drafts = []
        for number, part in enumerate(self.parts, self.first):
            drafts.append(Draft(part, stamp, str(uuid.uuid5(_PARTS, f"{part.batch}|{number}"))))
        if self.last:
            uid, fact = self.last
            drafts.append(Draft(fact, stamp, str(uid)))
        return drafts


class ImportPlan(NamedTuple):
    id: str
    fact: facts.Import
    parts: int
    is_there: bool
    """The same data was imported before, and no later import overrides it."""
    notes: list[str]


def plan(contents: FileContents, name: str, tallies: Tallies) -> ImportPlan:
    """Work out what importing the file would store and replace. `name` is the file's."""

    def spans(days: list[tuple[date, date]]) -> list[Interval]:
        calendar = contents.calendar
        return [(calendar.day_start(a), calendar.day_bounds(b)[1]) for a, b in days]

    digest = hashlib.sha256()
    parts = 0
    for part in contents.parts():
        digest.update(json.dumps(part, sort_keys=True).encode())
        parts += 1
    fact = facts.Import(
        batch=digest.hexdigest()[:24],
        file=name,
        sheet=contents.sheet[:200] if contents.sheet else None,
        source=contents.origins.digest,
        cells=contents.origins.some(),
        spans=Intervals(spans(contents.spans(counted=False))).parts,
        counted=spans(contents.spans(counted=True)),
        series={series: spans(days) for series, days in contents.series().items()},
    )
    overlap = ImportOverlap(contents, fact, tallies)
    if overlap.same:
        return ImportPlan(*overlap.same, parts, is_there=True, notes=[])
    fact = fact.model_copy(update={"supersedes": overlap.supersedes, "trims": overlap.trims})
    notes = overlap.notes + preview_seasons(contents, fact, overlap, tallies)
    return ImportPlan(str(uuid.uuid4()), fact, parts, False, notes + _own_days(contents, tallies))


def _own_days(contents: FileContents, tallies: Tallies) -> list[str]:
    """Warn of the days on which the station's own count will be used instead of the file's."""
    found = []
    for day, data in sorted(contents.days.items()):
        kinds: list[type[facts.Fact]] = []
        if any("fish" in row for row in data.counts.values()):
            kinds.append(facts.Fish)
        if data.passages or any("counter" in row for row in data.counts.values()):
            kinds += [facts.CounterPassage, facts.WatchedSpan]
        if tallies.derived.first_and_last(kinds, *tallies.calendar.day_bounds(day)):
            found.append(day)
    if not found:
        return []
    return [
        f"The station logged {len(found):,} of these days itself, from {found[0]} to {found[-1]}."
        " Its own counts are used for those days."
    ]


def import_chunks(contents: FileContents, planned: ImportPlan) -> Iterator[tuple[int, bytes]]:
    """Yield each `ImportChunk` as JSON, with the number of parts up to the end of it."""
    held: list[str] = []
    sent = size = 0

    def body(last: object = None) -> bytes:
        return f'{{"first":{sent},"parts":[{",".join(held)}],"last":{json.dumps(last)}}}'.encode()

    for part in contents.parts():
        held.append(json.dumps(part | {"batch": planned.fact.batch}, separators=(",", ":")))
        size += len(held[-1])
        if size > _CHUNK_BYTES or len(held) == _CHUNK_PARTS:
            yield sent + len(held), body()
            sent += len(held)
            held, size = [], 0
    yield sent + len(held), body([planned.id, planned.fact.model_dump()])
