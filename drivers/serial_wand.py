"""A coded-wire-tag detector that prints a line of text when it finds a tag.

Wiring: connect its serial output to a USB serial adapter of the same kind (RS-232 or TTL).

Settings: `port`, `baud`, and the `pattern` of the line that means a tag. No maker's format is
known, so run `picket listen DIR --port PORT` and pass the wand over a tag: it suggests a pattern.
"""

from drivers.core.beeps import Beeps, BeepSettings
from drivers.core.lines import LineDriver, LineSettings
from drivers.core.patterns import Pattern, UnreadableError, match


class SerialWandSettings(LineSettings, BeepSettings):
    pattern: Pattern


class SerialWand(LineDriver[SerialWandSettings]):
    settings_class = SerialWandSettings
    role = "wand"
    example = """
        # A coded-wire-tag detector that prints a line for a tag.
        [[device]]
        name = "wand"
        driver = "serial-wand"
        port = "/dev/serial/by-id/usb-wand"
        pattern = 'TAG.*'
    """

    def open(self) -> None:
        self._beeps = Beeps(self.settings, self.report)
        super().open()

    def on_line(self, text: str, at: float) -> None:
        if not match(self.settings.pattern, text):
            raise UnreadableError("does not match the pattern")
        self._beeps.begin(at)


class SerialWandSimulator:
    def __init__(self, line: str = "TAG") -> None:
        self._line = line

    def tag(self, at: float, beeps: int = 3) -> list[tuple[float, bytes]]:
        """Return each beep's line and when it is sent."""
        return [(at + 0.4 * beep, f"{self._line}\r\n".encode()) for beep in range(beeps)]


DRIVER = SerialWand
