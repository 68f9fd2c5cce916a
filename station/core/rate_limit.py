"""A limit on how often something may happen."""


class RateLimit:
    """Allows `burst` events at once, and then one every `every_s` seconds."""

    def __init__(self, burst: int, every_s: float) -> None:
        self._burst = burst
        self._every_s = every_s
        self._spent_until = float("-inf")

    def wait_s(self, now: float) -> float:
        """Return how long it is until the next event is allowed."""
        return max(0.0, self._spent_until - now - (self._burst - 1) * self._every_s)

    def take(self, now: float) -> bool:
        """Count one event if it is allowed now, and return whether it was."""
        if self.wait_s(now):
            return False
        self._spent_until = max(self._spent_until, now) + self._every_s
        return True
