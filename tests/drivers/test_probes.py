import shutil
from contextlib import suppress
from itertools import cycle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import ds18b20, maxbotix, modbus, sdi12
from drivers.core.observations import Health, Reading, Unparsed
from drivers.core.patterns import UnreadableError
from tests.drivers.rig import Rig, example_of, settings_for


def values(rig):
    return {each.channel: each.value for each in rig.all(Reading)}


@pytest.mark.parametrize(
    ("scratchpad", "celsius", "flag"),
    [
        ("e1 00 4b 46 7f ff 0c 10 f8", 14.062, None),
        ("00 00 4b 46 7f ff 10 10 69", 0, None),
        ("f8 ff 4b 46 7f ff 08 10 f8", -0.5, None),
        ("00 00 00 00 00 00 00 00 00", None, "no_data"),
        ("50 05 4b 46 7f ff 0c 10 1c", None, "power_on"),
    ],
)
def test_ds18b20(tmp_path, scratchpad, celsius, flag):
    ds18b20.Ds18b20Simulator(tmp_path).set_scratchpad(bytes.fromhex(scratchpad))
    [reading] = Rig("ds18b20", bus=str(tmp_path)).at(0).all(Reading)
    assert (reading.value, reading.flag) == (celsius, flag)


def test_ds18b20_faults_and_recovery(tmp_path):
    probe = ds18b20.Ds18b20Simulator(tmp_path / "w1")
    probe.set(127.9375)
    rig = Rig("ds18b20", folder=tmp_path, bus="w1", interval_s=10)
    assert rig.at(0).all(Reading)[-1].flag == "no_data"
    probe.set_scratchpad(bytes.fromhex("e1 00 4b 46 7f ff 0c 10 00"))
    assert "CRC" in rig.at(10).health.detail
    probe.file.write_text("")
    assert "empty" in rig.at(20).health.detail
    shutil.rmtree(probe.file.parent)
    assert rig.at(30).health.state == "failed"
    ds18b20.Ds18b20Simulator(tmp_path / "w1").set(8.5)
    assert rig.at(31).at(32).health.state == "ok"
    assert [each.value for each in rig.all(Reading)] == [None, 8.5]


def test_ds18b20_will_not_guess_between_two_probes(tmp_path):
    ds18b20.Ds18b20Simulator(tmp_path, "28-a").set(5)
    ds18b20.Ds18b20Simulator(tmp_path, "28-b").set(6)
    assert "set id to one of 28-a, 28-b" in Rig("ds18b20", bus=str(tmp_path)).health.detail
    assert values(Rig("ds18b20", bus=str(tmp_path), id="28-b").at(0)) == {None: 6}


@given(st.text(max_size=90))
def test_no_text_but_the_kernels_reads_as_a_temperature(text):
    with pytest.raises(UnreadableError):
        ds18b20.parse(text)


@pytest.mark.parametrize(
    ("text", "suffix"),
    [("0+3.14", "OqZ"), ("0+3.14+2.718+1.414", "Ipz"), ("0+1.302+8.5", "BL\x7f")],
)
def test_sdi12_crc(text, suffix):
    assert sdi12.crc_suffix(text) == suffix
    assert "0" + "".join(sdi12.parse_values(text + suffix, "0", has_crc=True)) == text


@given(st.lists(st.decimals(-9999, 9999, places=3), min_size=1, max_size=6), st.data())
def test_sdi12_values_survive_and_a_lost_character_is_caught(numbers, data):
    text = "7" + "".join(f"{number:+}" for number in numbers)
    reply = text + sdi12.crc_suffix(text)
    assert [float(v) for v in sdi12.parse_values(reply, "7", True)] == [float(n) for n in numbers]
    lost = data.draw(st.integers(0, len(reply) - 1))
    with pytest.raises(UnreadableError):
        sdi12.parse_values(reply[:lost] + reply[lost + 1 :], "7", True)


@given(st.text("01+-. x", max_size=12))
def test_whatever_sdi12_accepts_without_a_crc_is_numbers(reply):
    with suppress(UnreadableError):
        found = sdi12.parse_values(reply, "0", has_crc=False)
        assert "0" + "".join(found) == reply
        assert all(isinstance(float(value), float) for value in found)


