"""Adds to a journal the records that only another copy has, even if that copy is damaged.

A record is identified by its stream and number, so merging twice adds nothing and no fish is
doubled.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

from station.journal import facts
from station.journal.database import connect
from station.journal.fields import EARLIEST_MS, LATEST_MS
from station.journal.records import Record, Stream
from station.journal.store import PAGE, Journal

_UNREADABLE = (sqlite3.Error, UnicodeError, TypeError, MemoryError)
_LONGEST_HOLE = 2_000_000


@contextmanager
def open_for_salvage(path: Path) -> Iterator[Journal | None]:
    """Open a possibly damaged copy read-only. Yield None if its streams cannot be read."""
    conn = journal = None
    with suppress(*_UNREADABLE):
        conn = connect(path, "ro")
        conn.execute("pragma writable_schema = on")  # makes SQLite accept a truncated file
        journal = Journal(conn)
    with closing(conn) if conn else nullcontext():
        yield journal


def valid_streams(source: Journal) -> list[Stream]:
    """List the streams whose own rows are undamaged."""
    with suppress(TypeError):
        streams = source.streams()
        return [s for s in streams if (type(s.id), type(s.rank), type(s.boot)) == (str, int, str)]
    return []


def _is_valid(record: Record, stream: Stream, after: int) -> bool:
    fields = (record.seq, record.kind, record.wall_ms, record.uptime_ms, record.body)
    return (
        tuple(map(type, fields)) == (int, str, int, int, str)
        and all(isinstance(uid, str | None) for uid in (record.uid, record.replaces, record.root))
        and record.stream == stream
        and after < record.seq < after + _LONGEST_HOLE
        and EARLIEST_MS <= record.wall_ms <= LATEST_MS
        and not isinstance(record.fact(), facts.Unreadable)
    )


def _readable(source: Journal, stream: Stream, after: int) -> Iterator[list[Record]]:
    """Yield runs of consecutive readable records, skipping damage in ever larger steps."""
    skip = 0
    limit = PAGE
    while skip < _LONGEST_HOLE:
        run: list[Record] = []
        with suppress(*_UNREADABLE):
            if not (page := source.after(stream, after + skip, limit)):
                return
            for record in page:
                if not _is_valid(record, stream, after + skip) or (run and record.seq != after + 1):
                    break
                run.append(record)
                after = record.seq
                skip = 0
        if run:
            yield run
            limit = min(2 * limit, PAGE)
        elif limit > 1:
            limit = 1
        else:
            skip += 1 + skip // 50


def merge(journal: Journal, source: Journal) -> Iterator[int]:
    """Merge `source` into `journal` in steps, yielding the number of records in each step.

    Where the source has a hole, filler records keep the stream's numbering continuous.
    """
    fillers = {(filler.stream, filler.seq) for filler in journal.landmarks(facts.Filler.kind)}
    for stream in valid_streams(source):
        if journal.stream(stream.id) is None:
            journal.add_stream(stream)
        last = journal.last_seq(stream)
        first_missing = min((seq for owner, seq in fillers if owner == stream), default=last + 1)
        for run in _readable(source, stream, first_missing - 1):
            blank = run[0]._replace(uid=None, replaces=None, root=None, body="{}")
            for start in range(last + 1, run[0].seq, PAGE):
                yield PAGE
                hole = range(start, min(start + PAGE, run[0].seq))
                journal.append([blank._replace(kind=facts.Filler.kind, seq=seq) for seq in hole])
            yield len(run)
            found = [record for record in run if (stream, record.seq) in fillers]
            journal.append(found, over_fillers=True)
            journal.append([record for record in run if record.seq > last])
            last = max(last, run[-1].seq)
