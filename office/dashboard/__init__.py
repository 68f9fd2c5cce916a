"""The managers' dashboard: all stations each morning, one station's season, and a weekly report."""
