"""Any fish counter that prints a line of text for each fish.

Wiring: connect its serial output to a USB serial adapter of the same kind (RS-232 or TTL).
`picket listen DIR --port PORT` shows what it prints.

Settings: `port`, `baud`, and a `pattern` that matches the whole line. The pattern may have the
named groups `direction`, `count` and `lane`. If the counter prints something regularly, set
`heartbeat_s`, and match that line with `ignore`. Otherwise a dead counter looks like no fish.
"""

from typing import Self

from pydantic import field_validator, model_validator

from drivers.core.lines import LineDriver, LineSettings
from drivers.core.observations import Direction, Passage
from drivers.core.patterns import Pattern, UnreadableError, group_names, has_unnamed_group, match

MAX_COUNT = 1000
GROUPS = {"direction", "count", "lane"}


class SerialCounterSettings(LineSettings):
    pattern: Pattern
    up: list[str] = ["U", "UP", "+"]  # noqa: RUF012 - pydantic copies defaults
    down: list[str] = ["D", "DN", "DOWN", "-"]  # noqa: RUF012

    @field_validator("pattern")
    @classmethod
    def _has_known_groups(cls, pattern: str) -> str:
        # A misspelt `direction` would send every fish upstream.
        if unknown := group_names(pattern) - GROUPS:
            name = min(unknown)
            raise ValueError(f'has a group "{name}"; the groups are direction, count and lane')
        return pattern

    @model_validator(mode="after")
    def _directions_are_clear(self) -> Self:
        if shared := {word.upper() for word in self.up} & {word.upper() for word in self.down}:
            raise ValueError(f'"{min(shared)}" is in both up and down')
        if "direction" not in group_names(self.pattern):
            try:
                sees_down = any(match(self.pattern, word) for word in self.down)
            except UnreadableError:
                raise ValueError("pattern: takes too long, even on one word") from None
            if sees_down or has_unnamed_group(self.pattern):
                raise ValueError(
                    "pattern: as it is, every fish would go up. Name the group that says which"
                    " way, as in (?P<direction>[UD]), and write any other as (?:...)"
                )
        return self


def _direction(settings: SerialCounterSettings, word: str) -> Direction:
    if word.upper() in map(str.upper, settings.up):
        return "up"
    if word.upper() in map(str.upper, settings.down):
        return "down"
    raise UnreadableError(f"direction {word!r} is in neither the up nor the down setting")


def parse(settings: SerialCounterSettings, text: str, at: float) -> Passage | None:
    """Read one line. A count of zero shows that the counter is alive, but is not a passage."""
    found = match(settings.pattern, text)
    if not found:
        raise UnreadableError("does not match the pattern")
    groups = found.groupdict(default="")
    direction = _direction(settings, groups["direction"]) if "direction" in groups else "up"
    count = groups.get("count", "").strip() or "1"
    if not (count.isascii() and count.isdigit() and int(count) <= MAX_COUNT):
        raise UnreadableError(f"count {count!r} is not a whole number from 0 to {MAX_COUNT}")
    if int(count) == 0:
        return None
    return Passage(at, direction, int(count), lane=groups.get("lane") or None)


class SerialCounter(LineDriver[SerialCounterSettings]):
    settings_class = SerialCounterSettings
    role = "counter"
    example = """
        # A counter that prints a line for each fish.
        [[device]]
        name = "chute"
        driver = "serial-counter"
        port = "/dev/serial/by-id/usb-counter"
        pattern = '^(?P<direction>[UD])$'
    """

    def on_line(self, text: str, at: float) -> None:
        if passage := parse(self.settings, text, at):
            self.report(passage)


class SerialCounterSimulator:
    """Makes lines from a template, which should produce what the pattern matches."""

    def __init__(self, settings: SerialCounterSettings, template: str = "{direction}\r\n") -> None:
        self._settings = settings
        self._template = template

    def fish(self, direction: Direction, count: int = 1, lane: str = "1") -> bytes:
        word = (self._settings.up if direction == "up" else self._settings.down)[0]
        return self._template.format(direction=word, count=count, lane=lane).encode("latin-1")


DRIVER = SerialCounter
