"""Asks the office what it holds and sends the rest.

The station remembers nothing about past syncs, so a sync that broke off, or either end restored
from a backup, needs no special handling.
"""

from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import ValidationError

from station.client import call, is_loopback
from station.errors import PicketError, shown
from station.journal.database import snapshot
from station.journal.records import Record, Stream
from station.journal.store import Journal
from station.sync.protocol import RECORDS_PATH, STREAMS_PATH, Batch, Holdings

BATCH_RECORDS = 2000
_BATCH_CHARACTERS = 500_000  # well inside the office's limits, even if none of it compresses


def check_url(url: str, allow_plain_http: bool) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise PicketError(f"{shown(url)} is not an address like https://office.example.org")
    if parts.scheme == "http" and not (allow_plain_http or is_loopback(url)):
        raise PicketError(
            f"{url} would send the token unencrypted; use https, or on a private network set"
            " allow_plain_http = true under [sync]"
        )
    return url.rstrip("/")


class Push:
    """One sync, of the records that were there when it was made."""

    def __init__(self, database: Path, station: str, url: str, token: str) -> None:
        self._database, self._station, self._url, self._token = database, station, url, token
        with snapshot(database) as conn:
            journal = Journal(conn)
            self._ends = {stream: journal.last_seq(stream) for stream in journal.streams()}
        self._held = self._ask(STREAMS_PATH)
        self.sent = 0
        self.lacking = sum(
            max(0, end - self._held.get(stream.id, 0)) for stream, end in self._ends.items()
        )
        ours = {stream.id: end for stream, end in self._ends.items()}
        self.only_at_office = sum(max(0, n - ours.get(name, 0)) for name, n in self._held.items())

    def _ask(self, path: str, body: bytes | None = None) -> dict[str, int]:
        headers = {"Content-Encoding": "gzip"} if body else {}
        answer = call("the office", self._url + path, self._token, body, headers)
        try:
            return Holdings.model_validate(answer).streams
        except ValidationError:
            raise PicketError(f"what answered at {self._url} is not a Picket office") from None

    def _next_batch(self, stream: Stream, after: int) -> list[Record]:
        # A snapshot each time: one held through a slow sync would stop the log being checkpointed.
        with snapshot(self._database) as conn:
            limit = min(BATCH_RECORDS, self._ends[stream] - after)
            records = Journal(conn).after(stream, after, limit)
        if not records or records[-1].seq != after + len(records):
            raise PicketError("the journal has records missing; run picket verify")
        while len(records) > 1 and sum(len(each.body) for each in records) > _BATCH_CHARACTERS:
            records = records[: len(records) // 2]
        return records

    def run(self, on_progress: Callable[[int], None] = lambda _: None) -> None:
        for stream, end in self._ends.items():
            held = self._held.get(stream.id, 0)
            while held < end:
                records = self._next_batch(stream, held)
                packed = Batch.of(self._station, records).pack()
                held = self._ask(RECORDS_PATH, packed).get(stream.id, 0)
                if held < records[-1].seq:
                    raise PicketError("the office did not confirm the records that were sent")
                self.sent += len(records)
                on_progress(len(records))
