"""From what was read to records: its parts, which count for nothing until the last says so."""

import hashlib
import json
import uuid
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel, Field, ValidationError

from station.core.errors import RefusedError, problems
from station.importing.contents import FileContents
from station.importing.replacement import ImportOverlap
from station.importing.season_preview import outcome
from station.journal import facts
from station.journal.records import Draft, Stamp
from station.tally.document import Tallies
from station.tally.time.intervals import Interval, Intervals

_PARTS = uuid.UUID("7c1f0a36-2d58-4b8e-9a41-c3e5b7d90f12")
_DELIVERY_BYTES = 300_000  # about a second of a Pi's writer, which sensor events wait behind
_DELIVERY_PARTS = 250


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
            raise RefusedError("; ".join(problems(error))) from None

    def drafts(self, stamp: Stamp) -> list[Draft]:
        """A part's id comes from its batch, so one that is sent again is not stored again."""
        numbered = enumerate(self.parts, self.first)
        drafts = [
            Draft(part, stamp, str(uuid.uuid5(_PARTS, f"{part.batch}|{n}"))) for n, part in numbered
        ]
        return drafts + ([Draft(self.last[1], stamp, str(self.last[0]))] if self.last else [])


class ImportPlan(NamedTuple):
    id: str
    fact: facts.Import
    parts: int
    is_there: bool
    """The very same has been imported, and nothing later stands before it."""
    notes: list[str]


def plan(contents: FileContents, name: str, tallies: Tallies) -> ImportPlan:
    def spans(days: list[tuple[date, date]]) -> list[Interval]:
        calendar = contents.calendar
        return [(calendar.day_start(a), calendar.day_bounds(b)[1]) for a, b in days]

    digest, parts = hashlib.sha256(), 0
    for parts, part in enumerate(contents.parts(), 1):  # noqa: B007 - the count is wanted
        digest.update(json.dumps(part, sort_keys=True).encode())
    fact = facts.Import(
        batch=digest.hexdigest()[:24],
        file=name,
        sheet=contents.sheet and contents.sheet[:200],
        source=contents.origins.digest,
        cells=contents.origins.some(),
        spans=Intervals(spans(contents.spans(counted=False))).parts,
        counted=spans(contents.spans(counted=True)),
        series={series: spans(days) for series, days in contents.series().items()},
    )
    meeting = ImportOverlap(contents, fact, tallies)
    if meeting.same:
        return ImportPlan(*meeting.same, parts, True, [])
    fact = fact.model_copy(update={"supersedes": meeting.supersedes, "trims": meeting.trims})
    notes = meeting.notes + outcome(contents, fact, meeting, tallies)
    return ImportPlan(str(uuid.uuid4()), fact, parts, False, notes + _own_days(contents, tallies))


def _own_days(contents: FileContents, tallies: Tallies) -> list[str]:
    """Tell of the days on which the station's own count will stand in place of the file's."""
    calendar, found = tallies.calendar, list[date]()
    for day, its in sorted(contents.days.items()):
        kinds: list[type[facts.Fact]] = [facts.Fish] * any(
            "fish" in row for row in its.counts.values()
        )
        if its.passages or any("counter" in row for row in its.counts.values()):
            kinds += [facts.CounterPassage, facts.WatchedSpan]
        if tallies.derived.first_and_last(kinds, *calendar.day_bounds(day)):
            found.append(day)
    if not found:
        return []
    return [
        f"The station logged {len(found):,} of these days itself, from {found[0]} to {found[-1]}."
        " Its own count of them stands."
    ]


def deliveries(contents: FileContents, planned: ImportPlan) -> Iterator[tuple[int, bytes]]:
    """Yield each with how many parts have then been sent."""
    held: list[str] = []
    sent = size = 0

    def body(last: object = None) -> bytes:
        return f'{{"first":{sent},"parts":[{",".join(held)}],"last":{json.dumps(last)}}}'.encode()

    for part in contents.parts():
        held.append(json.dumps(part | {"batch": planned.fact.batch}, separators=(",", ":")))
        if (size := size + len(held[-1])) > _DELIVERY_BYTES or len(held) == _DELIVERY_PARTS:
            yield sent + len(held), body()
            sent, size, held = sent + len(held), 0, []
    yield sent + len(held), body([planned.id, planned.fact.model_dump()])
