"""The office as a process, and its two databases."""

import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import pytest

from station.core.errors import PicketError
from testkit.headquarters import Headquarters, streams_of
from testkit.processes import eventually


def test_both_databases_have_the_same_tables_and_columns(new_postgres, tmp_path):
    Headquarters(tmp_path / "office.db", "test")
    with closing(sqlite3.connect(tmp_path / "office.db")) as conn:
        query = "select t.name, c.name from sqlite_master t, pragma_table_info(t.name) c"
        ours = conn.execute(query + " where t.type = 'table' order by 1, c.cid").fetchall()
    with psycopg.connect(Headquarters(new_postgres(), "test").location) as conn:
        theirs = conn.execute(
            "select table_name, column_name from information_schema.columns"
            " where table_schema = current_schema order by 1, ordinal_position"
        ).fetchall()
    assert [each for each in ours if each[0][0] != "_"] == [
        each for each in theirs if each[0] != "picket_format"
    ]


def test_a_postgresql_from_a_newer_picket_is_left_alone(new_postgres):
    office = Headquarters(new_postgres(), "test")
    with office.office.writing() as conn:
        conn.execute("update picket_format set version = 99")
    assert "newer version" in office.command("add-station", "more", ok=False).output


def test_the_journal_cannot_be_changed(site, headquarters):
    headquarters.take_all(site)
    for statement in ("update journal set body = ''", "delete from journal"):
        with (
            pytest.raises((sqlite3.Error, PicketError), match="never changed"),
            headquarters.office.writing() as conn,
        ):
            conn.execute(statement)


def test_one_batch_sent_many_times_at_once_is_stored_once(site, headquarters):
    site.post(*(site.entry("fish", "09-04", species="coho") for _ in range(100)))
    [records] = streams_of(site)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(headquarters.take, [records[:n] for n in (50, 103, 70) * 4]))
    assert headquarters.tally() == site.tally()


@pytest.mark.slow
def test_several_workers_are_kept_going_and_do_not_outlive_the_office(
    processes, make_site, new_postgres
):
    office = Headquarters(new_postgres(), *"abcdef")
    server = processes.start(
        "picket-office", "serve", "--db", office.location, "--port", 0, "--workers", 2
    )
    pid = server.process.pid

    def workers():
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        found = []
        for child in children:
            with suppress(OSError):  # it has just been reaped
                if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes():
                    found.append(int(child))
        return found

    eventually(lambda: len(workers()), 1)
    os.kill(*workers(), signal.SIGKILL)
    eventually(lambda: "starting another" in server.output and len(workers()), 1)
    [worker] = workers()
    sites = [make_site(folder=name, name=name) for name in office.tokens]
    for site in sites:
        site.fish("09-04")
    os.kill(pid, signal.SIGSTOP)  # so that the other must answer
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda site: office.sync(site, server.url), sites))
    assert [office.tally(name) for name in office.tokens] == [site.tally() for site in sites]
    server.kill()
    eventually(lambda: not Path(f"/proc/{worker}/fd/0").exists())
