"""The tables that a station and an office share. A released migration is never edited.

`streams` and `journal` hold the records. The rest is derived from them, and can be rebuilt. In a
station's own database the `station` column is always 0.
"""

from sqlite_utils import Database
from sqlite_utils.migrations import Migrations

migrations = Migrations("journal")


@migrations()
def m001_journal(db: Database) -> None:
    db.execute(
        """create table streams (
            ref integer primary key,
            station integer not null,
            id text not null,
            rank integer not null,
            boot text not null,
            simulated integer not null,
            previous text,
            unique (station, id)
        )"""
    )
    db.execute(
        """create table journal (
            stream integer not null references streams (ref),
            seq integer not null,
            kind text not null,
            wall_ms integer not null,
            uptime_ms integer not null,
            trusted integer not null,
            uid text,
            replaces text,
            root text,
            body text not null,
            primary key (stream, seq)
        ) without rowid"""
    )
    db.execute("create index journal_uid on journal (uid) where uid is not null")
    db.execute("create index journal_root on journal (root) where root is not null")
    for table in ("streams", "journal"):
        for verb in ("update", "delete"):
            db.execute(
                f"""create trigger {table}_no_{verb} before {verb} on {table} begin
                select raise(abort, 'the journal is never changed; add a correction'); end"""
            )
    db.execute(
        """create table timeline (
            station integer not null,
            kind text not null,
            time_ms integer not null,
            stream integer not null,
            seq integer not null,
            doubtful integer not null,
            primary key (station, kind, time_ms, stream, seq)
        ) without rowid"""
    )
    db.execute(
        """create table hours (
            station integer not null,
            start_ms integer not null,
            summary text not null,
            unique (station, start_ms)
        )"""
    )
    db.table("tally_versions").create({"station": int, "version": int}, pk="station")


@migrations()
def m002_landmarks(db: Database) -> None:
    """Index the settings, clock and filler records, which a rebuild reads first."""
    db.execute(
        "create index journal_landmarks on journal (stream, kind)"
        " where kind in ('setup', 'true_time', 'filler')"
    )
