"""Tallies, samples and tag releases as the files that others want."""