def bus(simulator, command="MC", **table):
    readings = [
        {"name": "stage", "address": "0", "position": 1, "unit": "m", "offset": -10},
        {"name": "water", "address": "0", "position": 2, "unit": "C"},
        {"name": "pool", "address": "a", "position": 5, "unit": "mm"},
    ]
    readings = [each | {"command": command} for each in readings]
    return Rig("sdi12", simulator.respond, port="p", reading=readings, **table).at(0)


PROBES = {"0": [1.302, -0.5], "a": [1, 2, 3, 4, 812]}
EXPECTED = {"stage": 120.2, "water": -0.5, "pool": 81.2}


@pytest.mark.parametrize("command", ["M", "MC", "M1", "MC2", "C", "CC"])
@pytest.mark.parametrize(
    ("wait_s", "echo", "terminator"), [(0, False, ""), (2, True, ""), (1, True, "\r\n")]
)
def test_sdi12_reads_several_probes_on_a_bus(command, wait_s, echo, terminator):
    simulator = sdi12.Sdi12Simulator(PROBES, wait_s, echo=echo)
    rig = bus(simulator, command, echo=echo, terminator=terminator)
    assert (values(rig), rig.health.state) == (EXPECTED, "ok")


def test_sdi12_retries_three_times_and_never_takes_damaged_data():
    simulator = sdi12.Sdi12Simulator(PROBES)
    simulator.replies_to_damage = 3
    assert values(bus(simulator)) == EXPECTED
    simulator.replies_to_damage = 4
    rig = bus(simulator)
    assert values(rig) == {"pool": 81.2}
    assert "CRC" in rig.all(Unparsed)[0].reason


@pytest.mark.parametrize(
    ("first_probe", "why"), [({}, "no answer"), ({"0": [1.0]}, "no position 2")]
)
def test_one_bad_sdi12_probe_leaves_the_rest_of_the_bus(first_probe, why):
    rig = bus(sdi12.Sdi12Simulator({"a": PROBES["a"], **first_probe}))
    assert values(rig) == {"pool": 81.2}
    assert rig.health.state == "silent" and why in rig.health.detail


@pytest.mark.parametrize("command", ["MC", "MC2", "CC", "CC1"])
@pytest.mark.parametrize("quirk", ["ignores", "omits"])
@pytest.mark.parametrize("echo", [False, True])
def test_an_sdi12_probe_with_no_crc_is_read_and_named(command, quirk, echo):
    simulator = sdi12.Sdi12Simulator(PROBES, echo=echo)
    simulator.without_crc["0"] = quirk
    rig = bus(simulator, command, echo=echo)
    assert (values(rig), rig.health.state) == (EXPECTED, "ok")
    assert rig.health.detail == "probe 0 has no CRC, so its data is read 3 times"
    assert len(rig.at(300).all(Reading)) == 6
    simulator.without_crc.clear()  # swapped for a new one
    assert (len(rig.at(600).all(Reading)), rig.health.detail) == (9, "")


class Cable:
    """Between the driver and one probe. `spoil` takes a command and its reply."""

    def __init__(self, spoil=lambda command, reply: reply, **without_crc):
        self.probes = sdi12.Sdi12Simulator({"a": [13.25]}, wait_s=0)
        self.probes.without_crc = without_crc
        self.spoil, self.commands = spoil, []
        reading = {"name": "water", "address": "a", "position": 1, "unit": "C"}
        self.rig = Rig("sdi12", self._respond, port="p", reading=[reading], interval_s=1)

    def _respond(self, data):
        self.commands.append(data)
        return self.spoil(data, self.probes.respond(data))

    def poll(self):
        self.rig.seen[:] = self.rig.all(Health)
        return [each.value for each in self.rig.at(self.rig.bench.time + 1).all(Reading)]


@given(st.sampled_from(["ignores", "omits"]), st.lists(st.integers(0, 12), max_size=40))
def test_characters_lost_from_a_probe_with_no_crc_never_pass_as_a_value(quirk, losses):
    """Any replies may lose any character, short of three in a row losing alike."""
    sent = []

    def spoil(command, reply):
        lost = losses.pop() if losses else len(reply)
        spoiled = reply[:lost] + reply[lost + 1 :]
        sent.append(spoiled if sent[-7:].count(spoiled) < 2 else reply)
        return sent[-1]

    cable = Cable(spoil, a=quirk)
    while losses:
        assert cable.poll() in ([], [13.25])
    assert [cable.poll() for _ in range(3)][-1] == [13.25]


