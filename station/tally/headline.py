"""The counts that a site is run for, out of all that a period has."""

from station.journal import facts
from station.tally.figures import Json

COUNTER = "counter net"  # no species has a space in its name


def headline(figures: Json, setup: facts.Setup) -> dict[str, int]:
    """Give the counter's net, a weir's escapement or a wheel's catch, by species.

    In a period that was observed, what is left out is zero.
    """
    if setup.escapement == "counter" and (figures["counter"] or not figures["hours_observed"]):
        return {COUNTER: figures["counter"]["net"]} if figures["counter"] else {}
    return dict(figures["escapement" if setup.site == "weir" else "fish"] or {})
