"""How many fish there are, by mark and recapture."""