def test_the_longest_reply_outweighs_any_number_of_shorter_ones():
    data = cycle([b"a+13.250\r\n"] + [b"a+3.250\r\n"] * 7)
    cable = Cable(lambda command, reply: next(data) if b"D" in command else reply, a="ignores")
    assert cable.poll() == [] and "same data" in cable.rig.health.detail


@pytest.mark.parametrize(
    "spoil",
    [
        lambda command, reply: b"",
        lambda command, reply: b"" if b"C" in command else reply,
        lambda command, reply: reply.replace(b"+1", b"+"),
        lambda command, reply: reply[:-5] + b"\r\n" if b"D" in command else reply,
    ],
    ids=["unplugged", "command lost", "digit lost", "CRC lost"],
)
def test_a_probe_that_has_sent_a_crc_is_never_asked_without_one(spoil):
    cable = Cable()
    assert cable.poll() == [13.25]
    sound, cable.spoil = cable.spoil, spoil
    assert [cable.poll() for _ in range(5)] == [[]] * 5
    cable.spoil = sound
    assert (cable.poll(), cable.rig.health.detail) == ([13.25], "")
    assert b"aM!" not in cable.commands


@pytest.mark.parametrize("unanswered", range(1, 12))
def test_a_bad_start_does_not_cost_a_probe_its_crc(unanswered):
    cable = Cable(lambda command, reply: reply if len(cable.commands) > unanswered else b"")
    assert (cable.poll() or cable.poll() or cable.poll()) == [13.25]
    assert (cable.commands[-2:], cable.rig.health.detail) == ([b"aMC!", b"aD0!"], "")


def test_a_probe_that_lacks_the_crc_of_its_version_is_read_from_the_third_poll():
    cable = Cable(lambda command, reply: b"" if b"C" in command else reply)
    assert [cable.poll() for _ in range(4)] == [[], [], [13.25], [13.25]]
    assert "no CRC" in cable.rig.health.detail


def test_an_old_probe_can_take_the_place_of_a_new_one():
    cable = Cable()
    cable.poll()
    cable.probes.without_crc["a"] = "ignores"
    assert [cable.poll(), cable.poll()] == [[], [13.25]]


def test_an_aborted_sdi12_measurement_gives_no_reading():
    rig = Rig(
        respond=lambda data: b"00012\r\n" if b"M" in data else b"0AP@\r\n", **example_of("sdi12")
    )
    assert values(rig.at(0)) == {}
    assert "aborted" in rig.health.detail


def test_probes_are_polled_once_an_interval():
    rig = bus(sdi12.Sdi12Simulator(PROBES))
    assert len(rig.at(299).all(Reading)) == 3
    assert len(rig.at(300).all(Reading)) == 6


@pytest.mark.parametrize(
    ("order", "wire"),
    [("ABCD", "3F9DF3B6"), ("CDAB", "F3B63F9D"), ("BADC", "9D3FB6F3"), ("DCBA", "B6F39D3F")],
)
def test_modbus_byte_orders(order, wire):
    value = modbus.ModbusValue(
        name="x", unit="m", address=1, register=0, type="float32", byte_order=order
    )
    assert value.decode(bytes.fromhex(wire)) == pytest.approx(1.234)


MODBUS = {
    "port": "p",
    "reading": [
        {"name": "water", "address": 1, "register": 1, "type": "int16", "scale": 0.1, "unit": "C"},
        {"name": "stage", "address": 9, "register": 38, "function": 4, "type": "float32"}
        | {"byte_order": "CDAB", "unit": "m"},
    ],
}


@pytest.mark.parametrize("options", [{}, {"echo": True}, {"registers_from": 1}])
def test_modbus_reads_signed_and_float_values_from_two_probes(options):
    simulator = modbus.ModbusSimulator(settings_for("modbus", **MODBUS, **options))
    simulator.set("water", -0.7)
    simulator.set("stage", 1.234)
    simulator.replies_to_damage = 2
    rig = Rig("modbus", simulator.respond, **MODBUS, **options).at(0)
    assert (values(rig), rig.health.state) == ({"water": -0.7, "stage": 123.4}, "ok")
    assert rig.all(Reading)[0].raw == "fff9"


