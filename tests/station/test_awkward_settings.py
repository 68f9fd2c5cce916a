"""Settings that could hang or crash what reads them are refused by name."""

import pytest

from station.core.errors import PicketError
from station.settings.loader import parse_settings

HEAD = 'name = "creek"\nsite = "weir"\ntimezone = "UTC"\n'
COUNTER = '[[device]]\nname = "a"\ndriver = "serial-counter"\nport = "p"\npattern = \'{}\'\n'
WHEEL = '[[device]]\nname = "a"\ndriver = "wheel"\npin = 5\n'


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (WHEEL + "rollup_s = 1e-300", "rollup_s: should be greater than or equal to 0.1"),
        (COUNTER.format("(?:(?:U{1000}){1000}){1000}"), "pattern: is too long, or repeats"),
        (COUNTER.format("(?:" * 40 + "U" + ")+" * 40), "pattern: is too long, or repeats"),
        (COUNTER.format("U" * 2001), "pattern: is too long"),
        (COUNTER.format("(" * 900 + ")" * 900), "pattern: is not a regular expression"),
        (COUNTER.format("(?R)"), "pattern: takes too long"),
        (COUNTER.format("U").replace('"p"', r'"p\u0000"'), "device.port: has a zero character"),
        ("a." * 100_000 + "b = 1", "line 4 has a key of over 16 parts"),
        ("\n[" + "'a' . " * 50 + "b]", "line 5 has a key of over 16 parts"),
        ("escapement = " + "[" * 200 + "]" * 200, "escapement: is nested too deeply"),
        ("escapement = 0x" + "f" * 5000, "escapement: is too large a number"),
        ("[[device]]\ndriver = 0x" + "f" * 5000, "device.driver: is too large a number"),
    ],
    ids=range(12),
)
def test_each_gets_its_reason(toml, message):
    with pytest.raises(PicketError, match=message):
        parse_settings(HEAD + toml)


@pytest.mark.parametrize(
    "pattern", [r"(?:[0-9A-F]{2} ){80}U{1,256}", r"\d{3}" * 50, "U" + "." * 50, r"[(]{9}\){200}"]
)
def test_a_pattern_as_long_as_a_line_is_taken(pattern):
    assert parse_settings(HEAD + COUNTER.format(pattern)).device[0].pattern == pattern
