"""Installs Picket outside the checkout, from a wheel and from a git URL, and runs its demos.

Each is tried without [office] and then with it. The git URL gives what is committed.
"""

import base64
import json
import re
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
DEMOS = {"yehring-1990": "1990-09-15", "taku-2000": "2000-09-05"}
QUIET = ["--quiet", "--disable-pip-version-check"]


def get(url, login=""):
    headers = (
        {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"} if login else {}
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers), timeout=60) as reply:
        return reply.read()


class Environment:
    def __init__(self, folder):
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        self.folder, self.bin = folder, folder / "bin"

    def install(self, requirement):
        pip = [sys.executable, "-m", "pip", "--python", self.bin / "python"]
        subprocess.run([*pip, "install", *QUIET, requirement], check=True, cwd=self.folder)

    def run(self, program, *words):
        return subprocess.run(
            [self.bin / program, *words],
            capture_output=True,
            text=True,
            cwd=self.folder,
            timeout=300,
        )

    @contextmanager
    def serving(self, pattern, program, *words):
        """Start a command, and yield the first of its lines that matches."""
        command, lines = [self.bin / program, *words, "--port", "0"], []
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, cwd=self.folder
        ) as process:
            try:
                for line in process.stdout:
                    lines.append(line)
                    if found := re.search(pattern, line):
                        break
                else:
                    raise AssertionError("".join(lines))
                yield found
            finally:
                process.terminate()
                process.communicate()


def try_station(environment):
    pages = CHECKOUT / "station/web/pages"
    for season, day in DEMOS.items():
        with environment.serving(r"http://127\.0\.0\.1:\d+", "picket", "demo", season) as url:
            today = json.loads(get(f"{url[0]}/api/v1/today"))
            assert (today["date"], today["fish"]["coho"] > 0) == (day, True), today
            links = re.findall(r'(?:src|href)="(?!data:|#)/?([^"]+)"', get(url[0]).decode())
            assert links and all(get(f"{url[0]}/{each}") for each in links)
    [installed] = environment.folder.glob("lib/*/site-packages/station/web/pages")
    assert all((installed / each.relative_to(pages)).exists() for each in pages.rglob("*.js"))
    assert "numpy" in environment.run("python", "-c", "import numpy").stderr
    old_path = environment.run("python", "-c", "from station.tally.report import Query")
    assert old_path.returncode == 0, old_path.stderr
    refusal = environment.run("picket-office", "report", "auke-1990", "--out", "report").stderr
    assert "[office]" in refusal and "Traceback" not in refusal, refusal


def try_office(environment):
    pattern = r"dashboard is at (\S+), for demo with the password (\S+)"
    with environment.serving(pattern, "picket-office", "demo", "--dir", "demo") as found:
        assert b"taku" in get(found[1], f"demo:{found[2]}")
    report = json.loads((environment.folder / "demo/report/report.json").read_text())
    assert (report["simulated"], round(report["headlines"]["run"]["estimate"])) == (True, 109_149)
    done = environment.run("picket-office", "published", "--runs", "0")
    assert "70,147" in done.stdout, done.stderr
    program = "from office import *; print(open_office(demo_office()).station('yehring').tally())"
    done = environment.run("python", "-c", program)
    assert "'coho': 904" in done.stdout, done.stderr


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build = [sys.executable, "-m", "pip", "wheel", *QUIET, "--no-deps", "--wheel-dir", folder]
        subprocess.run([*build, CHECKOUT], check=True)
        urls = {
            "wheel": next(folder.glob("*.whl")).as_uri(),
            "git": f"git+file://localhost{CHECKOUT}",
        }
        for source, url in urls.items():
            environment = Environment(folder / source)
            for extra, trial in (("", try_station), ("[office]", try_office)):
                environment.install(f"picket-station{extra} @ {url}")
                trial(environment)
                print(f"picket-station{extra} from a {source} URL runs its demos.", flush=True)


if __name__ == "__main__":
    main()
