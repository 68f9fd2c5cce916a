import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.core.observations import Reading, Unparsed
from drivers.vedirect import MAX_BLOCK_BYTES, VeDirectParser, VeDirectSimulator
from tests.drivers.rig import Rig

VICTRON = VeDirectSimulator()
BLOCK = b"\r\nV\t12500\r\nChecksum\t\x3f"  # the rest sums to 1,217, and 63 more make 5 x 256


def battery(**table):
    return Rig("vedirect", port="p", **table)


def volts(rig):
    return [each.value for each in rig.all(Reading)]


def with_checksum(byte):
    """Make a good block that ends in this byte, by the choice of a serial number."""
    serials = ("A" * n + chr(letter) for n in range(12) for letter in range(65, 127))
    blocks = (VICTRON.block({"SER#": serial, "V": 12500}) for serial in serials)
    return next(block for block in blocks if block[-1] == byte)


def test_the_simulator_and_the_parser_agree_with_a_sum_worked_out_apart():
    assert VICTRON.block({"V": 12500}) == BLOCK
    assert [block.fields for block in VeDirectParser().feed(BLOCK)] == [{"V": "12500"}]


def test_any_byte_can_be_the_checksum():
    blocks = VeDirectParser().feed(b"".join(with_checksum(byte) for byte in range(256)))
    assert [block.fields.get("V") for block in blocks] == ["12500"] * 256


@given(st.integers(1, 200), st.integers(0, len(BLOCK) - 2))
def test_chunks_and_hex_frames_change_nothing(size, cut):
    frame = VICTRON.hex_frame()
    data = BLOCK[5:] + with_checksum(ord(":")) + frame * 2 + BLOCK[:cut] + frame + BLOCK[cut:]
    parser = VeDirectParser()
    blocks = [
        each for at in range(0, len(data), size) for each in parser.feed(data[at : at + size])
    ]
    assert [(block.fault, block.fields["V"]) for block in blocks] == [(None, "12500")] * 2


def test_the_first_reading_comes_at_once_and_later_ones_pass_over_a_sag():
    rig = battery()
    for second in range(601):
        level = 10.9 if second in (299, 300, 600) else 12.6 if second < 400 else 12.4
        rig.send(VICTRON.monitor(level, amps=-1.5, percent=83.5), at=second)
    assert [(each.at, each.value) for each in rig.all(Reading)] == [
        (0, 12.6),
        (300, 12.6),
        (600, 12.4),
    ]
    first = rig.all(Reading)[0]
    assert (first.quantity, first.raw, first.flag) == ("battery_v", "V=12600 I=-1500 SOC=835", None)
    assert (rig.health.state, rig.all(Unparsed)) == ("ok", [])


def test_voltages_from_before_an_outage_are_forgotten():
    rig = battery().send(VICTRON.charger(13.2) * 10).send(VICTRON.charger(11.8, 0.5, 7), at=900)
    assert volts(rig) == [13.2, 11.8]
    assert rig.all(Reading)[1].raw == "V=11800 I=500 PPV=7"


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (BLOCK.replace(b"125", b"105"), "fails its checksum"),
        (BLOCK.replace(b"125", b"1\x0025"), "not a list of fields"),
        (VICTRON.block({"V": "12500\r\nV\t900"}), "not a list of fields"),
        (VICTRON.block({"V": "1_2"}), "V is not a number"),
    ],
)
def test_bad_blocks_are_kept_and_five_are_garbled(bad, reason):
    rig = battery(interval_s=1).send(BLOCK[3:] + BLOCK).send(bad * 4, at=2)
    assert rig.health.state == "ok"
    assert rig.send(bad).health.state == "garbled"
    assert [reason in each.reason for each in rig.all(Unparsed)] == [True] * 5
    assert volts(rig) == [12.5]
    assert rig.send(BLOCK).health.state == "ok"


@pytest.mark.parametrize(
    ("sent", "state", "words"),
    [
        (b"", "silent", "nothing received"),
        (VICTRON.block({"H1": 0}), "silent", "no battery voltage"),
        (b"\xf8\x80", "garbled", "baud rate"),
    ],
)
def test_half_a_minute_without_a_voltage_says_why(sent, state, words):
    rig = battery().send(BLOCK).send(sent, at=30)
    assert rig.health.state == "ok"
    assert rig.send(sent, at=31).health.state == state
    assert words in rig.health.detail


def test_a_quiet_adapter_is_reopened_and_stays_silent_until_it_speaks():
    rig = battery().send(BLOCK[:9])
    rig.port = rig.bench.plug("p")
    assert rig.at(61).at(62).health.state == "silent"
    rig.send(BLOCK[4:] + BLOCK, at=63)
    assert (volts(rig), rig.health.state, rig.all(Unparsed)) == ([12.5], "ok", [])


@pytest.mark.parametrize("start", [b"", b":"])
def test_an_endless_block_or_frame_takes_bounded_memory_and_is_recovered_from(start):
    parser = VeDirectParser()
    parser.feed(start)
    tracemalloc.start()
    longest = max(len(block.text) for _ in range(100) for block in parser.feed(b"A" * 1000))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert longest == MAX_BLOCK_BYTES
    assert peak < 20 * MAX_BLOCK_BYTES
    assert parser.feed(BLOCK * 2)[-1].fields == {"V": "12500"}
