"""A whole journal in one file, for a site with no link.

Each has everything, so bundles can be taken in any order, and the last one alone is enough.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO

from station.core.errors import PicketError
from station.core.folder import sync_to_disk
from station.journal.store import Journal
from station.sync.batches import lagging, next_records
from station.sync.protocol import (
    MAX_BATCH_BYTES,
    MAX_BATCH_RECORDS,
    VERSION,
    Batch,
    Ends,
    Hello,
    Status,
    digest,
)

MAGIC = b"Picket bundle\n"
MAX_BUNDLE_BYTES = 1024**3
_SUM_BYTES = 32


def is_bundle(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def write_bundle(
    path: Path,
    station: str,
    simulated: bool,
    status: Status | None,
    ends: Ends,
    reading: Callable[[], AbstractContextManager[Journal]],
    on_progress: Callable[[int, int], None],
) -> None:
    """Write it, and read it back before it takes its name. It replaces nothing but a bundle."""
    if path.is_dir():
        raise PicketError(f"{path} is a folder; name the file, such as {path / 'station.bundle'}")
    if path.exists() and path.stat().st_size and not is_bundle(path):
        raise PicketError(f"{path} is there already and is no bundle; choose another name")
    if not path.parent.is_dir():
        raise PicketError(f"there is no folder {path.parent}; is the stick plugged in?")

    def parts() -> Iterator[bytes]:
        head = {"station": station, "simulated": simulated, "nonce": "-", "digest": digest(ends)}
        yield Hello.model_validate(head | {"picket_sync": VERSION, "status": status}).pack()
        held: Ends = {}
        while lagging(ends, held):
            with reading() as journal:
                records = next_records(journal, ends, held, MAX_BATCH_RECORDS)
            held |= {each.stream.id: each.seq for each in records}
            yield Batch.of(station, records).pack()
            on_progress(sum(held.values()), sum(ends.values()))

    draft, whole = path.with_name(f".{path.name}.{os.getpid()}"), hashlib.sha256(MAGIC)
    try:
        with draft.open("wb") as file:
            file.write(MAGIC)
            for part in parts():
                whole.update(framed := len(part).to_bytes(4) + part)
                file.write(framed)
            file.write(whole.digest())
        sync_to_disk(draft)
        with read_bundle(draft):
            pass
        draft.replace(path)
        sync_to_disk(path.parent)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def read_bundle(path: Path) -> Iterator[tuple[Hello, Iterator[Batch]]]:
    """Check the whole file before giving any of it."""
    with path.open("rb") as file:
        if (size := os.fstat(file.fileno()).st_size) > MAX_BUNDLE_BYTES:
            raise PicketError(f"{path} is over 1 GiB, which no bundle is")
        if file.read(len(MAGIC)) != MAGIC:
            raise PicketError(f"{path} is not a bundle from picket sync --bundle, or is damaged")
        whole, end = hashlib.sha256(MAGIC), size - _SUM_BYTES
        while file.tell() < end and (piece := file.read(min(1 << 20, end - file.tell()))):
            whole.update(piece)
        if file.read() != whole.digest():
            raise PicketError(
                f"{path} is damaged or cut short, and none of it was taken; copy it again, or have"
                " the station make another"
            )
        file.seek(len(MAGIC))
        parts = _parts(file, end)
        yield Hello.unpack(next(parts, b"")), map(Batch.unpack, parts)


def _parts(file: BinaryIO, end: int) -> Iterator[bytes]:
    while file.tell() < end:
        yield file.read(min(int.from_bytes(file.read(4)), MAX_BATCH_BYTES))
