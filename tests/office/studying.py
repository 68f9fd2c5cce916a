"""Running studies on an office of the test's own."""

import json

from testkit.headquarters import Headquarters
from testkit.processes import picket_office

HEAD = 'title = "<i>Creek</i>"\nspecies = "coho"\nyear = 2026\n'


def figures(report, key="estimate"):
    return {name: each[key] for name, each in report["headlines"].items()}


def step(report, name):
    return next(each for each in report["steps"] if each["name"] == name)


def runner(tmp_path):
    """Return a function that runs a study on a new office that has the given sites."""

    def run(text, *sites, ok=True, office=None):
        (path := tmp_path / "study.toml").write_text(HEAD + text)
        names = [site.settings.name for site in sites]
        new_path = tmp_path / f"{len([*tmp_path.iterdir()])}.db"
        office = office(*names) if office else Headquarters(new_path, *names)
        for site, name in zip(sites, names, strict=True):
            office.take_all(site, name)
        db = ["--db", office.location] if sites else []
        done = picket_office("report", path, "--out", tmp_path / "out", "--json", *db, ok=ok)
        return json.loads(done.stdout) if ok else done.output

    return run
