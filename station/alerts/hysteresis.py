"""Hysteresis: an alert is raised once its sign has lasted, and cleared once its absence has."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from station.journal.facts import Alert

Key = tuple[str, str | None]


class Sign(NamedTuple):
    name: str
    subject: str | None
    is_bad: bool | None
    """`None` leaves the alert as it is: nothing is known, or the value is between the limits."""
    message: str = ""
    at_once: bool = False
    """The sign has its own delay."""


@dataclass
class _Latch:
    level: float = 0
    """Rises to 1 while the sign is bad and falls to 0 while it is good, so flapping tells too."""
    alert: Alert | None = None
    since: float = 0


class Latches:
    def __init__(self, hold_s: float, now: float) -> None:
        self._hold_s = hold_s
        self._then = now
        self._latches: dict[Key, _Latch] = {}
        self.open: list[tuple[float, Alert]] = []
        """Each with the time it was raised, and its latest wording."""

    def resume(self, still_open: Iterable[tuple[float, Alert]]) -> None:
        self._latches |= {(a.name, a.subject): _Latch(1, a, since) for since, a in still_open}
        self._list_open()

    def _list_open(self) -> None:
        self.open = [(each.since, each.alert) for each in self._latches.values() if each.alert]

    def update(self, now: float, signs: Iterable[Sign]) -> list[Alert]:
        """Return what was raised or cleared. An alert with no sign any more is on its way out."""
        step = (now - self._then) / self._hold_s if self._hold_s else 1
        self._then = now
        by_key: dict[Key, Sign] = {key: Sign(*key, False) for key in self._latches}
        by_key |= {(sign.name, sign.subject): sign for sign in signs}
        changes = []
        for key, sign in by_key.items():
            if sign.is_bad is None or not (sign.is_bad or key in self._latches):
                continue
            # A sign seen for the first time has not lasted at all.
            moved = 1 if sign.at_once or not self._hold_s else step if key in self._latches else 0
            latch = self._latches.setdefault(key, _Latch())
            latch.level = min(1, max(0, latch.level + (moved if sign.is_bad else -moved)))
            if sign.is_bad and (latch.alert or latch.level == 1):
                alert = Alert(name=sign.name, subject=sign.subject, message=sign.message)
                if not latch.alert:
                    latch.since = now
                    changes.append(alert)
                latch.alert = alert
            elif not sign.is_bad and latch.level == 0:
                del self._latches[key]
                if latch.alert:
                    changes.append(latch.alert.model_copy(update={"cleared": True}))
        self._list_open()
        return changes
