"""What a station's cards and clocks have left in doubt, worked out once for all its seasons."""

from station.tally.boots import misdatings, stream_spans
from station.tally.cards import rivalries
from station.tally.derived import Derived
from station.tally.missing import missing


class Mishaps:
    def __init__(self, derived: Derived) -> None:
        journal = derived.journal
        self.boots = derived.boot_times()
        spans = stream_spans(journal, self.boots)
        self.gaps = list(missing(derived, spans))
        self.misdatings = list(misdatings(derived, spans))
        self.rivalries = list(rivalries(spans))
