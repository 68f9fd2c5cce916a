"""The messages that a station and an office exchange. `docs/sync.md` describes the protocol."""

import hashlib
import lzma
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, groupby
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from station.core.errors import RefusedError, describe_problems
from station.journal.facts import Alert
from station.journal.fields import EARLIEST_MS, LATEST_MS, Day, Time, check_zone
from station.journal.records import Record, Stream

VERSION: Literal[2] = 2
HELLO_PATH = "/api/v1/sync/hello"
RECORDS_PATH = "/api/v1/sync/records"
RESTORE_PATH = "/api/v1/sync/restore"
MAX_BATCH_RECORDS = 5000
MAX_BATCH_STREAMS = 20
MAX_LISTED_STREAMS = 2000
MAX_BATCH_BYTES = 4 * 1024 * 1024
MAX_UNPACKED_BYTES = 8 * 1024 * 1024
_XZ = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 1 << 18, "pb": 0}]  # uses 3 MiB of RAM

_Word = Annotated[str, Field(pattern=r"^[^\x00]{1,64}$")]
_Number = Annotated[int, Field(gt=-(2**53), lt=2**53)]
_Count = Annotated[int, Field(ge=0, lt=2**53)]
_Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]
_Counts = Annotated[dict[_Word, _Number], Field(max_length=100)]
Ends = dict[str, int]
"""The number of the last record in each stream, by stream id."""


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def digest(ends: Mapping[str, int], but: Collection[str] = ()) -> str:
    """Hash `ends`, so that the two sides can compare hundreds of streams without listing them."""
    lines = (f"{name} {last}\n" for name, last in sorted(ends.items()) if last and name not in but)
    return checksum("".join(lines).encode())


class _Part(BaseModel):
    model_config = ConfigDict(defer_build=True, allow_inf_nan=False)


class Message(_Part):
    """A request or an answer. It travels as JSON compressed with xz."""

    picket_sync: Literal[2]

    def pack(self) -> bytes:
        return lzma.compress(self.model_dump_json(exclude_defaults=True).encode(), filters=_XZ)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        unzip = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=2 * MAX_UNPACKED_BYTES)
        try:
            text = unzip.decompress(data, MAX_UNPACKED_BYTES)
        except lzma.LZMAError as error:
            raise RefusedError(f"the message is damaged, or is not xz: {error}", 400) from None
        if len(text) >= MAX_UNPACKED_BYTES:
            raise RefusedError(f"the message unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB", 413)
        if not unzip.eof or unzip.unused_data:
            raise RefusedError("the message is cut short, or has more after its end", 400)
        if unzip.check == lzma.CHECK_NONE:
            raise RefusedError("the message has no checksum", 400)
        if text.count(b",") > 40 * MAX_BATCH_RECORDS:  # pydantic uses 1 KB for each bad value
            raise RefusedError("the message has more values than a batch may have", 413)
        try:
            return cls.model_validate_json(text, strict=True)
        except ValidationError as error:
            found = "; ".join(describe_problems(error))
            raise RefusedError(
                f"the message is not in Picket's sync format {VERSION} ({found}); if the station"
                " is newer than the office, upgrade the office"
            ) from None


class DayCount(_Part):
    date: Day
    status: Literal["complete", "partial", "not_observed"]
    hours: float
    counts: _Counts
    """Only the counts that were observed."""


class OpenAlert(_Part):
    name: _Word
    message: Annotated[_Text, Field(max_length=200)]
    raised_ms: Time

    @classmethod
    def of(cls, raised_ms: int, alert: Alert) -> Self:
        return cls(
            name=alert.name[:64].replace("\0", " "),
            message=alert.message[:120].replace("\0", " "),
            raised_ms=min(max(raised_ms, EARLIEST_MS), LATEST_MS),
        )


class Status(_Part):
    """The latest counts and open alerts. They are sent first, in case the link lasts seconds."""

    time_ms: Time
    timezone: Annotated[_Word, AfterValidator(check_zone)]
    mark: tuple[_Number, _Count]
    """The latest stream's rank and last record. It orders statuses even if the clock is wrong."""
    records: _Count
    days: Annotated[list[DayCount], Field(max_length=7)] = []
    year: Annotated[int, Field(ge=1900, lt=2200)] | None = None
    season: _Counts = {}
    alerts: Annotated[list[OpenAlert], Field(max_length=20)] = []


