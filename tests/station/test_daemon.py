"""The real daemon, as a process, on pseudo-terminals and mock pins."""

from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest

from drivers import (
    beam_counter,
    contact_counter,
    contact_wand,
    ds18b20,
    logie,
    maxbotix,
    modbus,
    sdi12,
    wheel,
)
from drivers.simulation.mock_pins import feed_lines
from drivers.simulation.terminal import PseudoTerminal
from station.settings.loader import load_settings
from testkit.processes import command, eventually, fish, json_of, picket
from testkit.site import counters

EVERY_DEVICE = """
[gpio]
pin_factory = "mock"
mock_feed = "pins"

[[device]]
name = "beams"
driver = "beam-counter"
downstream_pin = 17
upstream_pin = 27

[[device]]
name = "contacts"
driver = "contact-counter"
up_pin = 22
down_pin = 23

[[device]]
name = "logie"
driver = "logie"
port = "logie"

[[device]]
name = "wheel"
driver = "wheel"
pin = 5
magnets = 2
max_rpm = 100
slow_rpm = 1

[[device]]
name = "wand"
driver = "serial-wand"
port = "wand"
pattern = 'TAG'
quiet_s = 60

[[device]]
name = "button"
driver = "contact-wand"
pin = 24
quiet_s = 60

[[device]]
name = "thermometer"
driver = "ds18b20"
bus = "w1"

[[device]]
name = "ranger"
driver = "maxbotix"
port = "ranger"
unit = "mm"
mount_height_cm = 300
samples = 3

[[device]]
name = "bus"
driver = "sdi12"
port = "bus"
open_delay_s = 0
timeout_s = 10
reading = [
    { name = "stage", address = "0", position = 1, unit = "m" },
    { name = "water", address = "1", position = 2, unit = "F" },
]

[[device]]
name = "rs485"
driver = "modbus"
port = "rs485"
timeout_s = 10
reading = [{ name = "water", address = 1, register = 3, type = "int16", scale = 0.1, unit = "C" }]
""" + counters("chute")


@pytest.fixture
def plug(stack):
    return lambda *arguments: stack.enter_context(closing(PseudoTerminal(*arguments)))


def net(station):
    return (station.get("today")["counter"] or {}).get("net")


def wait_until_open(station, *devices):
    """The station answers after a few seconds even if a port is not open yet."""
    for device in devices:
        eventually(partial(station.state, device), "ok")


@pytest.mark.slow
def test_every_kind_of_device_at_once(processes, plug):
    folder = processes.init(EVERY_DEVICE)
    settings = load_settings(folder / "station.toml")
    device = {each.name: each for each in settings.device}
    ds18b20.Ds18b20Simulator(folder / "w1").set(7.5)
    registers = modbus.ModbusSimulator(device["rs485"])
    registers.set("water", -0.5)
    plug(folder / "rs485", registers.respond)
    plug(folder / "bus", sdi12.Sdi12Simulator({"0": [0.42], "1": [0, 50]}).respond)
    chute, resistivity, wand, ranger = (
        plug(folder / n) for n in ("chute", "logie", "wand", "ranger")
    )
    station = processes.station(folder)
    wait_until_open(station, "beams", "contacts", "button", "chute", "logie", "wand")

    chute.send(b"U\r\nU\rD\nU\n")
    memory, now = logie.LogieSimulator(), datetime.fromisoformat(station.get("health")["now"])
    resistivity.send(
        memory.event(now, "U") + memory.event(now, "E") + memory.event(now, "U", test=True)
    )
    resistivity.send(memory.event(now, "D", channel=2) + memory.download())
    wand.send(b"TAG\r\n" * 4)
    ranger.send(maxbotix.MaxbotixSimulator(device["ranger"]).ranges(40, 44, 90))
    beams = beam_counter.BeamCounterSimulator(device["beams"])
    contacts = contact_counter.ContactCounterSimulator(device["contacts"])
    edges = beams.fish(0, "up", 0.3, bounces=2) + beams.turn_back(0.5, 0.3)
    edges += beams.fish(1, "up", 0.3) + beams.fish(1.5, "down", 0.3) + beams.debris(2, 0.1)
    edges += [edge for n in range(5) for edge in contacts.fish(n / 5, "up")]
    edges += contacts.fish(2, "down")
    edges += contact_wand.ContactWandSimulator(device["button"]).tag(1)
    edges += wheel.WheelSimulator(device["wheel"]).turn(0, 7.5, rpm=20)
    edges += contacts.fish(6.5, "up")  # the last of all, to wait for
    (folder / "pins").write_text(feed_lines(sorted(edges)))
    eventually(
        lambda: station.get("today")["lanes"].get("contacts"), {"up": 6, "down": 1, "net": 5}
    )
    eventually(lambda: station.get("health")["status"], "ok")
    eventually(lambda: len(station.get("today")["latest_readings"]), 5)
    eventually(lambda: len(station.get("today")["unclaimed_reads"]), 2)
    assert station.post(fish(adipose="clipped"))[0] == 200
    assert len(station.get("today")["unclaimed_reads"]) == 1
    station.stop()

    total = json_of("picket", "tally", folder)["total"]
    assert {lane: (n["up"], n["down"]) for lane, n in total["lanes"].items()} == {
        "beams": (2, 1),
        "chute": (3, 1),
        "contacts": (6, 1),
        "logie/1": (1, 0),
        "logie/2": (0, 1),
    }
    assert total["wheels"]["wheel"]["revolutions"] == 2
    assert (total["fish"], total["marks"]["coho"]["tagged"]) == ({"coho": 1}, 1)
    assert total["wand"] == {"reads": 2, "unclaimed": 1}
    means = {
        name: probe["mean"] for probes in total["probes"].values() for name, probe in probes.items()
    }
    assert means == {
        "thermometer": 7.5,
        "rs485/water": -0.5,
        "bus/water": 10,
        "bus/stage": 42,
        "ranger": 44,
    }
    command("picket", "verify", folder)


