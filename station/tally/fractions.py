"""Fractions, with 95% intervals."""

from math import sqrt
from typing import NamedTuple

_Z = 1.959963984540054


class Fraction(NamedTuple):
    value: float
    low: float
    high: float


def wilson(proportion: float, trials: float, z: float = _Z) -> Fraction:
    weight = z**2 / trials
    centre = (proportion + weight / 2) / (1 + weight)
    spread = sqrt(proportion * (1 - proportion) * weight + weight**2 / 4) / (1 + weight)
    return Fraction(proportion, max(0.0, centre - spread), min(1.0, centre + spread))


def poisson(count: int) -> Fraction:
    """Return the score interval for the mean of a count."""
    centre, spread = count + _Z**2 / 2, _Z * sqrt(count + _Z**2 / 4)
    return Fraction(count, centre - spread, centre + spread)


def clip_fraction(examined: int, clipped: int) -> Fraction | None:
    return wilson(clipped / examined, examined) if examined else None


def tag_fraction(examined: int, clipped: int, scanned: int, tagged: int) -> Fraction | None:
    """θ = (clipped / examined) * (tagged / scanned), from ADF&G ROP CF.1J.14-02, equation 1.

    The interval is Wilson's, on the effective sample.
    """
    if not clipped:
        return clip_fraction(examined, 0)
    if not scanned:
        return None
    size = effective_sample(examined, clipped, scanned, tagged)
    return wilson(clipped / examined * tagged / scanned, size)


def effective_sample(examined: int, clipped: int, scanned: int, tagged: int) -> float:
    """Return the size of a simple sample that gives θ the same variance as this two-stage one.

    It is `examined` when every clipped fish was scanned. The tag rate is shrunk towards a half,
    because otherwise a few scans that all beeped would look like certainty.
    """
    clip_rate = clipped / examined
    tag_rate = (tagged + _Z**2 / 2) / (scanned + _Z**2)
    variance_per_theta = (
        tag_rate * (1 - clip_rate) / examined + clip_rate * (1 - tag_rate) / scanned
    )
    return (1 - clip_rate * tag_rate) / variance_per_theta
