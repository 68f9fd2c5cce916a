"""Delays raising and clearing each alert, so that a brief change does neither."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from station.journal.facts import Alert

Key = tuple[str, str | None]


class AlertCondition(NamedTuple):
    """The present state of the condition behind one alert."""

    name: str
    subject: str | None
    is_bad: bool | None
    """`None` leaves the alert unchanged: nothing is known, or the value is between the limits."""
    message: str = ""
    at_once: bool = False
    """Raise or clear without waiting, because the condition has its own delay."""


@dataclass
class _AlertState:
    level: float = 0
    """Rises to 1 while the condition holds and falls to 0 while it does not.

    So a condition that comes and goes raises its alert if it holds more often than not.
    """
    alert: Alert | None = None
    since: float = 0


class AlertStates:
    """The state of every alert. A condition must last `hold_s` to raise or clear one."""

    def __init__(self, hold_s: float, now: float) -> None:
        self._hold_s = hold_s
        self._then = now
        self._states: dict[Key, _AlertState] = {}
        self.open: list[tuple[float, Alert]] = []
        """The open alerts, each with the time it was raised and with its latest message."""

    def resume(self, still_open: Iterable[tuple[float, Alert]]) -> None:
        """Restore the alerts that an earlier run left open."""
        for since, alert in still_open:
            self._states[alert.name, alert.subject] = _AlertState(1, alert, since)
        self._list_open()

    def _list_open(self) -> None:
        self.open = [(state.since, state.alert) for state in self._states.values() if state.alert]

    def update(self, now: float, signs: Iterable[AlertCondition]) -> list[Alert]:
        """Return the alerts just raised or cleared. A condition not in `signs` counts as over."""
        step = (now - self._then) / self._hold_s if self._hold_s else 1
        self._then = now
        by_key = {key: AlertCondition(*key, is_bad=False) for key in self._states}
        by_key |= {(condition.name, condition.subject): condition for condition in signs}
        changes = []
        for key, (name, subject, is_bad, message, at_once) in by_key.items():
            if is_bad is None or not (is_bad or key in self._states):
                continue
            moved = step if key in self._states else 0  # a new condition has not lasted at all
            if at_once or not self._hold_s:
                moved = 1
            state = self._states.setdefault(key, _AlertState())
            state.level = min(1, max(0, state.level + (moved if is_bad else -moved)))
            if is_bad and (state.alert or state.level == 1):
                alert = Alert(name=name, subject=subject, message=message)
                if not state.alert:
                    state.since = now
                    changes.append(alert)
                state.alert = alert
            elif not is_bad and state.level == 0:
                del self._states[key]
                if state.alert:
                    changes.append(state.alert.model_copy(update={"cleared": True}))
        self._list_open()
        return changes
