import random

import pytest

from station.tally.fractions import clip_fraction, tag_fraction, wilson


def test_wilson_against_a_textbook_case():
    # 81 of 263, from Newcombe 1998, Statistics in Medicine 17: 857
    assert wilson(81 / 263, 263)[1:] == pytest.approx((0.2553, 0.3662), abs=5e-5)


def test_published_fractions():
    assert clip_fraction(904, 116).value == pytest.approx(0.1283, abs=5e-5)
    assert tag_fraction(1877, 35, 35, 33).value == pytest.approx(0.0176, abs=5e-5)


def test_with_every_clip_scanned_the_interval_is_wilsons_for_tagged_in_examined():
    assert tag_fraction(1877, 35, 35, 33) == pytest.approx(wilson(33 / 1877, 1877))


def test_edges():
    assert clip_fraction(0, 0) is None
    assert tag_fraction(904, 116, 0, 0) is None
    assert tag_fraction(50, 0, 0, 0) == pytest.approx((0, 0, 0.0713), abs=1e-4)
    assert tag_fraction(5, 5, 5, 5) == pytest.approx(wilson(1, 5))


@pytest.mark.parametrize(
    ("examined", "clip_rate", "scan_rate", "tag_rate"),
    [(900, 0.13, 1, 0.9), (900, 0.13, 0.2, 0.8), (1000, 0.03, 0.5, 0.95), (200, 0.5, 0.1, 0.6)],
)
def test_the_tag_fractions_interval_covers_the_truth(examined, clip_rate, scan_rate, tag_rate):
    rng = random.Random(1)

    def binomial(trials, chance):
        return sum(rng.random() < chance for _ in range(trials))

    hits = 0
    for _ in range(1500):
        clipped = binomial(examined, clip_rate)
        scanned = max(1, binomial(clipped, scan_rate))
        _, low, high = tag_fraction(examined, clipped, scanned, binomial(scanned, tag_rate))
        hits += low <= clip_rate * tag_rate <= high
    assert 0.93 <= hits / 1500 <= 0.985