def test_modbus_asks_for_the_register_before_when_the_maker_counts_from_one():
    asked = []
    Rig("modbus", lambda data: asked.append(data) or b"", **MODBUS, registers_from=1).at(0)
    assert asked[0].hex(" ") == "01 03 00 00 00 01 84 0a"


def test_one_bad_modbus_probe_leaves_the_rest_of_the_bus():
    simulator = modbus.ModbusSimulator(settings_for("modbus", **MODBUS))
    simulator.set("stage", 0.5)
    rig = Rig("modbus", simulator.respond, **MODBUS).at(0)
    assert values(rig) == {"stage": 50}
    assert "water: no answer" in rig.health.detail
    shifted = Rig("modbus", simulator.respond, **MODBUS, registers_from=1).at(0)
    assert "stage: the probe refused" in shifted.health.detail


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("zeros", [[1], [3], [40], [0, 1], [2, 0]])
def test_modbus_passes_over_zeros_before_an_answer(zeros, echo):
    simulator, counts = (
        modbus.ModbusSimulator(settings_for("modbus", **MODBUS, echo=echo)),
        cycle(zeros),
    )
    simulator.set("water", 0)  # zeros within an answer are data
    simulator.set("stage", 0.5)

    def respond(data):
        simulator.leading_zeros = next(counts)
        return bytes(simulator.leading_zeros) + simulator.respond(data) + b"\0"

    rig = Rig("modbus", respond, **MODBUS, echo=echo).at(0)
    assert (values(rig), rig.health.state) == ({"water": 0, "stage": 50}, "ok")
    shifted = Rig("modbus", respond, **MODBUS, echo=echo, registers_from=1).at(0)
    assert shifted.health.detail.count("the probe refused") == 2


def test_a_modbus_line_that_gives_only_zeros_is_no_answer():
    rig = Rig(**example_of("modbus"))

    def read(timeout_s):
        rig.bench.time += 0.1
        return b"\0"

    rig.port.read = read
    assert "no answer" in rig.at(0).health.detail


class SlowProbe:
    """A Modbus probe on a port that takes time. It answers `delay_s` after it is asked.

    `noise` comes at once after the first request.
    """

    def __init__(self, simulator, bench, delay_s, queues, noise):
        self._respond, self._bench = simulator.respond, bench
        self._delay_s, self._queues = delay_s, queues
        self._coming, self._noise = [], noise

    def write(self, data):
        if self._queues or not self._coming:
            begun = self._coming[-1][0] if self._coming else self._bench.time
            self._coming.append((begun + self._delay_s, self._respond(data)))

    def read(self, timeout_s):
        if self._noise:
            noise, self._noise = self._noise, b""
            return noise
        self._bench.time += timeout_s
        if not self._coming or self._coming[0][0] > self._bench.time:
            return b""
        self._bench.time, answer = self._coming.pop(0)
        return answer

    def discard(self):
        self._coming = [each for each in self._coming if each[0] > self._bench.time]

    def close(self):
        pass


@pytest.mark.parametrize(("zeros", "noise"), [(0, b""), (1, b"\0"), (0, b"\xff")])
@pytest.mark.parametrize("queues", [False, True])
@pytest.mark.parametrize("delay_s", [0.5, 1.5, 2.5, 3.5])
def test_a_late_modbus_answer_is_never_taken_for_the_next_register(delay_s, queues, zeros, noise):
    water = MODBUS["reading"][0]
    stage = water | {"name": "stage", "register": 2, "unit": "cm"}
    rig = Rig("modbus", port="p", reading=[water, stage])
    simulator = modbus.ModbusSimulator(rig.settings)
    simulator.set("water", 8.5)
    simulator.set("stage", 61)
    simulator.leading_zeros = zeros
    rig.bench.port = lambda _: SlowProbe(simulator, rig.bench, delay_s, queues, noise)
    rig.bench.sleep = lambda seconds: setattr(rig.bench, "time", rig.bench.time + seconds)
    rig.close().at(0).at(0)
    expected = ({"water": 8.5, "stage": 61}, "ok") if delay_s < 3 else ({}, "silent")
    assert (values(rig), rig.health.state) == expected


@pytest.mark.parametrize("driver", ["sdi12", "modbus"])
@given(noise=st.binary(max_size=40))
def test_noise_on_a_bus_gives_no_reading_and_no_failure(driver, noise):
    rig = Rig(respond=lambda _: noise, **example_of(driver)).at(0)
    assert (values(rig), rig.health.state) == ({}, "silent")


