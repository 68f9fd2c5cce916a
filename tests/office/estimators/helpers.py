"""What the tests of the estimators share."""

import csv

from office.estimators.composition.sample_composition import SampledFish
from office.examples import example_table
from testkit.processes import json_of, picket_office


def estimate(*words):
    return json_of("picket-office", "estimate", *words)


def refusal(*words):
    return picket_office("estimate", *words, ok=False).output


def written(tmp_path, text, name="table.csv"):
    (path := tmp_path / name).write_text(text)
    return path


def printed(name):
    return list(csv.DictReader(example_table(name).read_text().splitlines()))


def any_fish(chance, most):
    choices = (["1.1", "1.2", None], ["male", "female", None], [1, 500, 500, 700, None])
    return [SampledFish(*map(chance.choice, choices)) for _ in range(chance.randint(0, most))]
