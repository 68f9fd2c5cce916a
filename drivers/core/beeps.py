"""What the two wand drivers share."""

from pydantic import Field

from drivers.core.observations import Report, WandRead
from drivers.core.settings import SettingsTable


class BeepSettings(SettingsTable):
    quiet_s: float = Field(default=3, gt=0, le=60)


class Beeps:
    """A wand beeps several times over one fish: only a beep after a quiet spell is a new read."""

    def __init__(self, settings: BeepSettings, report: Report) -> None:
        self._quiet_s = settings.quiet_s
        self._report = report
        self._last = float("-inf")

    def begin(self, at: float) -> None:
        if at - self._last > self._quiet_s:
            self._report(WandRead(at))
        self._last = at

    def end(self, at: float) -> None:
        self._last = at