@pytest.mark.slow
def test_unplugging_and_replugging_costs_no_fish_and_stops_no_other_device(processes, plug):
    folder = processes.init(counters("a", "b", "never"))
    a, b = plug(folder / "a"), plug(folder / "b")
    station = processes.station(folder)
    wait_until_open(station, "a", "b")
    eventually(lambda: "no such port" in station.get("health")["devices"]["never"]["detail"])
    a.send(b"U\n" * 3)
    eventually(lambda: net(station), 3)

    a.close()
    eventually(lambda: station.state("a"), "failed")
    b.send(b"U\n" * 10)
    eventually(lambda: net(station), 13)

    plug(folder / "a").send(b"U\nU\nD\n")
    eventually(lambda: net(station), 14)
    assert [station.state(name) for name in ("a", "b", "never")] == ["ok", "ok", "failed"]
    station.stop()
    assert "Traceback" not in station.output


@pytest.mark.slow
def test_garbage_and_endless_lines_are_survived(processes, plug):
    folder = processes.init(counters("noisy", "good"))
    noisy, good = plug(folder / "noisy"), plug(folder / "good")
    station = processes.station(folder)
    wait_until_open(station, "noisy", "good")
    for flood in (bytes(range(128, 256)) * 2000, b"\xff\x00junk\n" * 20_000):
        good.send(b"U\n")
        noisy.send(flood)
    eventually(lambda: station.state("noisy"), "garbled")
    noisy.send(b"U\n")
    eventually(lambda: net(station), 3)
    station.stop()
    assert "longer than 256 bytes" in station.output
    assert json_of("picket", "tally", folder)["total"]["unparsed_lines"] == {"noisy": 20_000}
    assert json_of("picket", "verify", folder)["records"] < 100


def test_sigterm_writes_what_was_waiting_and_the_port_is_free_at_once(processes, plug):
    folder = processes.init(counters("chute"))
    chute = plug(folder / "chute")
    station = processes.station(folder)
    wait_until_open(station, "chute")
    chute.send(b"U\n" * 1500)
    station.stop()
    assert json_of("picket", "tally", folder)["total"]["counter"]["up"] == 1500
    again = processes.start("picket", "run", folder, "--host", "127.0.0.1", "--port", station.port)
    assert net(again) == 1500


def test_a_second_daemon_is_kept_out_and_a_command_sends_its_record_to_the_first(processes):
    folder = processes.init()
    picket("record", folder, "fish", "species=pink")
    station = processes.station(folder)
    for words in (
        ["run", folder, "--host", "127.0.0.1", "--port", 0],
        ["verify", folder, "--rebuild"],
    ):
        assert "already running" in command("picket", *words, ok=False).stderr
    (folder / "station.toml").write_text("half edited")
    command("picket", "record", folder, "fish", "species=coho", "count=2")
    assert "unknown" in command("picket", "record", folder, "fish", "species=cod", ok=False).stderr
    assert station.get("today")["fish"] == {"coho": 2, "pink": 1}
    other = processes.init(name="other")
    taken = command("picket", "run", other, "--host", "127.0.0.1", "--port", station.port, ok=False)
    assert "in use; choose another with --port" in taken.stderr


def test_a_driver_from_another_package(processes, tmp_path):
    (tmp_path / "clicker.py").write_text(
        "from drivers.core.lines import LineDriver, LineSettings\n"
        "from drivers.core.observations import Passage\n"
        "class Clicker(LineDriver[LineSettings]):\n"
        "    settings_class, role = LineSettings, 'counter'\n"
        "    def on_line(self, text, at):\n"
        "        self.report(Passage(at, 'up', len(text)))\n"
    )
    (metadata := tmp_path / "clicker-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: clicker\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[picket.drivers]\nclicker = clicker:Clicker\n")
    folder = processes.init('[[device]]\nname = "it"\ndriver = "clicker"\nport = "port"\n')
    with closing(PseudoTerminal(folder / "port")) as terminal:
        station = processes.station(folder, env={"PYTHONPATH": str(tmp_path)})
        wait_until_open(station, "it")
        terminal.send(b"||||\n")
        eventually(lambda: net(station), 4)


def test_today_is_in_season_when_the_station_starts_on_a_later_day(processes, make_site):
    site = make_site(now=str(datetime.now(UTC) - timedelta(days=2)))
    site.enter("gear", state="in")
    site.close()
    site.folder.crew_key()
    station = processes.station(site.folder.path)
    eventually(lambda: station.get("today")["in_season"])
