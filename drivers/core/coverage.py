"""Tracks a counter's coverage. Time is reported as watched only after it has passed."""

from drivers.core.observations import Report, Watched

REPORT_EVERY_S = 300.0
"""This is also the most coverage that a power cut can lose. Passages are reported at once."""


class Watch:
    """Collects the time in which a counter was working, and reports it as `Watched` spans."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._start: float | None = None
        self._until = 0.0

    def extend(self, until: float) -> None:
        """Count the time since the last call as watched. After `end`, this starts a new span."""
        if self._start is None:
            self._start = self._until = until
        self._until = max(self._until, until)
        while self._until - self._start >= REPORT_EVERY_S:
            self._report(Watched(self._start, self._start + REPORT_EVERY_S))
            self._start += REPORT_EVERY_S

    def end(self) -> None:
        """Report the time watched so far. A gap in coverage begins."""
        if self._start is not None and self._until > self._start:
            self._report(Watched(self._start, self._until))
        self._start = None
