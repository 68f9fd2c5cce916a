"""Receives stations' records, over a link or in a bundle."""
