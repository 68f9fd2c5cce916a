"""Picks out a site's main count from all the figures of a period."""

from station.journal import facts
from station.tally.results import Figures, Json

COUNTER = "counter net"  # this cannot be a species, because those have no spaces in their names


def headline(figures: Figures | Json, setup: facts.Setup) -> dict[str, int]:
    """Return the counter's net count, or a weir's escapement or a wheel's catch by species.

    If the period was observed, a species that is left out had no fish.
    """
    if isinstance(figures, dict):
        figures = Figures.from_json(figures)
    if setup.escapement == "counter" and figures.counter:
        return {COUNTER: figures.counter.net}
    if setup.escapement == "counter" and not figures.hours_observed:
        return {}
    return dict((figures.escapement if setup.site == "weir" else figures.fish) or {})
