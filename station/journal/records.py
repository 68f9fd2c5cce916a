"""A record: a fact, where it came from, and when."""

from typing import NamedTuple

from pydantic import ValidationError

from station.journal.facts import FACTS, Fact, Unreadable


class Stamp(NamedTuple):
    """When a record was written."""

    wall_ms: int
    """UTC by the station's clock, which may be wrong."""
    uptime_ms: int
    trusted: bool


class Stream(NamedTuple):
    """The records from one run of the writer. A random id keeps a restored card's apart."""

    id: str
    rank: int
    """Rises from each stream to the next, whatever the clock does."""
    boot: str
    simulated: bool
    previous: str | None


class Draft(NamedTuple):
    """A record that has not been written yet."""

    fact: Fact
    stamp: Stamp
    uid: str | None = None
    replaces: str | None = None
    root: str | None = None
    remark: Fact | None = None
    """A second record, to be written only if this one is new."""


class Record(NamedTuple):
    stream: Stream
    seq: int
    kind: str
    wall_ms: int
    uptime_ms: int
    trusted: bool
    uid: str | None
    """The id of a record that can be sent twice or corrected."""
    replaces: str | None
    root: str | None
    """For a correction, the `uid` of the first version."""
    body: str

    @classmethod
    def from_draft(cls, draft: Draft, stream: Stream, seq: int) -> "Record":
        body = draft.fact.model_dump_json(exclude_defaults=True)
        ids = (draft.uid, draft.replaces, draft.root)
        return cls(stream, seq, draft.fact.kind, *draft.stamp, *ids, body)

    @property
    def order(self) -> tuple[int, str, int]:
        """The order of writing, which is the same wherever and however the records arrived."""
        return self.stream.rank, self.stream.id, self.seq

    @property
    def family(self) -> str | None:
        """The id of the entry's first version, which all its versions share."""
        return self.root or self.uid

    def fact(self) -> Fact | None:
        """Read the body. Return `None` for a kind that only a later version knows."""
        if self.kind not in FACTS:
            return None
        try:
            return FACTS[self.kind].model_validate_json(self.body)
        except ValidationError:
            return Unreadable()
