"""Makes the edges that a real contact would, including bounce and loss of power."""

from drivers.core.hardware import Edge
from drivers.core.settings import PinSettings

BOUNCE_S = 0.0003


def pulse(
    settings: PinSettings, pin: int, at: float, seconds: float, bounces: int = 0
) -> list[Edge]:
    """Make the pin active for a while, chattering `bounces` times on the way in and out."""
    active = settings.active == "high"
    if not bounces:
        return [(at, pin, active), (at + seconds, pin, not active)]
    return [
        (start + flip * BOUNCE_S, pin, level != bool(flip % 2))
        for start, level in ((at, active), (at + seconds, not active))
        for flip in range(2 * bounces + 1)
    ]


def outage(
    settings: PinSettings, pins: list[int], at: float, seconds: float, apart_s: float = 0
) -> list[Edge]:
    """Disconnect idle pins for a while, each `apart_s` after the one before."""
    high_when_dead = settings.pull == "up"
    high_when_idle = settings.active == "low"
    return sorted(
        (start + index * apart_s, pin, high)
        for index, pin in enumerate(pins)
        for start, high in ((at, high_when_dead), (at + seconds, high_when_idle))
    )
