"""Backups, and getting records back from them and from a damaged database."""
