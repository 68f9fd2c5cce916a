"""The tables that are derived from the journal, so that a tally need not read every record."""
