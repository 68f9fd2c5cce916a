import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import beam_counter, contact_counter
from drivers.beam_counter import Chute
from drivers.core.edges import Debouncer
from drivers.core.observations import Passage
from tests.drivers.rig import Rig


def lane(**table):
    rig = Rig("beam-counter", downstream_pin=17, upstream_pin=27, **table)
    return rig, beam_counter.Simulator(rig.settings)


def walk(chute, moves):
    """Play moves like "A+ B+ A- B-", where + breaks a beam."""
    crossings = (chute.change(move[0], move[1] == "+") for move in moves.split())
    return [tuple(crossing) for crossing in crossings if crossing]


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ("A+ B+ A- B-", [("up", None)]),
        ("B+ A+ B- A-", [("down", None)]),
        ("A+ A-", []),
        ("A+ B+ B- A-", []),
        ("A+ B+ A- A+ B- A-", []),  # nearly through, and all the way back
        ("A+ A- B+ B-", []),  # a bubble is shorter than the gap between the beams
        ("A+ B+ B- B+ A- B-", [("up", None)]),
        ("A+ B+ A- B- A+ B+ A- B-", [("up", None)] * 2),
        ("A+ B+ A- A+ B- B+ A- B-", [("up", "ambiguous")]),
    ],
)
def test_chute(moves, expected):
    assert walk(Chute(), moves) == expected


def test_what_was_in_the_chute_at_the_start_is_not_counted():
    assert walk(Chute(True, True), "A- B- A+ B+ A- B-") == [("up", None)]


@given(st.lists(st.sampled_from([1, -1]), max_size=80))
def test_net_count_is_how_far_the_beams_wound_round(steps):
    """Any wandering among clear, A, both and B: four steps forward are one fish up."""
    states = [(False, False), (True, False), (True, True), (False, True)]
    chute, position, net = Chute(), 0, 0
    for step in steps + [1] * (-sum(steps) % 4):
        before, position = states[position % 4], position + step
        beam = 0 if before[0] != states[position % 4][0] else 1
        if crossing := chute.change("AB"[beam], not before[beam]):
            net += 1 if crossing.direction == "up" else -1
    assert net == position // 4


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["up", "down", "turn_back", "bubble", "noise"]),
            st.floats(0.06, 3),
            st.integers(0, 4),
            st.floats(0.01, 2),
        ),
        max_size=30,
    ),
    st.floats(0.05, 5),
)
def test_fish_are_counted_exactly_among_bounce_bubbles_and_fish_that_turn_back(events, step_s):
    rig, simulator = lane()
    edges, at = [], 1.0
    for what, seconds, bounces, gap in events:
        if what in ("up", "down"):
            edges += simulator.fish(at, what, seconds, bounces)
        elif what == "turn_back":
            edges += simulator.turn_back(at, seconds)
        else:
            edges += simulator.debris(at, seconds if what == "bubble" else 0.001)
        at += seconds + gap
    rig.bench.schedule(edges)
    while rig.bench.time < at + 1:
        rig.at(rig.bench.time + step_s)
    assert rig.directions == [what for what, *_ in events if what in ("up", "down")]


def test_debouncer_keeps_the_order_of_two_pins():
    out = []
    debouncer = Debouncer({1: True, 2: True}, 0.005, lambda *edge: out.append(edge))
    debouncer.feed([(1.0, 2, False), (1.001, 1, False), (1.002, 1, False)])
    debouncer.advance(1.003)
    assert out == []
    debouncer.advance(2)
    assert out == [(1.0, 2, False), (1.001, 1, False)]


def test_a_blocked_beam_is_a_gap_from_when_it_began():
    rig, simulator = lane()
    rig.play(simulator.debris(100, 500), until=130)
    assert rig.health.state == "ok"
    assert rig.at(400).health.state == "blocked"
    rig.play(simulator.fish(700, "up"), until=1000).close()
    assert (rig.health.state, rig.directions) == ("ok", ["up"])
    assert rig.watched_s == pytest.approx(500)


def test_a_fish_that_holds_in_the_chute_is_counted_and_flagged():
    rig, simulator = lane()
    rig.play(simulator.fish(10, "up", seconds=300), until=400)
    assert [each.flag for each in rig.all(Passage)] == ["after_blockage"]


def test_beams_that_read_high_when_broken():
    rig, simulator = lane(active="high", pull="down")
    assert rig.play(simulator.fish(1, "down"), until=5).directions == ["down"]


def test_a_fish_just_before_the_stop_is_not_lost_in_the_debouncer():
    rig, simulator = lane()
    rig.play(simulator.fish(1, "up", seconds=0.9), until=1.901)
    rig.bench.time = 1.95
    assert rig.close().directions == ["up"]


def test_contacts_count_five_bouncing_fish_a_second_each_way():
    rig = Rig("contact-counter", up_pin=5, down_pin=6)
    simulator = contact_counter.Simulator(rig.settings)
    edges = [
        edge
        for index in range(50)
        for direction in ("up", "down")[: 1 + (index < 7)]
        for edge in simulator.fish(1 + index / 5, direction, bounces=3)
    ]
    rig.play(edges, until=20).close()
    assert (rig.directions.count("up"), rig.directions.count("down")) == (50, 7)
    assert rig.watched_s == 20


def test_a_stuck_contact_counts_once_and_is_a_gap():
    rig = Rig("contact-counter", up_pin=5)
    rig.play(contact_counter.Simulator(rig.settings).fish(10, "up", seconds=9999), 500).close()
    assert (rig.directions, rig.health.state, rig.watched_s) == (["up"], "blocked", 10)


def test_a_beam_that_never_breaks_is_a_gap_and_not_a_run_of_zeros():
    rig, simulator = lane()
    bubbles = [edge for n in range(100) for edge in simulator.debris(n, 0.05)]
    assert rig.play(bubbles, until=100).health.state == "ok"
    rig.play([edge for n in range(100) for edge in simulator.debris(100 + n, 0.5)], until=900)
    assert (rig.health.state, rig.health.detail[-6:]) == ("silent", "pin 17")
    rig.play(simulator.fish(999.1, "up"), until=1100).close()
    assert (rig.health.state, rig.watched_s) == ("ok", pytest.approx(224))
