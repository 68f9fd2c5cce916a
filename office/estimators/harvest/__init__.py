"""Harvest, run size and survival."""
