"""One real driver on the in-memory bench."""

import tomllib
from pathlib import Path

from drivers.core.observations import Health, Passage, Watched
from drivers.core.registry import find_driver
from drivers.core.runner import Runner
from drivers.simulation.bench import Bench


def settings_for(driver, **table):
    return find_driver(driver).settings_class.model_validate(
        {"name": "it", "driver": driver, **table}
    )


def example_of(driver):
    return tomllib.loads(find_driver(driver).example)["device"][0]


class Rig:
    def __init__(self, driver, respond=None, folder=Path(), **table):
        self.settings = settings_for(driver, **table)
        self.bench = Bench(folder)
        self.seen = []
        if "port" in table:
            self.port = self.bench.plug(table["port"], respond)
        self.runner = Runner(self.settings, self.bench, self.seen.append)
        self.runner.step()

    def at(self, time):
        self.bench.time = time
        self.runner.step()
        return self

    def play(self, edges, until):
        self.bench.schedule(sorted(edges))
        return self.at(until)

    def send(self, data, at=None):
        self.port.send(data)
        return self.at(self.bench.time if at is None else at)

    def close(self):
        self.runner.close()
        return self

    def all(self, kind):
        return [each for each in self.seen if isinstance(each, kind)]

    @property
    def directions(self):
        return [each.direction for each in self.all(Passage)]

    @property
    def health(self):
        return self.all(Health)[-1]

    @property
    def watched_s(self):
        return sum(each.until - each.at for each in self.all(Watched))
