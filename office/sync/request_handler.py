"""Answers each request of the sync protocol, independently of HTTP."""

import random
from collections.abc import Callable

from office.identity.refusals import noting_refusals
from office.storage.database import OfficeDatabase
from office.storage.last_contact import record_contact
from office.storage.stations import RegisteredStation
from office.sync.batch_receiver import answer_hello, receive
from station.core.errors import RefusedError, quoted
from station.journal.store import Journal
from station.sync import protocol
from station.sync.batches import next_records
from station.sync.protocol import Batch, Ends, Hello, Holdings, RestoreRequest

_HOLES_AT_ONCE = 5


class SyncHandler:
    def __init__(self, office: OfficeDatabase, now_ms: Callable[[], int]) -> None:
        self._office, self._now_ms = office, now_ms

    def _holdings(self, body: bytes, held: Ends) -> Holdings:
        heard = protocol.checksum(body)
        now_ms = self._now_ms()
        return Holdings(picket_sync=protocol.VERSION, heard=heard, streams=held, time_ms=now_ms)

    def hello(self, station: RegisteredStation, body: bytes) -> Holdings:
        hello = Hello.unpack(body)
        with noting_refusals(self._office), self._office.writing(station.id) as conn:
            held, is_all = answer_hello(conn, station, hello, self._now_ms())
            holes = Journal(conn, station.id).holes()
        listed = [(name, *hole) for name in holes for hole in holes[name]]
        # List only a few, so that holes that can never be filled do not enlarge every sync.
        some = random.sample(listed, min(len(listed), _HOLES_AT_ONCE))
        return self._holdings(body, held).model_copy(update={"is_all": is_all, "holes": some})

    def records(self, station: RegisteredStation, body: bytes) -> Holdings:
        batch = Batch.unpack(body)
        with noting_refusals(self._office), self._office.writing(station.id) as conn:
            held = receive(conn, station, batch)
            record_contact(conn, station.id, self._now_ms())
        return self._holdings(body, held)

    def restore(self, station: RegisteredStation, body: bytes) -> Batch:
        wanted = RestoreRequest.unpack(body)
        with self._office.reading() as conn:
            journal = Journal(conn, station.id)
            ends = {wanted.stream: journal.ends().get(wanted.stream, 0)}
            records = next_records(journal, ends, {wanted.stream: wanted.after}, wanted.limit)
        if not records:
            stream = quoted(wanted.stream)
            raise RefusedError(f"the office has no more records of stream {stream}", 409)
        return Batch.of(station.name, records)
