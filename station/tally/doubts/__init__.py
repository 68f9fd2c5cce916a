"""Reasons that a tally may be wrong or short, and the warnings that say so."""
