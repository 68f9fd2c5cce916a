"""The fuzzer's own targets and seeds, changed at random and with no need of atheris."""

from random import Random

import pytest

from drivers.core.registry import built_in_names
from soak.fuzzing.target import mutated
from soak.parsers import targets
from station.recording.entry_parser import SENT_MODELS
from testkit import examples

RUNS = {"entries": 30, "sync-batch": 10, "modbus": 20, "wheel": 20, "ds18b20": 30}


def test_every_driver_has_a_target_and_every_kind_of_entry_a_seed():
    assert set(built_in_names()) <= set(targets())
    assert {entry["kind"] for entry in examples.entries()} == set(SENT_MODELS)


@pytest.mark.parametrize("name", targets())
def test_seeds_are_understood_and_changed_ones_raise_nothing(name, tmp_path):
    target, rng = targets()[name], Random(1)
    seeds = target.corpus()
    assert [seed for seed in seeds if not target.run(seed, tmp_path)] == []
    for _ in range(RUNS.get(name, 50)):
        target.run(mutated(rng.choice(seeds), rng), tmp_path)


@pytest.mark.parametrize(
    "broken", ["drivers.logie.parse", "station.recording.device_log.DeviceLog.report"]
)
def test_a_surprise_in_a_driver_or_its_log_is_not_swallowed(broken, monkeypatch, tmp_path):
    target = targets()["logie"]
    seed = target.corpus()[0]
    monkeypatch.setattr(broken, lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        target.run(seed, tmp_path)
