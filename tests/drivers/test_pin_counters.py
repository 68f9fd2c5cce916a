import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import beam_counter, contact_counter
from drivers.beam_counter import Chute
from drivers.core.edges import Debouncer
from drivers.core.observations import NoFish, Passage
from tests.drivers.rig import Rig, example_of


def lane(**table):
    rig = Rig("beam-counter", downstream_pin=17, upstream_pin=27, **table)
    return rig, beam_counter.BeamCounterSimulator(rig.settings)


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
    simulator = contact_counter.ContactCounterSimulator(rig.settings)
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
    rig.play(
        contact_counter.ContactCounterSimulator(rig.settings).fish(10, "up", seconds=9999), 500
    ).close()
    assert (rig.directions, rig.health.state, rig.watched_s) == (["up"], "blocked", 10)


def test_a_beam_that_never_breaks_is_a_gap_and_not_a_run_of_zeros():
    rig, simulator = lane()
    bubbles = [edge for n in range(100) for edge in simulator.debris(n, 0.05)]
    assert rig.play(bubbles, until=100).health.state == "ok"
    rig.play([edge for n in range(100) for edge in simulator.debris(100 + n, 0.5)], until=900)
    assert (rig.health.state, rig.health.detail[-6:]) == ("silent", "pin 17")
    rig.play(simulator.fish(999.1, "up"), until=1100).close()
    assert (rig.health.state, rig.watched_s) == ("ok", pytest.approx(224))


def powered(driver, **table):
    """Rig a driver's example, with its sensors holding every pin low from the start."""
    rig = Rig(**example_of(driver) | table)
    held = rig.settings.pins() if rig.settings.dead_reads_active else [rig.settings.alive_pin]
    rig.play([(0, pin, rig.settings.pull == "down") for pin in held], until=1)
    module = beam_counter if driver == "beam-counter" else contact_counter
    return rig, getattr(module, f"{module.DRIVER.__name__}Simulator")(rig.settings)


@pytest.mark.parametrize(
    ("driver", "table"),
    [
        ("beam-counter", {}),
        ("beam-counter", {"active": "low", "pull": "down"}),
        ("contact-counter", {}),
        ("contact-counter", {"alive_pin": 24}),
        ("contact-counter", {"active": "low", "alive_pin": 24}),
    ],
)
def test_a_blown_fuse_is_a_gap_from_when_it_blew_and_no_fish(driver, table):
    rig, simulator = powered(driver, **table)
    rig.play(simulator.fish(10, "up") + simulator.blown_fuse(100, 500), until=170)
    assert rig.health.state == "blocked" and "fuse" in rig.health.detail
    rig.play(simulator.fish(700, "down"), until=1000).close()
    assert (rig.health.state, rig.directions) == ("ok", ["up", "down"])
    assert rig.watched_s == pytest.approx(500, abs=0.01)


@pytest.mark.parametrize("driver", ["beam-counter", "contact-counter"])
def test_sensors_that_are_dead_from_the_start_watch_nothing(driver):
    rig = Rig(**example_of(driver)).at(500)
    assert rig.health.state == "blocked"
    rig.play([(600 + pin / 1000, pin, False) for pin in rig.settings.pins()], until=700).close()
    assert (rig.directions, rig.watched_s) == ([], pytest.approx(100, abs=0.1))


@pytest.mark.parametrize(("seconds", "apart_s"), [(0.5, 0), (20, 0.008), (500, 0.2)])
def test_beams_that_go_and_come_back_in_turn_are_kept_as_no_fish(seconds, apart_s):
    rig, simulator = powered("beam-counter")
    rig.play(simulator.blown_fuse(100, seconds, apart_s), until=1000).close()
    assert (rig.directions, len(rig.all(NoFish))) == ([], 1)
    assert rig.watched_s == pytest.approx(1000 - seconds - apart_s)


@pytest.mark.parametrize(("seconds", "flag"), [(0.06, None), (3, None), (300, "after_blockage")])
def test_fast_and_slow_fish_are_not_taken_for_a_power_cut(seconds, flag):
    rig, simulator = powered("beam-counter")
    rig.play(simulator.blown_fuse(2, 1) + simulator.fish(10, "up", seconds, bounces=2), until=400)
    assert [(each.direction, each.flag) for each in rig.all(Passage)] == [("up", flag)]


def test_one_cut_beam_cable_blocks_the_lane():
    rig, simulator = powered("beam-counter")
    rig.play(simulator.debris(100, 500), until=200)
    assert rig.health.state == "blocked"
    assert (rig.at(700).close().directions, rig.watched_s) == ([], 200)


def test_contacts_that_open_count_every_fish_and_flag_what_may_be_a_short_power_cut():
    rig, simulator = powered("contact-counter")
    fish = [edge for n in range(10) for edge in simulator.fish(2 + n / 5, "up", bounces=3)]
    rig.play(fish + simulator.fish(10, "down", seconds=20), until=100)
    assert [each.flag for each in rig.all(Passage)] == [None] * 10 + ["long_pulse"]


@pytest.mark.parametrize("active", ["low", "high"])
def test_an_alive_pin_makes_even_a_short_power_cut_a_gap(active):
    rig, simulator = powered("contact-counter", active=active, alive_pin=24)
    rig.play(simulator.blown_fuse(10, 20), until=100).close()
    assert (rig.directions, rig.watched_s) == ([], 80)


def test_settings_that_name_no_level_still_take_low_for_a_fish():
    rig, _ = lane()
    rig.play([(1, 17, False), (1.002, 27, False), (2, 17, True), (2.1, 27, True)], until=100)
    assert (rig.directions, rig.health.state) == (["up"], "ok")
