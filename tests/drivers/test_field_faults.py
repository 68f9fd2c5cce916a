"""Faults that happen in the field, through the real daemon, on pseudo-terminals and mock pins."""

import json
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from drivers import beam_counter, maxbotix, modbus, sdi12, vedirect
from drivers.simulation.mock_pins import feed_lines
from drivers.simulation.terminal import PseudoTerminal
from station.journal import facts
from station.journal.store import journal_at
from station.tally.store.derived_tables import DerivedTables
from testkit.processes import eventually, json_of
from tests.drivers.rig import example_of, settings_for

WEIR = Path(__file__).parents[2] / "hardware/weir.toml"
MOCK_PINS = {"pin_factory": "mock", "mock_feed": "pins"}


@pytest.fixture
def plug(stack):
    return lambda *arguments: stack.enter_context(closing(PseudoTerminal(*arguments)))


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def folder_with(processes, *devices, **tables):
    tables["device"] = list(devices)
    return processes.init("".join(f"{key} = {inline(each)}\n" for key, each in tables.items()))


def example(driver, **changes):
    return example_of(driver) | {"port": driver} | changes


def alerts(station):
    return {(each["name"], each["subject"]) for each in station.get("health")["alerts"]}


def journaled(folder, kind):
    with journal_at(folder / "station.db") as journal:
        return list(DerivedTables(journal).timed(kind))


def is_watched(folder, time_ms):
    return any(
        at < time_ms < at + each.duration_ms for at, each in journaled(folder, facts.WatchedSpan)
    )


def when(folder, device, state):
    changes = journaled(folder, facts.DeviceHealth)
    return [at for at, each in changes if (each.device, each.state) == (device, state)]


@pytest.mark.slow
def test_ports_that_go_quiet_are_reopened_every_time(processes, plug):
    """Each new terminal takes over the name, so only a reopening finds it."""
    drivers = ("serial-counter", "maxbotix", "vedirect")
    devices = [example(each, name=each, heartbeat_s=0.5) for each in drivers]
    devices[1] |= {"samples": 1, "interval_s": 0.1}
    devices[2] |= {"interval_s": 0.1}
    folder = folder_with(processes, *devices)
    for each in drivers:
        plug(folder / each)
    station = processes.station(folder)
    for turn in (1, 2, 3):
        eventually(lambda: [station.state(each) for each in drivers], ["silent"] * 3)
        plug(folder / "serial-counter").send(b"U\n")
        plug(folder / "maxbotix").send(b"R2400\r")
        plug(folder / "vedirect").send(vedirect.VeDirectSimulator().charger(13))
        eventually(lambda: len(journaled(folder, facts.CounterPassage)), turn)
        eventually(lambda: len(journaled(folder, facts.Probe)), 2 * turn)
    station.stop()
    assert json_of("picket", "tally", folder)["total"]["counter"]["up"] == 3
    silences = when(folder, "serial-counter", "silent")
    assert len(silences) >= 3 and not any(is_watched(folder, at - 100) for at in silences)


@pytest.mark.slow
def test_a_rangers_codes_are_no_stage_and_raise_no_flood_alert(processes, plug):
    ranger = example("maxbotix", interval_s=0.1, samples=1, heartbeat_s=600)
    folder = folder_with(processes, ranger, alerts={"stage_high_cm": 120, "hold_s": 0})
    terminal = plug(folder / "maxbotix")
    station = processes.station(folder)

    def report(line, raw):
        def is_kept():
            terminal.send(line)
            return raw in [each.raw for _, each in journaled(folder, facts.Probe)]

        eventually(is_kept)

    report(maxbotix.MaxbotixSimulator(settings_for(**ranger)).ranges(80), "R2400")
    for code in (4999, 500, 300):
        report(b"R%04d\r" % code, f"R{code}")
    assert "too close" in station.get("health")["devices"]["stage"]["detail"]
    stage = station.get("today")["probes"]["stage_cm"]["stage"]
    assert stage["mean"] == 80 and stage["flagged"] >= 3
    station.stop()
    assert {each.name for _, each in journaled(folder, facts.Alert)} <= {"clock_doubtful"}


def test_old_sdi12_probes_and_a_modbus_adapter_that_adds_zeros(processes, plug):
    readings = [{"name": a, "address": a, "position": 1, "unit": "C"} for a in "012"]
    bus = example("sdi12", open_delay_s=0, timeout_s=0.3, interval_s=1, reading=readings)
    rs485 = example("modbus", interval_s=1)
    folder = folder_with(processes, bus, rs485)
    probes = sdi12.Sdi12Simulator({"0": [4.5], "1": [5.5], "2": [6.5]}, wait_s=0)
    probes.without_crc = {"1": "ignores", "2": "omits"}
    plug(folder / "sdi12", probes.respond)
    registers = modbus.ModbusSimulator(settings_for(**rs485))
    registers.set("water", 7.5)
    registers.leading_zeros = 2
    plug(folder / "modbus", registers.respond)
    processes.station(folder)
    eventually(
        lambda: {(each.name, each.value, each.flag) for _, each in journaled(folder, facts.Probe)},
        {("bus/0", 4.5, None), ("bus/1", 5.5, None), ("bus/2", 6.5, None)}
        | {("rs485/water", 7.5, None)},
    )


@pytest.mark.slow
def test_a_blown_fuse_in_the_documented_wiring_is_a_gap_and_an_alert_and_no_fish(processes):
    lane = tomllib.loads(WEIR.read_text())["device"][1] | {"blocked_after_s": 1}
    tunnel = example_of("contact-counter") | {"blocked_after_s": 1}
    folder = folder_with(processes, lane, tunnel, gpio=MOCK_PINS, alerts={"hold_s": 0})
    station = processes.station(folder)
    names, pins = ("lane-1", "tunnel"), (17, 27, 22, 23)

    def power(is_on):
        """An optocoupler that conducts holds its pin low. Without power, it goes high."""
        level = "low" if is_on else "high"
        (folder / "pins").write_text("".join(f"{pin} {level}\n" for pin in pins))
        expected = set() if is_on else {("beam_blocked", name) for name in names}
        eventually(lambda: {each for each in alerts(station) if each[1] in names}, expected)
        eventually(lambda: {station.state(name) for name in names}, {"ok" if is_on else "blocked"})

    for is_on in (False, True, False, True):
        power(is_on)
    fish = beam_counter.BeamCounterSimulator(settings_for(**lane)).fish(0, "down", seconds=1.8)
    (folder / "pins").write_text(feed_lines(fish))
    eventually(lambda: bool(journaled(folder, facts.CounterPassage)))
    station.stop()
    lanes = json_of("picket", "tally", folder)["total"]["lanes"]
    assert lanes == {"lane-1": {"up": 0, "down": 1, "net": -1}}
    assert not is_watched(folder, when(folder, "lane-1", "blocked")[1] - 500)
