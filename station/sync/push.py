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
    """One sync. Making it asks the office what it holds."""

    def __init__(self, database: Path, station: str, url: str, token: str) -> None:
        self._database, self._station, self._url, self._token = database, station, url, token
        answer = self._ask(STREAMS_PATH)
        self._held, self.office_ms = answer.streams, answer.time_ms
        self._ends: dict[Stream, int] = {}
        self.sent = self.only_at_office = 0

    def plan(self) -> int:
        """Settle on the records that are there now, and return how many the office lacks."""
        with snapshot(self._database) as conn:
            journal = Journal(conn)
            self._ends = {stream: journal.last_seq(stream) for stream in journal.streams()}
        ours = {stream.id: end for stream, end in self._ends.items()}
        self.only_at_office = sum(max(0, n - ours.get(name, 0)) for name, n in self._held.items())
        return sum(max(0, end - self._held.get(name, 0)) for name, end in ours.items())

    def _ask(self, path: str, body: bytes | None = None) -> Holdings:
        headers = {"Content-Encoding": "gzip"} if body else {}
        answer = call("the office", self._url + path, self._token, body, headers)
        try:
            return Holdings.model_validate(answer)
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
                held = self._ask(RECORDS_PATH, packed).streams.get(stream.id, 0)
                if held < records[-1].seq:
                    raise PicketError("the office did not confirm the records that were sent")
                self.sent += len(records)
                on_progress(len(records))
