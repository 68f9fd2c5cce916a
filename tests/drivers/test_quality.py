import math

import pytest

from drivers.core.quality import Channel, Gauge


def flags(values, interval_s=300, **table):
    gauge = Gauge(Channel(**{"unit": "C", **table}), interval_s)
    return [gauge.read(n * interval_s, value, "").flag for n, value in enumerate(values)]


@pytest.mark.parametrize(
    ("unit", "raw", "quantity", "expected"),
    [
        ("C", 9.5, "water_temp_c", 10.5),
        ("F", 50, "water_temp_c", 11),
        ("m", 0.42, "stage_cm", 43),
        ("mm", 420, "stage_cm", 43),
        ("ft", 2, "stage_cm", 61.96),
        ("in", 10, "stage_cm", 26.4),
        ("psi", 1, "stage_cm", 71.307),
        ("kPa", 9.80665, "stage_cm", 101),
        ("mbar", 98.0665, "stage_cm", 101),
    ],
)
def test_units_are_converted_before_the_offset(unit, raw, quantity, expected):
    reading = Gauge(Channel(unit=unit, offset=1), 300).read(0, raw, "raw")
    assert (reading.quantity, reading.value, reading.raw) == (quantity, expected, "raw")


def test_a_value_out_of_range_keeps_its_number():
    reading = Gauge(Channel(unit="C"), 300).read(0, -9999, "-9999")
    assert (reading.value, reading.flag) == (-9999, "range")


@pytest.mark.parametrize("number", [math.nan, math.inf, 3e38])
def test_what_is_not_a_number_keeps_only_its_raw_form(number):
    reading = Gauge(Channel(unit="C"), 300).read(0, number, "7fc00000")
    assert (reading.value, reading.raw, reading.flag) == (None, "7fc00000", "range")


def test_a_spike_is_flagged_and_the_return_from_it_is_not():
    assert flags([9, 9.1, 20, 9.2, 20, 20, 9]) == [
        None,
        None,
        "spike",
        None,
        "spike",
        "spike",
        None,
    ]


def test_a_new_level_is_believed_once_it_holds():
    assert flags([9, 15, 15.1, 15.2, 15.3]) == [None, "spike", "spike", None, None]


def test_a_fast_flood_is_not_a_spike():
    assert flags(range(0, 300, 25), unit="cm") == [None] * 12


def test_after_a_long_silence_any_level_is_believed():
    gauge = Gauge(Channel(unit="cm"), 300)
    gauge.read(0, 10, "")
    assert gauge.read(7200, 150, "").flag is None


def test_stuck():
    assert flags([9, 9, 9, 9, 9.1], 3600, stuck_hours=2) == [None, None, "stuck", "stuck", None]
    assert flags([9] * 30, 3600, stuck_hours=0) == [None] * 30
