"""`picket listen`, as a real process on pseudo-terminals and mock pins."""

import signal
import subprocess
import tomllib
from contextlib import closing

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import station.cli
from drivers import beam_counter, ds18b20, modbus, sdi12
from drivers.core.observations import Passage, Rotation, WandRead
from drivers.core.patterns import match
from drivers.core.traffic_monitor import Traffic
from drivers.simulation.mock_pins import feed_lines
from drivers.simulation.terminal import PseudoTerminal
from station.diagnostics import device_advice
from station.diagnostics.transcript import Transcript
from station.settings.loader import load_settings
from testkit.processes import BIN, ENVIRONMENT, PATIENCE_S, command, eventually
from testkit.site import counters
from tests.drivers.rig import example_of, settings_for

LANE = """
[gpio]
pin_factory = "mock"
mock_feed = "pins"
[[device]]
name = "lane"
driver = "beam-counter"
downstream_pin = 17
upstream_pin = 27
"""


class Listener:
    def __init__(self, log, words):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [BIN / "picket", "listen", *words], stdout=file, stderr=file, env=ENVIRONMENT
            )

    @property
    def output(self):
        return self._log.read_text()

    @property
    def rows(self):
        return [line[9:] for line in self.output.splitlines() if line.startswith(" ")]

    def wait_for(self, text):
        eventually(lambda: text in self.output or self.output)
        return self

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE_S) == 0, self.output
        return self


@pytest.fixture
def listen(tmp_path, stack):
    def start(*words):
        listener = Listener(tmp_path / "listen.log", words)
        stack.enter_context(listener.process)
        stack.callback(listener.process.kill)
        return listener

    return start


@pytest.fixture
def plug(stack):
    return lambda link, respond=None: stack.enter_context(closing(PseudoTerminal(link, respond)))


def test_a_counters_lines_are_shown_with_their_meaning_and_nothing_is_stored(
    processes, plug, listen
):
    folder = processes.init(counters("chute"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    plug(folder / "chute").send(b"U\r\n\x1b[2J\x9b\\\nD\r")
    listener = listen(folder, "chute").wait_for("fish down").interrupt()
    assert listener.rows == [
        "= health ok",
        r"< U\r\n",
        "= 1 fish up",
        r"< \x1b[2J\x9b\\\n",
        "= unreadable: does not match the pattern",
        r"< D\r",
        "= 1 fish down",
    ]
    assert "Nothing is stored" in listener.output
    assert {path: path.read_bytes() for path in folder.iterdir() if path.is_file()} == before


def test_an_unknown_wand_gives_a_table_that_works_when_pasted(processes, plug, listen):
    folder = processes.init(counters("wand"))
    wand = plug(folder / "new")
    wand.send(b"READY\r\n\x02TAG (0412)\r\nTAG (398)\r\n")
    guess = listen(folder, "--port", folder / "new", "--baud", "4800").wait_for("398").interrupt()
    assert guess.rows == [r"< READY\r\n", r"< \x02TAG (0412)\r\n", r"< TAG (398)\r\n"]
    assert "Also seen: READY" in guess.output
    with (folder / "station.toml").open("a") as file:
        file.write(guess.output[guess.output.index("[[device]]") :])
    added = load_settings(folder / "station.toml").device[-1]
    assert (added.name, added.baud, added.pattern) == ("wand-2", 4800, r"TAG \(\d+\)")
    wand.send(b"TAG (7)\r\n")
    assert listen(folder, "wand-2").wait_for("a tag").interrupt().rows[-1] == "= a tag"


def test_a_pattern_with_a_direction_is_a_counter(processes, plug, listen):
    folder = processes.init()
    plug(folder / "new").send(b"D\n")
    listener = listen(folder, "--port", folder / "new", "--pattern", "(?P<direction>[UD])")
    assert 'driver = "serial-counter"' in listener.wait_for("1 fish down").interrupt().output


def test_seconds_end_it_and_noise_gives_a_hint_and_no_table(processes, plug):
    folder = processes.init()
    plug(folder / "new").send(b"\xf8\x80\x00x\xfe")
    for seconds in (1, PATIENCE_S):  # a busy machine may not open the port within one second
        done = command("picket", "listen", folder, "--port", folder / "new", "--seconds", seconds)
        if done.stdout:
            break
    assert "9600 may be the wrong baud rate" in done.stderr
    assert done.stdout[9:] == "< \\xf8\\x80\\x00x\\xfe\n"


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "Nothing arrived"), (b"TAGTAG", "No line ending"), (b"\0\0\n", "baud")],
)
def test_hints(data, words):
    sample = device_advice.ReceivedBytes()
    sample.add(data)
    assert words in sample.hint(9600)
    sample.add(b"TAG\r" * 10)
    assert sample.hint(9600) is None


