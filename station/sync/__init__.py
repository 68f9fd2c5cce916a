"""Sending the journal to the office."""
