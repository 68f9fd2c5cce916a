"""Runs the installed commands, as real processes on loopback or inside this process."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import chdir, closing
from functools import partial
from pathlib import Path

from click.testing import CliRunner

import office.cli
import station.cli

BIN = Path(sys.executable).parent
PATIENCE_S = 30
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # or each process recompiles Picket


def command(*words, ok=True, env=None):
    """Run a command to its end. Whatever goes wrong, it must not show a traceback."""
    done = subprocess.run(
        [BIN / words[0], *map(str, words[1:])],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        env=ENVIRONMENT | (env or {}),
        timeout=240,
    )
    assert "Traceback" not in done.stderr
    assert (done.returncode == 0) == ok, done.stderr
    return done


def _invoke(group, *words, ok=True):
    """Run a command in this process, which is quicker. What it printed is in `output`."""
    with chdir("."):
        done = CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)
    assert (done.exit_code == 0) == ok, done.output
    return done


picket, picket_office = partial(_invoke, station.cli.main), partial(_invoke, office.cli.main)


def json_of(program, *words):
    return json.loads((picket if program == "picket" else picket_office)(*words, "--json").stdout)


def request(port, method, path, body=None, key=None, headers=None):
    """Return the status and the body, which is parsed if it is JSON."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as connection:
        sent = {"Authorization": f"Bearer {key}"} if key else {}
        connection.request(method, path, body, sent | (headers or {}))
        reply = connection.getresponse()
        is_json = "json" in reply.getheader("Content-Type", "")
        return reply.status, json.loads(reply.read()) if is_json else reply.read()


def eventually(look, expected=True):
    """Wait for `look` to return `expected`. The timeout only ends a failing test."""
    deadline = time.monotonic() + PATIENCE_S
    while (seen := look()) != expected and time.monotonic() < deadline:
        time.sleep(0.02)
    assert seen == expected


def resident_mib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def fish(**fields):
    return {"id": str(uuid.uuid4()), "kind": "fish", "species": "coho", **fields}


class Service:
    """A server or other long-running command, with its output in a log file."""

    def __init__(self, words, log, env, under):
        self._log = log
        self.key = None
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [*map(str, under), BIN / words[0], *map(str, words[1:])],
                stdout=file,
                stderr=file,
                stdin=subprocess.DEVNULL,
                env=ENVIRONMENT | (env or {}),
            )

    def wait_until_serving(self):
        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"http://127\.0\.0\.1:(\d+)", self.output)

        eventually(lambda: bool(address()))
        self.url, self.port = address()[0], int(address()[1])

    @property
    def output(self):
        return self._log.read_text()

    def request(self, *arguments, **options):
        return request(self.port, *arguments, **options)

    def get(self, path, key=None):
        status, answer = self.request("GET", f"/api/v1/{path}", key=key)
        assert status == 200, answer
        return answer

    def post(self, *records):
        return self.request("POST", "/api/v1/records", json.dumps({"records": records}), self.key)

    def state(self, device):
        return self.get("health")["devices"][device]["state"]

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0, self.output

    def kill(self):
        self.process.kill()
        self.process.wait()


class Processes:
    """Starts services in a folder, and kills them all on `close`."""

    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def start(self, *words, env=None, under=(), wait=True):
        service = Service(words, self.folder / f"{len(self._started)}.log", env, under)
        self._started.append(service)
        if wait:
            service.wait_until_serving()
        return service

    def init(self, toml="", name="creek", site="weir"):
        folder = self.folder / name
        picket("init", folder, "--name", name, "--site", site, "--timezone", noon_zone())
        with (folder / "station.toml").open("a") as file:
            file.write(toml)
        return folder

    def station(self, folder, **options):
        service = self.start("picket", "run", folder, "--host", "127.0.0.1", "--port", 0, **options)
        service.folder = folder
        service.key = (folder / "crew.key").read_text().strip()
        return service

    def office(self, database):
        return self.start("picket-office", "serve", "--db", database, "--port", 0)

    def close(self):
        for service in self._started:
            service.kill()


def noon_zone():
    """Return a time zone in which it is now about midday, so that no test runs past midnight."""
    return f"Etc/GMT{time.gmtime().tm_hour - 12:+d}"