def ranger(**table):
    rig = Rig(
        "maxbotix", **{"port": "p", "unit": "mm", "mount_height_cm": 300, "samples": 5, **table}
    )
    return rig, maxbotix.MaxbotixSimulator(rig.settings)


def test_maxbotix_takes_the_median_of_the_pings_that_had_an_echo():
    rig, simulator = ranger()
    rig.send(simulator.banner() * 4 + simulator.ranges(80, 200, None, 81.5) + b"R0000\r")
    assert rig.all(Reading) == [Reading(0, None, "stage_cm", 81.5, "R2185")]
    assert rig.health.state == "ok"


def test_maxbotix_in_inches():
    rig, _ = ranger(unit="in", no_echo=[254], offset=1)
    assert values(rig.send(b"R100\r" * 4 + b"R254\r")) == {None: 47}


def test_maxbotix_reports_once_an_interval_and_says_when_it_has_no_echo_or_is_silent():
    rig, simulator = ranger(interval_s=20)
    for second in range(25):
        rig.send(simulator.ranges(50 if second < 15 else None), at=second)
    assert [(r.at, r.value, r.flag) for r in rig.all(Reading)] == [
        (4, 50, None),
        (24, None, "no_echo"),
    ]
    assert rig.health.state == "doubtful"
    assert rig.at(56).health.state == "silent"


CM, INCHES = {"unit": "cm", "no_echo": [765]}, {"unit": "in", "no_echo": [255]}


@pytest.mark.parametrize(
    ("table", "codes", "flag", "words"),
    [
        ({}, [300, 500, 299, 1], "too_close", "too close"),
        ({}, [4999, 5000, 9998, 9999, 0], "no_echo", "no echo"),
        ({"no_echo": [5000]}, [4999], "no_echo", "no echo"),
        ({"too_close": [1200]}, [1200, 700], "too_close", "too close"),
        (CM, [20, 25, 30, 50], "too_close", "too close"),
        (CM, [765], "no_echo", "no echo"),
        (INCHES, [5, 6, 12], "too_close", "too close"),
        (INCHES, [254, 255], "no_echo", "no echo"),
    ],
)
def test_maxbotix_codes_are_kept_with_a_flag_and_explained(table, codes, flag, words):
    for code in codes:
        rig, simulator = ranger(**table)
        rig.send(simulator.ranges(80, 80) + b"R%03d\r" % code * 3)
        assert rig.all(Reading) == [Reading(0, None, "stage_cm", None, f"R{code}", flag)]
        assert rig.health.state == "doubtful" and words in rig.health.detail


@pytest.mark.parametrize(
    ("table", "number", "stage_cm"),
    [
        ({}, 301, 269.9),
        ({}, 501, 249.9),
        ({}, 4998, -199.8),
        ({"too_close": [300]}, 500, 250),
        ({"no_echo": [9999]}, 5000, -200),
        (CM, 300, 0),
        (CM, 255, 45),
    ],
)
def test_a_maxbotix_range_that_is_no_code_of_its_model_is_stage(table, number, stage_cm):
    rig, _ = ranger(**table)
    assert values(rig.send(b"R%03d\r" % number * 5)) == {None: stage_cm}


def test_a_few_maxbotix_codes_do_not_move_the_median():
    rig, simulator = ranger()
    assert values(rig.send(simulator.obstructed(2) + simulator.ranges(70, 80, 90))) == {None: 80}


def test_a_slow_maxbotix_still_reports():
    rig, simulator = ranger(interval_s=60, samples=15)
    for second in range(0, 150, 5):
        rig.send(simulator.ranges(50), at=second)
    assert [each.at for each in rig.all(Reading)] == [70, 145]


def test_a_three_digit_maxbotix_must_be_told_its_maximum():
    with pytest.raises(ValueError, match="no_echo"):
        ranger(unit="cm")


def test_a_bus_on_which_nothing_answers_is_reopened():
    rig = Rig(**example_of("sdi12"))
    rig.bench.plug(rig.settings.port, sdi12.Sdi12Simulator(PROBES).respond)  # what a reopening gets
    assert rig.at(0).health.state == "silent"
    assert rig.at(300).health.state == "ok"
