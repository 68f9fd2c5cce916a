"""Turns the journal into counts. The station and the office both run this code."""
