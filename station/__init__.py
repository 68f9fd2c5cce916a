"""The software that runs on the Pi, and the Python API for reading a station's data.

>>> from station import demo_station, open_station
>>> open_station(demo_station()).tally(season=1990).total.fish["coho"]
904

`recording` takes each record from a driver or the crew, `journal` stores it, `tally` adds it up,
and `web` and `sync` pass it on. `daemon` runs them together.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

import picket_compat  # noqa: F401

__all__ = [
    "Figures",
    "PeriodTally",
    "PicketError",
    "PicketWarning",
    "Station",
    "Tally",
    "demo_station",
    "open_station",
]
VERSION = version("picket-station")

if TYPE_CHECKING:
    from station.api import PicketWarning, Station, demo_station, open_station
    from station.core.errors import PicketError
    from station.tally.results import Figures, PeriodTally, Tally
else:  # load the API on first use, so that commands start quickly on a Pi

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'station' has no attribute {name!r}")
        return getattr(import_module("station.api"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
