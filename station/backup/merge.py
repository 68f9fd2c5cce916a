"""Adding to a journal whatever another copy has that it lacks, though the copy be damaged.

A record is known by its stream and number, so merging twice adds nothing and no fish is doubled.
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
def salvaged(path: Path) -> Iterator[Journal | None]:
    """Open a copy without changing it, or give `None` if not even its streams can be read."""
    conn = journal = None
    with suppress(*_UNREADABLE):
        conn = connect(path, "ro")
        conn.execute("pragma writable_schema = on")  # puts up with a file that was cut short
        journal = Journal(conn)
    with closing(conn) if conn else nullcontext():
        yield journal


def sound_streams(source: Journal) -> list[Stream]:
    with suppress(TypeError):
        shape = (str, int, str)
        return [each for each in source.streams() if tuple(map(type, each[:3])) == shape]
    return []


def _is_sound(record: Record, stream: Stream, after: int) -> bool:
    types = tuple(
        map(type, (record.seq, record.kind, record.wall_ms, record.uptime_ms, record.body))
    )
    return (
        types == (int, str, int, int, str)
        and all(isinstance(each, str | None) for each in (record.uid, record.replaces, record.root))
        and record.stream == stream
        and after < record.seq < after + _LONGEST_HOLE
        and EARLIEST_MS <= record.wall_ms <= LATEST_MS
        and not isinstance(record.fact(), facts.Unreadable)
    )


def _readable(source: Journal, stream: Stream, after: int) -> Iterator[list[Record]]:
    """Yield runs of consecutive records, feeling past damage in ever longer strides."""
    skip, limit = 0, PAGE
    while skip < _LONGEST_HOLE:
        run: list[Record] = []
        with suppress(*_UNREADABLE):
            if not (page := source.after(stream, after + skip, limit)):
                return
            for record in page:
                if not _is_sound(record, stream, after + skip) or (run and record.seq != after + 1):
                    break
                run.append(record)
                after, skip = record.seq, 0
        if run:
            yield run
            limit = min(2 * limit, PAGE)
        elif limit > 1:
            limit = 1
        else:
            skip += 1 + skip // 50


def merge(journal: Journal, source: Journal) -> Iterator[int]:
    """Work in steps. Where the copy has a hole, fillers keep the stream's numbering whole."""
    fillers = {(each.stream, each.seq) for each in journal.landmarks(facts.Filler.kind)}
    for stream in sound_streams(source):
        if journal.stream(stream.id) is None:
            journal.add_stream(stream)
        last = journal.last_seq(stream)
        first_lacking = min((seq for its, seq in fillers if its == stream), default=last + 1)
        for run in _readable(source, stream, first_lacking - 1):
            filler = Record(stream, 0, facts.Filler.kind, *run[0][3:6], None, None, None, "{}")
            for start in range(last + 1, run[0].seq, PAGE):
                yield PAGE
                hole = range(start, min(start + PAGE, run[0].seq))
                journal.append([filler._replace(seq=seq) for seq in hole])
            yield len(run)
            found = [each for each in run if (stream, each.seq) in fillers]
            journal.append(found, over_fillers=True)
            journal.append([each for each in run if each.seq > last])
            last = max(last, run[-1].seq)
