from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import logie, serial_counter
from drivers.core.lines import MAX_LINE_BYTES, Framer
from drivers.core.observations import NoFish, Passage, Unparsed
from tests.drivers.rig import Rig, example_of

NOON = datetime(2013, 7, 31, 12, 0, 5)  # noqa: DTZ001 - a Logie knows no zone


def counter(pattern="^(?P<direction>[UD])$", **table):
    return Rig("serial-counter", port="p", pattern=pattern, **table)


@given(
    st.lists(
        st.tuples(
            st.from_regex(r"[ -~]{1,30}", fullmatch=True), st.sampled_from(["\r", "\n", "\r\n"])
        )
    ),
    st.integers(1, 40),
)
def test_lines_do_not_depend_on_their_endings_or_on_how_they_arrive(lines, size):
    data = "".join(text + ending for text, ending in lines).encode()
    framer = Framer()
    framed = [
        line for at in range(0, len(data), size) for line in framer.feed(data[at : at + size])
    ]
    assert framed == [(text, None) for text, _ in lines]


@pytest.mark.parametrize("driver", ["serial-counter", "logie", "serial-wand", "maxbotix"])
@given(chunks=st.lists(st.binary(max_size=600), max_size=8))
def test_no_bytes_make_a_line_driver_fail_or_keep_too_much(driver, chunks):
    rig = Rig(**example_of(driver))
    for chunk in chunks:
        rig.send(chunk)
    assert rig.close().health.state != "failed"
    assert all(len(each.text) <= MAX_LINE_BYTES for each in rig.all(Unparsed))


@given(
    st.lists(st.tuples(st.sampled_from(["up", "down"]), st.integers(1, 1000), st.integers(1, 8)))
)
def test_a_pattern_reads_direction_count_and_lane(fish):
    rig = counter(r"CH(?P<lane>\d) (?P<direction>IN|OUT) x(?P<count>\d+)", up=["in"], down=["OUT"])
    simulator = serial_counter.SerialCounterSimulator(
        rig.settings, "CH{lane} {direction} x{count}\r"
    )
    rig.send(
        b"".join(
            simulator.fish(way, count, lane).upper().replace(b"X", b"x")
            for way, count, lane in fish
        )
    )
    assert [(p.direction, p.count, int(p.lane)) for p in rig.all(Passage)] == fish


@pytest.mark.parametrize("line", [b"X 1", b"U -1", b"U 1001", b"U \xb2", b"noise U 1"])
def test_a_doubtful_line_is_kept_and_not_counted(line):
    rig = counter(r"(?P<direction>\w) (?P<count>\S+)").send(line + b"\n")
    assert rig.directions == []
    assert [each.text for each in rig.all(Unparsed)] == [line.decode("latin-1")]


def test_an_endless_line_is_reported_once_and_its_tail_is_no_fish():
    rig = counter()
    for _ in range(100):
        rig.send(b"x" * 1000)
    assert rig.health.state == "garbled"
    rig.send(b"U\nD\n")
    assert (rig.directions, rig.health.state) == (["down"], "ok")
    assert [each.reason for each in rig.all(Unparsed)] == ["longer than 256 bytes"]


def test_noise_with_no_line_ending_does_not_cost_the_next_fish():
    rig = counter().send(b"\xfe\x7f").at(60).send(b"U\r\n")
    assert rig.directions == ["up"]
    assert rig.all(Unparsed)[0].reason == "no line ending"


def test_garbage_is_a_gap_until_a_line_can_be_read():
    rig = counter().at(100).send(b"\x80\xf8\n" * 5).at(900)
    assert rig.health.state == "garbled"
    rig.send(b"U\n", at=1000).at(1050).close()
    assert (rig.health.state, rig.watched_s) == ("ok", 150)


def test_a_counter_with_a_heartbeat_is_watched_only_while_it_is_heard():
    rig = counter(ignore="ALIVE", heartbeat_s=30)
    rig.send(b"ALIVE\n", at=20).send(b"ALIVE\n", at=40).at(60).at(200)
    assert rig.health.state == "silent"
    rig.send(b"U\n", at=300).send(b"ALIVE\n", at=310).close()
    assert (rig.health.state, rig.watched_s, rig.all(Unparsed)) == ("ok", 50, [])


def test_an_idle_port_is_reopened_without_a_gap():
    rig = counter(reopen_after_s=100)
    fresh = rig.bench.plug("p")  # what a reopening gets; the old one has gone quiet
    fresh.send(b"U\n")
    rig.at(50).at(101).at(102).close()
    assert (rig.directions, rig.watched_s) == (["up"], 102)


