"""A limit on how often something may happen."""


class RateLimit:
    """Lets `burst` through at once, and then one every `every_s` seconds."""

    def __init__(self, burst: int, every_s: float) -> None:
        self._burst = burst
        self._every_s = every_s
        self._spent_until = float("-inf")

    def wait_s(self, now: float) -> float:
        return max(0.0, self._spent_until - now - (self._burst - 1) * self._every_s)

    def take(self, now: float) -> bool:
        if self.wait_s(now):
            return False
        self._spent_until = max(self._spent_until, now) + self._every_s
        return True
