"""Fuzzes a running station's API with schemathesis: `python -m soak.api [--examples N]`.

Requests come from `/openapi.json`, both valid and invalid. Purely random requests would hardly
ever store a record or name a real id, so some are built from what the station holds.
"""

import json
import sys
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any
from unittest import SkipTest

import click
import hypothesis
import requests
import schemathesis
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from testkit import examples
from testkit.processes import Processes, Service, command

HANG_S = 30
_RECORDS = "/api/v1/records"
_MAX_SHOWN = 3
_MORE_POSTS = 4  # records have far more fields than any other request


class Caller:
    """Sends requests with the crew key, and counts each route's results."""

    def __init__(self, station: Service, seed: int) -> None:
        self.runs: Counter[str] = Counter()
        self.answered: Counter[str] = Counter()
        self.failures: defaultdict[str, list[str]] = defaultdict(list)
        self.stored: list[dict[str, Any]] = []
        self._station = station
        self._seed = seed
        self._rng = Random(seed)
        self._http = requests.Session()
        self._http.trust_env = False  # no proxy

    def close(self) -> None:
        self._http.close()

    def send(self, case: schemathesis.Case, *, must_be_taken: bool = False) -> None:
        route = case.operation.label
        self.runs[route] += 1
        try:
            reply = case.call(
                base_url=self._station.url,
                session=self._http,
                headers={"Authorization": f"Bearer {self._station.key}"},
                timeout=HANG_S,
                allow_redirects=False,
            )
        except (requests.Timeout, requests.ConnectionError) as error:
            return self._fail(case, type(error).__name__)
        is_shut_out = reply.status_code in (401, 429)
        if reply.status_code >= 500 or is_shut_out or (must_be_taken and reply.status_code != 200):
            return self._fail(case, f"{reply.status_code} {reply.content[:200]!r}")
        if reply.status_code == 200:
            self.answered[route] += 1
            if route == f"POST {_RECORDS}":
                body = json.loads(case.body) if isinstance(case.body, bytes) else case.body
                self.stored += body["records"]
        return None

    def _fail(self, case: schemathesis.Case, what: str) -> None:
        sent = {"path": case.path_parameters, "query": case.query}
        if case.operation.body:
            sent["body"] = case.body
        self.failures[case.operation.label].append(f"{what} for {sent!a}")

    def fuzz(self, route: schemathesis.APIOperation, mode: GenerationMode, count: int) -> None:
        @hypothesis.seed(self._seed)
        @hypothesis.settings(
            max_examples=count,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(route.as_strategy(mode))
        def generate(case: schemathesis.Case) -> None:
            self.send(case)
            if route.label == f"POST {_RECORDS}" and mode == GenerationMode.POSITIVE:
                for record in case.body["records"][:10]:
                    self.send(route.Case(body={"records": [self._steered(record)]}))

        try:
            generate()
        except (Unsatisfiable, SkipTest):  # a route with no input has no invalid requests
            if mode == GenerationMode.POSITIVE:
                raise

    def _steered(self, record: dict[str, Any]) -> dict[str, Any]:
        """Copy a few of a generated record's values into a valid one, which may be a correction."""
        rng = self._rng
        alike = [each for each in examples.entries() if each["kind"] == record["kind"]]
        good = rng.choice(alike)
        if "replaces" in good or rng.random() < 0.2:
            earlier = [each for each in self.stored if good["kind"] in (each["kind"], "void")]
            good["replaces"] = rng.choice(earlier or [good])["id"]
        keys = rng.sample(sorted(record), min(len(record), rng.randint(2, 5)))
        uid = str(uuid.UUID(int=rng.getrandbits(128)))
        return good | {key: record[key] for key in keys} | {"id": uid}

    def read_back(self, route: schemathesis.APIOperation) -> None:
        """Ask a route about each stored record, wherever its parameters have a known meaning."""
        asked = []
        for record in self.stored:
            day = (record.get("time") or examples.DAY)[:10]
            known = {"uid": record["id"], "number": record.get("tag_applied") or "123"}
            known |= {"date": day, "season": day[:4], "by": self._rng.choice(["hour", "week"])}
            path = {each.name: known.get(each.name) for each in route.path_parameters}
            query = {each.name: known[each.name] for each in route.query if each.name in known}
            if None not in path.values() and (path, query) not in asked:
                asked.append((path, query))
                self.send(
                    route.Case(path_parameters=path, query=query), must_be_taken="uid" in path
                )
        if not self.answered[route.label] and asked:
            self.failures[route.label].append("never answered 200, so it was hardly tried")


def _schema_of(station: Service) -> schemathesis.BaseSchema:
    _, document = station.request("GET", "/openapi.json")
    for methods in document["paths"].values():
        for route in methods.values():
            route.pop("security", None)  # or invalid requests would leave out the key
    return schemathesis.openapi.from_dict(document)


def run(folder: Path, count: int, seed: int, echo: Callable[[str], None]) -> bool:
    """Send each route `count` valid and `count` invalid requests. Return whether all passed."""
    with closing(Processes(folder)) as processes:
        station = processes.station(processes.init(examples.SETTINGS))
        schema = _schema_of(station)
        routes = [found.ok() for found in schema.get_all_operations()]
        routes.sort(key=lambda route: (route.path != _RECORDS, route.label))
        reading = [route for route in routes if route.method.upper() == "GET"]
        with closing(Caller(station, seed)) as caller:
            post = schema[_RECORDS]["POST"]
            caller.send(post.Case(body={"records": examples.entries()}), must_be_taken=True)
            given = len(caller.stored)
            for route in [*(each for each in routes if each not in reading), *reading]:
                for mode in GenerationMode:
                    caller.fuzz(route, mode, count * (_MORE_POSTS if route == post else 1))
            for route in reading:
                caller.read_back(route)
        if len(caller.stored) == given:
            caller.failures[post.label].append("no generated record was taken")
        for label in sorted(caller.runs):
            failures = caller.failures[label]
            echo(
                f"{label}: {caller.runs[label]:,} runs, {caller.answered[label]:,} taken,"
                f" {len(failures)} failures"
            )
            for failure in failures[:_MAX_SHOWN]:
                echo(f"  {failure[:1000]}")
        station.stop()
        if has_raised := "Traceback" in station.output:
            echo(station.output[-3000:])
        verdict = command("picket", "verify", station.folder).stdout.strip()
        echo(f"{len(caller.stored) - given:,} generated records were taken. {verdict}")
        return not (has_raised or any(caller.failures.values()))


@click.command()
@click.option("--examples", "count", type=click.IntRange(1), default=100, help="Default: 100.")
@click.option("--seed", type=int, help="Default: a new one, which is printed.")
def main(count: int, seed: int | None) -> None:
    """Fuzz every route of a real station on loopback, and then verify its journal."""
    seed = Random().getrandbits(32) if seed is None else seed
    click.echo(f"Seed {seed}")
    with TemporaryDirectory() as folder:
        sys.exit(not run(Path(folder), count, seed, click.echo))


if __name__ == "__main__":
    main()