def openings(rig):
    """Return a list that gains the time of each opening of the port."""
    times, open_port = [], rig.bench.port
    rig.bench.port = lambda settings: times.append(rig.bench.time) or open_port(settings)
    return times


@pytest.mark.parametrize(
    "driver", ["serial-counter", "logie", "serial-wand", "maxbotix", "vedirect"]
)
@pytest.mark.parametrize(
    ("table", "noise", "expected"),
    [
        ({"heartbeat_s": 10}, b"", [11, 22, 33, 44]),
        ({"heartbeat_s": 10}, b"\0", [21, 42]),
        ({"heartbeat_s": 10, "reopen_after_s": 40}, b"", [41]),
    ],
)
def test_a_port_is_reopened_at_every_missed_heartbeat(driver, table, noise, expected):
    rig = Rig(**example_of(driver), **table)
    times = openings(rig)
    for second in range(50):
        rig.send(noise, at=second)
    assert times == expected
    assert rig.health.state in ("silent", "garbled")


def test_reopening_loses_no_fish_and_does_not_hide_the_gap():
    rig = counter(ignore="ALIVE", heartbeat_s=2)
    times = openings(rig)
    rig.send(b"ALIVE\n", at=1).send(b"U", at=3.5)
    assert times == []  # a line is arriving
    rig.at(4).send(b"\n", at=4.5).send(b"\xff", at=5)
    for second in range(7, 20):  # reopening must not keep that noise waiting for the next fish
        rig.at(second)
    rig.send(b"D\n", at=20).send(b"ALIVE\n", at=21).close()
    assert (times, rig.directions, rig.watched_s) == ([4, 7, 10, 13, 16, 19], ["up", "down"], 2)


def test_a_port_taken_from_a_hung_driver_is_not_taken_back():
    rig = counter(heartbeat_s=2)
    times = openings(rig)
    rig.runner.driver.resources.close()
    rig.at(60)
    assert times == []


def test_a_pattern_that_backtracks_for_ever_costs_only_its_line():
    rig = counter(r"(?:a|aa)+$|(?P<direction>U)").send(b"a" * 200 + b"!\nU\n")
    assert rig.directions == ["up"]
    assert "too long" in rig.all(Unparsed)[0].reason


@given(
    st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)),  # noqa: DTZ001
    st.sampled_from("UDE"),
    st.integers(1, 4),
    st.integers(0, 127),
    st.booleans(),
)
def test_logie_records(time, kind, channel, peak, is_test):
    event = logie.parse(
        logie.LogieSimulator().event(time, kind, channel, peak, is_test).decode(), 0
    )
    assert event.stored.time == time.replace(microsecond=0)
    if kind == "E" or is_test:
        assert isinstance(event, NoFish)
    else:
        assert (event.direction, event.lane) == ({"U": "up", "D": "down"}[kind], str(channel))


@pytest.mark.parametrize("peak", ["*64", "64*", "* 64", "64 *", "*"])
def test_a_logie_test_fish_is_no_fish_wherever_its_star_is(peak):
    assert isinstance(logie.parse(f"31/07/13 21:17:52 100 3 U {peak}", 0), NoFish)


def test_logie_reads_the_day_first_and_can_have_its_own_zone():
    event = logie.parse("01/02/13\t21:17:52  100 3 U 40", 0, utc_offset_hours=-9)
    assert event.stored.time == datetime(2013, 2, 2, 6, 17, 52, tzinfo=UTC)


def test_a_logie_download_repeats_the_same_keys_and_its_prose_is_not_a_bad_link():
    rig, simulator = Rig("logie", port="p"), logie.LogieSimulator()
    rig.send(simulator.event(NOON, "U") + simulator.event(NOON, "U", channel=2))
    rig.send(b"Status line\r\n" * 9 + simulator.download())
    keys = [each.stored.key for each in rig.all(Passage)]
    assert keys[:2] == keys[2:] and keys[0] != keys[1]
    assert (len(rig.all(Unparsed)), rig.health.state) == (10, "ok")


def test_a_logie_set_to_month_first_shows_as_garbled():
    rig = Rig("logie", port="p").send(b"07/31/13 21:17:52 100 3 U 40\n" * 5)
    assert (rig.directions, rig.health.state) == ([], "garbled")


def test_a_logie_line_that_lost_a_digit_is_the_same_fish_as_its_clean_copy():
    lines = ("31/07/13 21:17:52 10 3 U 4", "31/07/13 21:17:52 100 3 U 40")
    assert len({logie.parse(line, 0).stored for line in lines}) == 1
