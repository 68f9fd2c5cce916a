"""Measurements beside peers in the same run. Run them with `make bench`."""