class Hello(Message):
    """The first request of a sync, which asks what the office already has."""

    station: _Word
    simulated: bool = False
    nonce: _Word
    sending: Annotated[list[_Word], Field(max_length=MAX_BATCH_STREAMS)] = []
    """The streams that the station is about to send."""
    digest: _Word
    """The digest of what the station believes the office has of all its other streams."""
    status: Status | None = None
    ends: Annotated[dict[_Word, _Count], Field(max_length=MAX_LISTED_STREAMS)] = {}
    """Sent only after a rename, so that the office can compare it with its other stations."""


class Holdings(Message):
    """The office's only acknowledgement: the last record that it has on disk, for some streams."""

    heard: str
    """The checksum of the request that this answers."""
    streams: dict[_Word, _Count]
    is_all: bool = False
    """Whether `streams` lists every stream that the office has for this station."""
    holes: list[tuple[_Word, _Count, _Count]] = []
    """Ranges where the office has only fillers: the stream id, the first record and the end."""
    time_ms: Time


class RestoreRequest(Message):
    """A restore's request for up to `limit` records of one stream, following record `after`."""

    stream: _Word
    after: _Count
    limit: Annotated[int, Field(ge=1, le=MAX_BATCH_RECORDS)]


class _Run(_Part):
    """Consecutive records of one stream."""

    id: _Word
    rank: _Number
    boot: _Word
    simulated: bool
    previous: _Word | None
    first_seq: Annotated[int, Field(ge=1, lt=2**52)]
    count: Annotated[int, Field(ge=1, le=MAX_BATCH_RECORDS)]


def _steps(values: list[int]) -> list[int]:
    """Return the difference between each value and the one before it."""
    return [value - before for before, value in zip([0, *values], values, strict=False)]


class Batch(Message):
    """Records stored by column, which compresses to half the size of rows."""

    station: _Word
    runs: Annotated[list[_Run], Field(min_length=1, max_length=MAX_BATCH_STREAMS)]
    kinds: Annotated[list[_Word], Field(max_length=MAX_BATCH_RECORDS)]
    uptime_steps: list[_Number]
    boot_steps: list[_Number]
    trusted: list[bool]
    ids: list[tuple[_Word | None, _Word | None, _Word | None] | None]
    bodies: dict[str, list[_Text]]
    starts: Annotated[dict[_Word, Time], Field(max_length=MAX_BATCH_STREAMS)] = {}
    """When each boot began. The records that date a boot may come many batches later."""

    @classmethod
    def of(cls, station: str, records: Sequence[Record]) -> Self:
        runs = []
        for stream, group in groupby(records, lambda record: record.stream):
            run = list(group)
            runs.append(_Run(**stream._asdict(), first_seq=run[0].seq, count=len(run)))
        ids = [(record.uid, record.replaces, record.root) for record in records]
        bodies: dict[str, list[str]] = {}
        for record in records:
            bodies.setdefault(record.kind, []).append(record.body)
        return cls(
            picket_sync=VERSION,
            station=station,
            runs=runs,
            kinds=[record.kind for record in records],
            uptime_steps=_steps([record.uptime_ms for record in records]),
            boot_steps=_steps([record.wall_ms - record.uptime_ms for record in records]),
            trusted=[record.trusted for record in records],
            ids=[triple if any(triple) else None for triple in ids],
            bodies=bodies,
        )

    def _times(self) -> list[tuple[int, int]]:
        """Return each record's wall time and uptime."""
        columns = zip(accumulate(self.boot_steps), accumulate(self.uptime_steps), strict=True)
        return [(boot_ms + uptime_ms, uptime_ms) for boot_ms, uptime_ms in columns]

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        columns = (self.kinds, self.uptime_steps, self.boot_steps, self.trusted, self.ids)
        count = sum(run.count for run in self.runs)
        body_kinds = sorted(kind for kind, bodies in self.bodies.items() for _ in bodies)
        if any(len(column) != count for column in columns) or body_kinds != sorted(self.kinds):
            raise ValueError("its columns differ in length")
        if not all(EARLIEST_MS <= at <= LATEST_MS and abs(up) < 2**52 for at, up in self._times()):
            raise ValueError("it has a time that is out of range")
        return self

    def records(self) -> list[list[Record]]:
        """Return the records, in one list for each run."""
        bodies = {kind: iter(texts) for kind, texts in self.bodies.items()}
        rows = zip(self.kinds, self._times(), self.trusted, self.ids, strict=True)
        runs = []
        for run in self.runs:
            stream = Stream(run.id, run.rank, run.boot, run.simulated, run.previous)
            records = []
            for seq in range(run.first_seq, run.first_seq + run.count):
                kind, times, trusted, ids = next(rows)
                ids = ids or (None, None, None)
                records.append(Record(stream, seq, kind, *times, trusted, *ids, next(bodies[kind])))
            runs.append(records)
        return runs