def test_polled_buses_show_both_sides(processes, plug, listen):
    reading = '[[device.reading]]\nname = "water"\nunit = "C"\n'
    folder = processes.init(
        '[[device]]\nname = "sdi"\ndriver = "sdi12"\nport = "sdi"\n'
        "open_delay_s = 0\ntimeout_s = 10\n"
        f'{reading}address = "0"\nposition = 1\ncommand = "M"\n'
        '[[device]]\nname = "rtu"\ndriver = "modbus"\nport = "rtu"\ntimeout_s = 10\n'
        f'{reading}address = 1\nregister = 0\ntype = "int16"\n'
    )
    plug(folder / "sdi", sdi12.Sdi12Simulator({"0": [8.5]}, wait_s=0).respond)
    assert listen(folder, "sdi").wait_for("health ok").interrupt().rows[:5] == [
        "> 0M!",
        r"< 00001\r\n",
        "> 0D0!",
        r"< 0+8.500\r\n",
        "= water: water_temp_c 8.5",
    ]
    probe = modbus.ModbusSimulator(load_settings(folder / "station.toml").device[1])
    probe.set("water", 10)
    plug(folder / "rtu", probe.respond)
    assert listen(folder, "rtu").wait_for("health ok").interrupt().rows[:3] == [
        "> 01 03 00 00 00 01 84 0a",
        "< 01 03 02 00 0a 38 43",
        "= water: water_temp_c 10",
    ]


def test_a_one_wire_probe_shows_the_kernels_text(processes, listen):
    folder = processes.init('[[device]]\nname = "water"\ndriver = "ds18b20"\nbus = "w1"\n')
    ds18b20.Ds18b20Simulator(folder / "w1").set(7.5)
    rows = listen(folder, "water").wait_for("health ok").interrupt().rows
    assert rows[0].endswith(r"YES\n") and rows[1].endswith(r"t=7500\n")
    assert rows[2] == "= water_temp_c 7.5"


def test_pins_show_their_levels_and_then_each_edge(processes, listen):
    folder = processes.init(LANE)
    listener = listen(folder, "lane").wait_for("health ok")
    lane = beam_counter.BeamCounterSimulator(
        settings_for(**example_of("beam-counter") | {"active": "low"})
    )
    (folder / "pins").write_text(feed_lines(lane.fish(0, "up")))
    assert listener.wait_for("1 fish up").interrupt().rows == [
        "< pin 17 high",
        "< pin 27 high",
        "= health ok",
        "< pin 17 low",
        "< pin 27 low",
        "< pin 17 high",
        "< pin 27 high",
        "= 1 fish up",
    ]


@pytest.mark.slow
def test_it_takes_nothing_from_a_running_station_but_may_use_another_port(processes, plug, listen):
    folder = processes.init(LANE + counters("chute"))
    running = processes.station(folder)

    def refusal(*words):
        return command("picket", "listen", folder, *words, "--seconds", 1, ok=False).stderr

    assert "station uses pin 17" in refusal("lane")
    assert "station uses port chute" in refusal("chute")  # though it is unplugged just now
    plug(folder / "chute")
    settings = folder / "station.toml"
    settings.write_text(settings.read_text().replace('port = "chute"', 'port = "spare"'))
    assert "station uses port" in refusal("--port", (folder / "chute").resolve())
    plug(folder / "spare").send(b"U\n")
    listen(folder, "chute").wait_for("1 fish up").interrupt()
    eventually(lambda: running.state("chute"), "ok")


