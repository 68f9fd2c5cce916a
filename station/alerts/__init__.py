"""Detects trouble that needs a person, and records in the journal when it began and ended."""
