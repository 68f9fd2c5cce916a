"""Soak tests: long runs of a station under stress. Run them with `make soak`."""