@pytest.mark.slow
def test_it_gives_way_to_a_station_that_starts(processes, plug, listen):
    folder = processes.init(counters("chute"))
    plug(folder / "chute")
    listener = listen(folder, "chute").wait_for("health ok")
    running = processes.station(folder)
    assert listener.process.wait(PATIENCE_S) == 1
    assert "the station has started and needs port chute" in listener.output
    eventually(lambda: running.state("chute"), "ok")
    running.kill()
    listen(folder, "chute").wait_for("health ok").interrupt()


def test_a_missing_port_is_an_error_with_its_cure(processes):
    folder = processes.init(counters("chute"))
    assert "no such port" in command("picket", "listen", folder, "chute", ok=False).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give a DEVICE"),
        (["chute", "--baud", "4800"], "give a DEVICE"),
        (["chut"], "did you mean chute"),
        (["--port", "p", "--pattern", "("], "pattern: is not a regular expression"),
        (["--port", "p", "--baud", "1"], "baud: "),
        (["--port", "p", "--driver", "serial-counter"], "pattern: is missing"),
    ],
)
def test_bad_arguments_get_their_reason(processes, words, message):
    folder = processes.init(counters("chute"))
    result = CliRunner().invoke(station.cli.main, ["listen", str(folder), *words])
    assert result.exit_code and message in result.output


def test_a_line_that_trickles_in_is_one_row_with_its_meaning_under_it():
    rows = []
    transcript = Transcript(rows.append, 10, binary=False)
    for byte in b"TAG\r":
        transcript.add(Traffic(11, "in", bytes([byte])))
    for event in (WandRead(11), Traffic(11, "in", b"\n"), Rotation(0, 60, 6, 2)):
        transcript.add(event)
    assert rows == [r"   1.000 < TAG\r\n", "   1.000 = a tag", "  50.000 = 3.00 rpm for 60 s"]


@given(st.lists(st.binary(max_size=200)), st.text())
def test_every_byte_is_shown_and_none_can_act_on_the_terminal(chunks, lane):
    rows = []
    transcript = Transcript(rows.append, 0, binary=False)
    for chunk in chunks:
        transcript.add(Traffic(0, "in", chunk))
    transcript.add(Passage(0, "up", lane=lane))
    transcript.flush()
    assert all(row.isascii() and row.isprintable() for row in rows)
    shown = "".join(row[11:] for row in rows[:-1])
    assert shown.encode().decode("unicode_escape").encode("latin-1") == b"".join(chunks)


@given(st.from_regex(r"[!-~][\t -~]{0,30}[!-~]", fullmatch=True), st.text())
def test_a_guess_matches_its_line_and_any_table_reads_back(line, port):
    sample = device_advice.ReceivedBytes()
    sample.add(f"{line}\r\n".encode())
    table = {"port": port, "pattern": sample.patterns()[0]}
    assert match(table["pattern"], line)
    assert tomllib.loads(device_advice.as_toml(table)) == {"device": [table]}


def test_the_table_names_a_port_by_its_id(tmp_path, monkeypatch):
    monkeypatch.setattr(device_advice, "BY_ID", tmp_path / "by-id")
    device_advice.BY_ID.mkdir()
    (device_advice.BY_ID / "usb-wand").symlink_to(tmp_path / "ttyUSB0")
    assert device_advice.stable_port_name(tmp_path / "ttyUSB0") == device_advice.BY_ID / "usb-wand"
    assert device_advice.stable_port_name(tmp_path / "ttyUSB1") == tmp_path / "ttyUSB1"
