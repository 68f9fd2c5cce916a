"""Groups a wand's repeated beeps into one read. Both wand drivers use it."""

from pydantic import Field

from drivers.core.observations import Report, WandRead
from drivers.core.settings import SettingsTable


class BeepSettings(SettingsTable):
    quiet_s: float = Field(default=3, gt=0, le=60)


class Beeps:
    """A wand beeps several times over one fish, so only a beep after a pause is a new read."""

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
