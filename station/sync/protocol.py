"""What a station and an office say to each other. `docs/sync.md` describes it."""

import gzip
import zlib
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, ValidationError

from station.errors import RefusedError, problems
from station.journal.fields import Time
from station.journal.records import Record, Stream

STREAMS_PATH = "/api/v1/sync/streams"
RECORDS_PATH = "/api/v1/sync/records"
MAX_BATCH_RECORDS = 5000
MAX_BATCH_BYTES = 4 * 1024 * 1024
MAX_UNPACKED_BYTES = 32 * 1024 * 1024

_Word = Annotated[str, Field(min_length=1, max_length=64)]
_Number = Annotated[int, Field(gt=-(2**53), lt=2**53)]
_Row = tuple[_Word, Time, _Number, bool, _Word | None, _Word | None, _Word | None, str]
"""A `Record` from its kind on."""


class Holdings(BaseModel):
    """The office's only acknowledgement: the last record that it has on disk of each stream."""

    picket_sync: Literal[1]
    streams: dict[str, Annotated[int, Field(ge=0)]]
    time_ms: Time | None = None
    """By the office's clock."""


class _Stream(BaseModel):
    id: _Word
    rank: _Number
    boot: _Word
    simulated: bool
    previous: _Word | None


class Batch(BaseModel):
    """Consecutive records of one stream."""

    picket_sync: Literal[1]
    station: _Word
    stream: _Stream
    first_seq: Annotated[int, Field(ge=1, lt=2**53)]
    rows: list[_Row] = Field(min_length=1, max_length=MAX_BATCH_RECORDS)

    @classmethod
    def of(cls, station: str, records: Sequence[Record]) -> Self:
        return cls(
            picket_sync=1,
            station=station,
            stream=_Stream(**records[0].stream._asdict()),
            first_seq=records[0].seq,
            rows=[record[2:] for record in records],
        )

    def records(self) -> list[Record]:
        stream = Stream(**self.stream.model_dump())
        return [Record(stream, seq, *row) for seq, row in enumerate(self.rows, self.first_seq)]

    def pack(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=6)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        unzip = zlib.decompressobj(wbits=31)
        try:
            text = unzip.decompress(data, MAX_UNPACKED_BYTES)
        except zlib.error as error:
            raise RefusedError(f"the batch is damaged, or is not gzip: {error}", 400) from None
        if len(text) >= MAX_UNPACKED_BYTES:
            raise RefusedError(f"the batch unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB", 413)
        if not unzip.eof or unzip.unused_data:  # gzip's checksum is at its end
            raise RefusedError("the batch is cut short, or has more after its end", 400)
        try:
            return cls.model_validate_json(text, strict=True)
        except ValidationError as error:
            found = "; ".join(problems(error))
            raise RefusedError(f"the batch is not in Picket's sync format 1: {found}") from None
