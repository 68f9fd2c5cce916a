"""Simulated hardware: in memory for replays, and pseudo-terminals and mock pins for live runs."""
