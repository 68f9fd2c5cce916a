"""Example tables and studies, mostly from published reports."""

from importlib.resources import files
from pathlib import Path
from typing import NamedTuple


class PublishedFigure(NamedTuple):
    """A figure printed in a report, beside the one that Picket calculates."""

    source: str
    """The report and the place in it."""
    what: str
    published: str
    """As printed."""
    ours: float | None
    """`None` if our estimator has no answer."""
    why: str = ""
    """Why they differ. It is required unless ours rounds to the printed figure."""


def example_table(name: str) -> Path:
    """Find one of the example tables that come with Picket.

    Most are from published reports, and tables/README.md lists them. The tables that the demos
    replay are in `station/demo/tables`, and are found too.

    Args:
        name: The file's name.

    Returns:
        The path of the file.

    Example:
        >>> from office.methods import example_table
        >>> example_table("chilkoot-timing.csv").read_text().splitlines()[:2]
        ['year,passed_22_to_26_sep,escapement', '1976,49,946']
    """
    own = Path(__file__).parent / "tables" / name
    return own if own.exists() else Path(str(files("station.demo") / "tables" / name))
