"""Headquarters: receives each station's journal, and tallies it with the station's own code."""

import picket_compat  # noqa: F401
