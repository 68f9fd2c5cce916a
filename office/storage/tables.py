"""The office's own tables, in addition to the journal's. Never edit a released migration."""

from sqlite_utils import Database
from sqlite_utils.migrations import Migrations

migrations = Migrations("office")

HEADQUARTERS = [
    "alter table stations add column revoked integer not null default 0",
    "alter table stations add column silent_hours double precision not null default 36",
    """create table heard (
        station integer primary key references stations (id),
        time_ms bigint not null,
        status text,
        silence_told integer not null default 0
    )""",
    "create table users (name text primary key, password_hash text not null)",
    """create table logins (
        cookie_hash text primary key,
        name text not null references users (name) on delete cascade,
        expires_ms bigint not null
    )""",
    """create table lab_results (
        station integer not null references stations (id),
        season integer not null,
        label text not null,
        value text not null,
        source text not null,
        primary key (station, season, label)
    )""",
    """create table summaries (
        station integer primary key references stations (id),
        mark text not null,
        document text not null
    )""",
]
"""These statements, and those in `IDENTITY`, are the same for SQLite and PostgreSQL."""
IDENTITY = [
    "alter table stations add column retired integer not null default 0",
    """create table site_questions (
        station integer not null references stations (id),
        subject text not null,
        finding text not null,
        same_site integer not null,
        primary key (station, subject)
    )""",
]


@migrations()
def m001_stations(db: Database) -> None:
    db.execute(
        """create table stations (
            id integer primary key,
            name text not null unique,
            token_hash text not null unique
        )"""
    )


@migrations()
def m002_headquarters(db: Database) -> None:
    for statement in HEADQUARTERS:
        db.execute(statement)


@migrations()
def m003_identity(db: Database) -> None:
    for statement in IDENTITY:
        db.execute(statement)


POSTGRES = [
    [
        """create table stations (
            id integer generated always as identity primary key,
            name text not null unique,
            token_hash text not null unique
        )""",
        """create table streams (
            ref integer generated always as identity primary key,
            station integer not null references stations (id),
            id text collate "C" not null,
            rank bigint not null,
            boot text not null,
            simulated boolean not null,
            previous text,
            unique (station, id)
        )""",
        """create table journal (
            stream integer not null references streams (ref),
            seq bigint not null,
            kind text collate "C" not null,
            wall_ms bigint not null,
            uptime_ms bigint not null,
            trusted boolean not null,
            uid text collate "C",
            replaces text collate "C",
            root text collate "C",
            body text not null,
            primary key (stream, seq)
        )""",
        "create index journal_uid on journal (uid) where uid is not null",
        "create index journal_root on journal (root) where root is not null",
        "create index journal_landmarks on journal (stream, kind)"
        " where kind in ('setup', 'true_time', 'filler')",
        """create function never_changed() returns trigger language plpgsql as $$ begin
            raise exception 'the journal is never changed; add a correction'; end $$""",
        *(
            f"create trigger never_changed before {verbs} on {table}"
            " for each statement execute function never_changed()"
            for table, verbs in (
                ("streams", "update or delete or truncate"),
                ("journal", "delete or truncate"),
            )
        ),
        "create trigger only_filled before update on journal"
        " for each row when (old.kind <> 'filler') execute function never_changed()",
        """create table timeline (
            station integer not null,
            kind text collate "C" not null,
            time_ms bigint not null,
            stream integer not null,
            seq bigint not null,
            doubtful boolean not null,
            primary key (station, kind, time_ms, stream, seq)
        )""",
        """create table hours (
            station integer not null,
            start_ms bigint not null,
            summary text not null,
            primary key (station, start_ms)
        )""",
        "create table tally_versions (station integer primary key, version integer)",
        *HEADQUARTERS,
    ],
    IDENTITY,
]
"""PostgreSQL's migrations. A test checks that its tables and columns match SQLite's."""
