"""Exporting tallies, samples and tag releases as CSV, workbooks and RMIS files."""
