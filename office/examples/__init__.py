"""The reports' tables, and our figure beside each of theirs."""

from importlib.resources import files
from pathlib import Path
from typing import NamedTuple


class PublishedFigure(NamedTuple):
    source: str
    """The report and the place in it."""
    what: str
    published: str
    """As printed."""
    ours: float | None
    """Worked out now. `None` is where we give no answer."""
    why: str = ""
    """Needed unless ours rounds to what is printed."""


def table(name: str) -> Path:
    """Find one of the reports' tables. Those that the demos replay are with the station."""
    own = Path(__file__).parent / "tables" / name
    return own if own.exists() else Path(str(files("station.demo") / "tables" / name))
