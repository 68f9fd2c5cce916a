"""Gathers a station's doubts about its cards and clocks, once for all its seasons."""

from station.tally.doubts.card_overlap import card_overlaps
from station.tally.doubts.lost_records import record_gaps
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.boots import clock_doubts, stream_spans


class StationDoubts:
    def __init__(self, derived: DerivedTables) -> None:
        spans = stream_spans(derived.journal, derived.boot_times())
        self.gaps = list(record_gaps(derived, spans))
        self.clock_doubts = list(clock_doubts(derived, spans))
        self.card_overlaps = list(card_overlaps(spans))
