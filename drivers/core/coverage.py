"""A counter's coverage: time counts as watched only once the driver has lived through it."""

from drivers.core.observations import Report, Watched

REPORT_EVERY_S = 300.0
"""Also the most coverage that a power cut can cost. Passages do not wait for it."""


class Watch:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._start: float | None = None
        self._until = 0.0

    def extend(self, until: float) -> None:
        """Vouch for the time since the last call. The first call after `end` only marks a start."""
        if self._start is None:
            self._start = self._until = until
        self._until = max(self._until, until)
        while self._until - self._start >= REPORT_EVERY_S:
            self._report(Watched(self._start, self._start + REPORT_EVERY_S))
            self._start += REPORT_EVERY_S

    def end(self) -> None:
        """Report what was vouched for. A gap begins."""
        if self._start is not None and self._until > self._start:
            self._report(Watched(self._start, self._until))
        self._start = None
