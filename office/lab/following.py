"""Keeping lab results with their fish when a station's seasons or its name change."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from station.errors import RefusedError
from station.journal.database import Connection
from station.journal.store import Journal
from station.tally.ledger import calendar_of
from station.tally.report import Tallies

_COLUMNS = "season, label, value, source"


@contextmanager
def following_seasons(journal: Journal) -> Iterator[None]:
    """Results are kept by season, so move them if what is received changes `season_starts`."""
    conn, starts = journal.conn, calendar_of(journal).season_starts
    query = f"select {_COLUMNS} from lab_results where station = ?"
    rows = list(conn.execute(query, [journal.station]))
    before = {each.year: each.bounds for each in Tallies(journal).seasons} if rows else {}
    yield
    if not rows or calendar_of(journal).season_starts == starts:
        return
    with suppress(RefusedError):
        tallies, moved = Tallies(journal), {}
        for season, label, value, source in rows:
            fish = season in before and tallies.derived.limits(label, *before[season])
            year = tallies.season_on(tallies.calendar.day(fish[0])).year if fish else season
            if fish or (year, label) not in moved:
                moved[year, label] = (journal.station, year, label, value, source)
        conn.execute("delete from lab_results where station = ?", [journal.station])
        conn.executemany("insert into lab_results values (?, ?, ?, ?, ?)", moved.values())


def follow_rename(conn: Connection, old: int, new: int) -> None:
    rows = conn.execute(f"select {_COLUMNS} from lab_results where station = ?", [old])
    conn.executemany(
        "insert into lab_results values (?, ?, ?, ?, ?) on conflict do nothing",
        [(new, *row) for row in rows],
    )
