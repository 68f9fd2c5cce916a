"""Simulates whole years on a made-up river, through the real writer, sync, office and study.

Each day's figure at the office must be true or be marked. A day that no incident touched must be
exact and unmarked, and the station must agree with the office.
"""
