"""Appends records to one station's journal, and reads them back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from station.journal.database import Connection, snapshot
from station.journal.facts import Setup
from station.journal.records import Record, Stream

COLUMNS = (
    "j.stream, j.seq, j.kind, j.wall_ms, j.uptime_ms, j.trusted, j.uid, j.replaces, j.root, j.body"
)
_IS_LANDMARK = "kind in ('setup', 'true_time', 'filler')"  # must match the index's own text
PAGE = 500


class Journal:
    """Works inside the caller's transaction. After a rollback, make a new one."""

    def __init__(self, conn: Connection, station: int = 0) -> None:
        self.conn = conn
        self.station = station
        rows = conn.execute(
            "select ref, id, rank, boot, simulated, previous from streams"
            " where station = ? order by rank, id",
            [station],
        )
        self._streams = {
            ref: Stream(name, rank, boot, bool(simulated), previous)
            for ref, name, rank, boot, simulated, previous in rows
        }
        self._refs: dict[str, int] = {stream.id: ref for ref, stream in self._streams.items()}

    def streams(self) -> list[Stream]:
        """List the streams, oldest first."""
        return sorted(self._streams.values(), key=lambda stream: (stream.rank, stream.id))

    def stream(self, stream_id: str) -> Stream | None:
        return self._streams[self._refs[stream_id]] if stream_id in self._refs else None

    @property
    def simulated(self) -> bool:
        return any(stream.simulated for stream in self._streams.values())

    def ref(self, stream: Stream) -> int:
        """Return the small number that this database uses for a stream."""
        return self._refs[stream.id]

    def add_stream(self, stream: Stream) -> None:
        [(ref,)] = self.conn.execute(
            "insert into streams (station, id, rank, boot, simulated, previous)"
            " values (?, ?, ?, ?, ?, ?) returning ref",
            [self.station, *stream],
        )
        self._streams[ref], self._refs[stream.id] = stream, ref

    def append(self, records: Sequence[Record], *, over_fillers: bool = False) -> None:
        verb = "replace" if over_fillers else "insert"
        self.conn.executemany(
            f"{verb} into journal values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(self._refs[record.stream.id], *record[1:]) for record in records],
        )

    def last_seq(self, stream: Stream) -> int:
        query = "select coalesce(max(seq), 0) from journal where stream = ?"
        return int(self.conn.execute(query, [self.ref(stream)]).fetchone()[0])

    def ends(self) -> dict[str, int]:
        """Return the number of each stream's last record, by the stream's id."""
        rows = self.conn.execute(
            "select id, (select coalesce(max(seq), 0) from journal where stream = ref)"
            " from streams where station = ? order by rank, id",
            [self.station],
        )
        return dict(list(rows))

    def firsts_and_lasts(self) -> list[tuple[Record, Record]]:
        """Return the first and last record of each stream that has any, oldest stream first."""
        found: dict[Stream, list[Record]] = {}
        for seq in ("1", "(select max(seq) from journal where stream = s.ref)"):
            query = (
                f"select {COLUMNS} from streams s cross join journal j"
                f" on j.stream = s.ref and j.seq = {seq} where s.station = ?"
            )
            for record in map(self.record, self.conn.execute(query, [self.station])):
                found.setdefault(record.stream, []).append(record)
        return [(found[each][0], found[each][-1]) for each in self.streams() if each in found]

    def count(self, stream: Stream) -> int:
        query = "select count(*) from journal where stream = ?"
        return int(self.conn.execute(query, [self.ref(stream)]).fetchone()[0])

    def record(self, row: Sequence[Any]) -> Record:
        """Make a record from a row that starts with `COLUMNS`."""
        return Record._make((self._streams[row[0]], *row[1:5], bool(row[5]), *row[6:10]))

    def _select(self, where: str, values: Sequence[object]) -> list[Record]:
        rows = self.conn.execute(f"select {COLUMNS} from journal j where {where}", values)
        return [self.record(row) for row in rows if row[0] in self._streams]

    def after(self, stream: Stream, seq: int, limit: int) -> list[Record]:
        where = "stream = ? and seq > ? order by seq limit ?"
        return self._select(where, [self.ref(stream), seq, limit])

    def before(self, stream: Stream, seq: int, limit: int) -> list[Record]:
        """List the records before `seq`, the nearest first."""
        where = "stream = ? and seq < ? order by seq desc limit ?"
        return self._select(where, [self.ref(stream), seq, limit])

    def pages(self, streams: Sequence[Stream]) -> Iterator[list[Record]]:
        """Go through whole streams in bounded memory."""
        for stream in streams:
            seq = 0
            while page := self.after(stream, seq, PAGE):
                yield page
                seq = page[-1].seq

    def of_kinds(self, *kinds: str) -> list[Record]:
        """Find records by reading the whole journal. `DerivedTables` is much quicker."""
        where = f"stream = ? and kind in ({', '.join('?' * len(kinds))}) order by seq"
        by_stream = (self._select(where, [self.ref(stream), *kinds]) for stream in self.streams())
        return [record for records in by_stream for record in records]

    def has_any(
        self, stream: Stream, kinds: Sequence[str], from_uptime_ms: int = 0, to_ms: int = 2**53
    ) -> bool:
        """Say whether a stream has a record of these kinds, between two times since boot."""
        query = (
            f"select 1 from journal where stream = ? and kind in ({', '.join('?' * len(kinds))})"
            " and uptime_ms >= ? and uptime_ms < ? limit 1"
        )
        values = [self.ref(stream), *kinds, from_uptime_ms, to_ms]
        return bool(self.conn.execute(query, values).fetchone())

    def landmarks(self, kind: str) -> list[Record]:
        """List the setups, true times or fillers in order of writing. These have an index."""
        rows = self.conn.execute(
            f"select {COLUMNS} from streams s cross join journal j indexed by journal_landmarks"
            f" on j.stream = s.ref where s.station = ? and {_IS_LANDMARK} and kind = ?",
            [self.station, kind],
        )
        return sorted(map(self.record, rows), key=lambda record: record.order)

    def setups(self) -> list[tuple[Stream, Setup]]:
        """List the settings that the station has run with, each with its stream, oldest first."""
        found = ((each.stream, each.fact()) for each in self.landmarks(Setup.kind))
        return [(stream, fact) for stream, fact in found if isinstance(fact, Setup)]

    def boot_now(self, system_id: str, uptime_ms: int) -> str:
        """Name the present boot. A virtual machine can start again under the same id."""
        same = [each for each in self.streams() if each.boot.startswith(system_id)]
        if not same:
            return system_id
        lasts = self.before(same[-1], 2**53, 1)
        has_restarted = any(each.uptime_ms > uptime_ms + 2000 for each in lasts)
        return f"{system_id}+{len(same)}" if has_restarted else same[-1].boot

    def holes(self) -> dict[str, list[tuple[int, int]]]:
        """List each stream's runs of lost records: the first `seq`, and the one after the last."""
        found: dict[str, list[tuple[int, int]]] = {}
        for each in self.landmarks("filler"):
            runs = found.setdefault(each.stream.id, [])
            if runs and runs[-1][1] == each.seq:
                runs[-1] = (runs[-1][0], each.seq + 1)
            else:
                runs.append((each.seq, each.seq + 1))
        return found

    def find(self, uid: str) -> Record | None:
        return min(self._select("uid = ?", [uid]), key=lambda record: record.order, default=None)

    def family(self, root: str) -> list[Record]:
        """Return every version of an entry."""
        return self.families([root]).get(root, [])

    def families(self, roots: Sequence[str]) -> dict[str, list[Record]]:
        found: dict[str, list[Record]] = {}
        for start in range(0, len(roots), PAGE):
            some = roots[start : start + PAGE]
            among = f"in ({', '.join('?' * len(some))})"
            for where in (f"uid {among} and root is null", f"root {among}"):
                for record in self._select(where, some):
                    found.setdefault(record.family or "", []).append(record)
        return found

    def lately_replaced(self, most: int) -> list[str]:
        """Return the ids that a station's latest corrections replaced."""
        rows = self.conn.execute(
            "select replaces from journal indexed by journal_root where root is not null"
            " and replaces is not null order by wall_ms desc limit ?",
            [most],
        )
        return [uid for (uid,) in rows]

    def forked_roots(self) -> list[str]:
        """Find the entries that have a version which was corrected twice."""
        rows = self.conn.execute(
            "select root, min(stream) from journal indexed by journal_root where root is not null"
            " group by root, replaces having count(*) > 1"
        )
        return sorted({root for root, stream in rows if stream in self._streams})


@contextmanager
def journal_at(database: Path) -> Iterator[Journal]:
    """Read a station's journal as it is at one moment."""
    with snapshot(database) as conn:
        yield Journal(conn)
