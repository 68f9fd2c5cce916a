"""Runs a private PostgreSQL server, on a socket in a temporary folder."""

import itertools
import os
import pwd
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

_NUMBERS = itertools.count(1)


def programs():
    """Find the folder that has initdb, which Debian keeps off the path."""
    found = [
        shutil.which("initdb"),
        *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))[::-1],
    ]
    return next((Path(each).resolve().parent for each in found if each), None)


@contextmanager
def cluster(durable=False):
    """Start a server, and yield a function that makes an empty database and returns its URL."""
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else None  # it will not run as root
    with TemporaryDirectory() as folder:

        def run(program, *words):
            ids = {"user": user.pw_uid, "group": user.pw_gid} if user else {}
            words = [programs() / program, "-D", f"{folder}/data", *words]
            subprocess.run(words, check=True, cwd=folder, stdout=subprocess.DEVNULL, **ids)

        def new_database():
            name = f"office{next(_NUMBERS)}"
            with psycopg.connect(url) as conn:
                conn.execute(f"create schema {name}")
            return f"{url}&options=-csearch_path%3D{name}"

        if user:
            os.chown(folder, user.pw_uid, user.pw_gid)
        url = f"postgresql://picket@/postgres?host={folder}"
        run("initdb", "--no-sync", "-U", "picket", "-A", "trust", "-E", "UTF8", "--locale", "C")
        options = f"-k {folder} -c listen_addresses= -c fsync={'on' if durable else 'off'}"
        run("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
        try:
            yield new_database
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def _schema(url):
    return url.rpartition("%3D")[2]


def dump(url):
    """Return one of those databases as plain SQL, with a placeholder for its schema's name."""
    words = [programs() / "pg_dump", "--inserts", "--no-owner", "--schema", _schema(url), url]
    text = subprocess.run(words, check=True, capture_output=True, text=True).stdout
    lines = (
        line
        for line in text.splitlines()
        if not line.startswith(("--", "\\", "SET ", "CREATE SCHEMA"))
    )
    return "\n".join(filter(None, lines)).replace(f"{_schema(url)}.", "SCHEMA_NAME.")


def load(url, text):
    with psycopg.connect(url) as conn:
        conn.execute(text.replace("SCHEMA_NAME.", f"{_schema(url)}.").encode())
